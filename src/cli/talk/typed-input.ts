import { fs } from '../../node/read-file.js';
import { EMPTY } from '../../wire/bytes.js';

const LF = 0x0a;
const CR = 0x0d;

/** Splits input into data and command letters. The result does not depend on how the input is cut into chunks. */
export class LineScanner<Letter extends string> {
  readonly #letters: ReadonlyMap<number | undefined, Letter>;
  #atLineStart = true;
  /** A letter, perhaps with a CR, whose line may yet go on. */
  #held = EMPTY;

  constructor(letters: readonly Letter[]) {
    this.#letters = new Map(letters.map((letter) => [letter.charCodeAt(0), letter]));
  }

  *scan(chunk: Buffer): Generator<Buffer | Letter> {
    const bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    const lineAfter = (at: number) => bytes.indexOf(LF, at) + 1 || bytes.length;
    let unsent = 0;
    this.#held = EMPTY;
    for (let line = this.#atLineStart ? 0 : lineAfter(0); line < bytes.length; line = lineAfter(line)) {
      const letter = this.#letters.get(bytes[line]);
      const end = line + (bytes[line + 1] === CR ? 2 : 1);
      if (letter === undefined || (end < bytes.length && bytes[end] !== LF)) continue;
      if (line > unsent) yield bytes.subarray(unsent, line);
      unsent = end + 1;
      if (end < bytes.length) yield letter;
      else this.#held = bytes.subarray(line);
    }
    if (unsent < bytes.length) yield bytes.subarray(unsent);
    if (bytes.length > 0) this.#atLineStart = this.#held.length > 0 || bytes.at(-1) === LF;
  }

  /** The end of the input also ends a line. */
  *finish(): Generator<Letter> {
    const letter = this.#letters.get(this.#held[0]);
    if (letter !== undefined) yield letter;
  }
}

function withCrlf(bytes: Buffer): Buffer {
  return Buffer.from(bytes.toString('latin1').replaceAll('\n', '\r\n'), 'latin1');
}

/** Whether standard input is /dev/null, as it is for a job that a script puts in the background. */
export function inputIsNull(): boolean {
  const input = fs.fstatSync(0);
  return input.isCharacterDevice() && input.rdev === fs.statSync('/dev/null', { throwIfNoEntry: false })?.rdev;
}

/** Standard input, as data to send and letters that stood alone on a line. Nothing is read before it is asked for. */
export async function* typedInput<Letter extends string>(
  letters: readonly Letter[],
  crlf: boolean,
): AsyncGenerator<Buffer | Letter> {
  if (inputIsNull()) return;
  const scanner = new LineScanner(letters);
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    for (const typed of letters.length > 0 ? scanner.scan(chunk) : [chunk]) {
      yield crlf && typeof typed !== 'string' ? withCrlf(typed) : typed;
    }
  }
  yield* scanner.finish();
}
