import { fileError, fs } from '../../node/read-file.js';
import { reportFailure } from '../report.js';
import type { ReportFlags } from './flags.js';
import type { Write } from './text.js';

/** Where each kind of text goes. */
export interface Output {
  /** The reports: standard output, or nowhere under `-quiet`. */
  readonly info: Write;
  /** Whether `info` shows anything. */
  readonly verbose: boolean;
  /** What is shown even under `-quiet`. */
  readonly trace: Write;
  readonly error: Write;
}

function writerTo(stream: NodeJS.WriteStream): Write {
  return (text) => {
    if (text) stream.write(text);
  };
}

/** As in OpenSSL, `-debug` undoes `-quiet`. */
export function outputFor({ json, quiet, brief, debug }: ReportFlags): Output {
  const trace = writerTo(json ? process.stderr : process.stdout);
  const verbose = Boolean(debug) || !(quiet || brief);
  return { info: verbose ? trace : () => {}, verbose, trace, error: writerTo(process.stderr) };
}

/**
 * A file that grows as the command runs; `heading` starts one that is empty. Both kinds hold what the wire hides, so
 * only their owner may read them. A write that fails is taken back, and ends the command.
 */
export function openLog(path: string, what: string, mode: 'a' | 'w', heading = ''): Write {
  const failure = (thrown: unknown) => fileError(`write the ${what}`, path, thrown);
  let descriptor: number;
  try {
    descriptor = fs.openSync(path, mode, 0o600);
    const file = fs.fstatSync(descriptor);
    if (file.isFile() && file.size === 0) writeWhole(descriptor, heading);
  } catch (thrown) {
    throw failure(thrown);
  }
  return (text) => {
    try {
      writeWhole(descriptor, text);
    } catch (thrown) {
      // This runs inside the engine's listener, where a throw would read as a fault of the connection.
      reportFailure(failure(thrown));
      process.exit(1);
    }
  };
}

function writeWhole(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  let written = 0;
  try {
    while (written < bytes.length) written += fs.writeSync(descriptor, bytes, written);
  } catch (thrown) {
    const file = fs.fstatSync(descriptor);
    if (written > 0 && file.isFile()) fs.ftruncateSync(descriptor, file.size - written);
    throw thrown;
  }
}
