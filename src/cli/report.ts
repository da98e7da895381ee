import { printable } from '../wire/bytes.js';
import { messageOf } from '../wire/error.js';

/** Says on standard error, in one line, what went wrong. */
export function reportFailure(thrown: unknown): void {
  process.stderr.write(`tlsmith: ${printable(messageOf(thrown).replace(/\s*\n\s*/g, ' '))}\n`);
  if (process.env.TLSMITH_STACK && thrown instanceof Error) process.stderr.write(`${thrown.stack}\n`);
}
