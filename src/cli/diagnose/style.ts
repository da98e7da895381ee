// How reports look: colour, columns, and the parts that check, scan, s_client and s_server share.
import type { Problem, Report, Status } from '../../diagnose/reports.js';
import { printable } from '../../wire/bytes.js';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;
const WIDTH = { least: 60, most: 100 };
const LABEL_WIDTH = 14;
const INDENT = '  ';

export type Tone = keyof typeof CODES;

export interface Style {
  paint(tone: Tone | undefined, text: string): string;
  /** Infinity in a file or a pipe, where a sentence stays on one line for grep. */
  readonly width: number;
}

export function styleFor(stream: { readonly isTTY?: boolean; readonly columns?: number }): Style {
  const { NO_COLOR, TERM } = process.env;
  const coloured = stream.isTTY === true && !NO_COLOR && TERM !== 'dumb';
  const columns = Math.min(Math.max(stream.columns || WIDTH.most, WIDTH.least), WIDTH.most);
  return {
    paint: (tone, text) => (coloured && tone && text ? `\x1b[${CODES[tone]}m${text}\x1b[0m` : text),
    width: stream.isTTY ? columns : Number.POSITIVE_INFINITY,
  };
}

/** Breaks at spaces, to fit beside a label. Colour codes take no room. */
export function wrapped(text: string, { width }: Style): string[] {
  const room = width - INDENT.length - LABEL_WIDTH;
  const lines: string[] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const word of text.split(' ')) {
    const { length } = word.replace(/\p{Cc}\[\d+m/gu, '');
    const fits = lines.length > 0 && used + 1 + length <= room;
    lines.push(fits ? `${lines.pop()} ${word}` : word);
    used = fits ? used + 1 + length : length;
  }
  return lines;
}

/** A label with its lines beside it. Text is wrapped; a list of lines stands as it is. Nothing without either. */
export function row(style: Style, label: string, content: string | readonly string[] | null | undefined): string {
  const lines = typeof content === 'string' ? wrapped(content, style) : (content ?? []);
  const margin = (index: number) =>
    (index === 0 ? style.paint('dim', label) : '') + ' '.repeat(LABEL_WIDTH - (index === 0 ? label.length : 0));
  return lines.map((line, index) => `${INDENT}${margin(index)}${line}`.trimEnd().concat('\n')).join('');
}

export const VERDICTS: Readonly<Record<Status, string>> = {
  0: 'good',
  2: 'bad target',
  3: 'cannot connect',
  4: 'handshake failed',
  5: 'certificate refused',
  6: 'timed out',
  7: 'expires soon',
  8: 'beyond the policy',
};

const MARKS = { green: '✓', yellow: '!', red: '✗' };

/** `good` is the verdict on a report that is ok, which may still have `reservations`. */
export function headline(style: Style, { ok, status, target }: Report, good: string, reservations: boolean): string {
  const tone = ok ? (reservations ? 'yellow' : 'green') : 'red';
  const mark = MARKS[tone];
  return `${style.paint(tone, mark)} ${style.paint('bold', target)}  ${style.paint(tone, ok ? good : VERDICTS[status])}\n`;
}

export function connectionRow(style: Style, { address, servername, starttls }: Report): string {
  const name = servername === null ? 'no server name' : `server name ${servername}`;
  return address === null
    ? ''
    : row(style, 'Connected to', printable([address, name, ...(starttls ? [`STARTTLS ${starttls}`] : [])].join(', ')));
}

/** The body of a problem. What was seen or tested, what follows from it and what is a guess each have their label. */
export function problemRows(style: Style, { message, evidence, cause, proved, hint }: Problem): string {
  const tested = evidence.flatMap((text) => wrapped(printable(text), style));
  return [
    row(style, 'Seen', printable(message)),
    row(style, 'Tested', tested),
    row(style, proved ? 'Proved cause' : 'Likely cause', printable(cause)),
    row(style, 'What to do', printable(hint)),
  ].join('');
}

export function problemText(style: Style, kind: 'Problem' | 'Warning', found: Problem): string {
  const title = style.paint(kind === 'Problem' ? 'red' : 'yellow', `${kind}:`);
  const summary = style.paint('bold', printable(found.summary));
  const fits = `${kind}: ${found.summary} (${found.code})`.length <= style.width;
  const code = fits ? ` ${style.paint('dim', `(${found.code})`)}\n` : `\n${row(style, 'Code', found.code)}`;
  return `${title} ${summary}${code}${problemRows(style, found)}`;
}

export function paragraphs(...blocks: string[]): string {
  return blocks.filter(Boolean).join('\n');
}
