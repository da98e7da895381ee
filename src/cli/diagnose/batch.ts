// Runs check or scan over its targets, and prints their reports in the order of the targets.
import { Limiter } from '../../diagnose/limiter.js';
import type { Report } from '../../diagnose/reports.js';
import { counted } from '../../diagnose/words.js';
import { fs, readUserFile } from '../../node/read-file.js';
import { usageError } from '../../wire/error.js';
import type { ScanFlags } from './flags.js';
import { type Style, styleFor, VERDICTS } from './style.js';

type Flags = Pick<ScanFlags, 'targets' | 'connect' | 'unix' | 'json'>;

const STANDARD_INPUT = '-';
const MAX_LIST_BYTES = 4 * 1024 * 1024;
/** PowerShell writes UTF-16. */
const BYTE_ORDER_MARKS: Readonly<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };
const CLEAR_LINE = '\r\x1b[K';

function readTargets(path: string): string[] {
  const bytes = readUserFile(path === STANDARD_INPUT ? '/dev/stdin' : path, 'list of targets', MAX_LIST_BYTES);
  const encoding = BYTE_ORDER_MARKS[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  const lines = new TextDecoder(encoding).decode(bytes).split(/[\r\n]+/);
  return lines.map((line) => line.replace(/(^|\s)#.*/, '').trim()).filter(Boolean);
}

function isInputRedirected(): boolean {
  const input = fs.fstatSync(0);
  return input.isFIFO() || input.isFile() || input.isSocket();
}

export function targetsFrom(flags: Flags, operands: readonly string[]): string[] {
  const named = [...operands, ...(flags.connect === undefined ? [] : [flags.connect])];
  if (named.length === 0 && flags.targets === undefined) {
    if (flags.unix !== undefined) named.push('localhost');
    else if (isInputRedirected()) named.push(STANDARD_INPUT);
  }
  const targets = [
    ...named.flatMap((word) => (word === STANDARD_INPUT ? readTargets(word) : word)),
    ...(flags.targets === undefined ? [] : readTargets(flags.targets)),
  ];
  if (targets.length > 0) return targets;
  throw usageError('ERR_MISSING_ARGS', 'give a target: a host, host:port or a URL, or a list with -targets FILE');
}

export interface Batch<Made extends Report> {
  readonly targets: readonly string[];
  readonly concurrency: number;
  readonly json: boolean | undefined;
  /** For the progress line. */
  readonly doing: string;
  examine(target: string): Promise<Made>;
  text(report: Made, style: Style): string;
}

function tally(statuses: readonly Report['status'][]): string {
  const parts = [...new Set(statuses)]
    .sort()
    .map((status) => `${statuses.filter((each) => each === status).length} ${VERDICTS[status]}`);
  return `${counted(statuses.length, 'target')}: ${parts.join(', ')}\n`;
}

/** Resolves to the highest status. */
export async function runBatch<Made extends Report>(batch: Batch<Made>): Promise<number> {
  const { targets, json } = batch;
  const style = styleFor(process.stdout);
  const showsProgress = process.stderr.isTTY && process.env.TERM !== 'dumb';
  const limiter = new Limiter(batch.concurrency);
  const statuses: Report['status'][] = [];
  /** Reports that wait for an earlier target's. */
  const ready = new Map<number, Made>();

  const progress = () => {
    const done = statuses.length + ready.size;
    const count = targets.length > 1 ? ` ${done} of ${targets.length} done` : '';
    if (showsProgress && done < targets.length) process.stderr.write(`${batch.doing}...${count}`);
  };
  const finish = (index: number, report: Made) => {
    if (showsProgress) process.stderr.write(CLEAR_LINE);
    ready.set(index, report);
    for (let next = ready.get(statuses.length); next; next = ready.get(statuses.length)) {
      const gap = statuses.length > 0 ? '\n' : '';
      process.stdout.write(json ? `${JSON.stringify(next)}\n` : gap + batch.text(next, style));
      ready.delete(statuses.length);
      statuses.push(next.status);
    }
    progress();
  };

  progress();
  try {
    await Promise.all(
      targets.map(async (target, index) => finish(index, await limiter.run(() => batch.examine(target)))),
    );
  } finally {
    if (showsProgress) process.stderr.write(CLEAR_LINE);
  }
  if (!json && targets.length > 1) process.stdout.write(`\n${tally(statuses)}`);
  return statuses.reduce<number>((highest, status) => Math.max(highest, status), 0);
}
