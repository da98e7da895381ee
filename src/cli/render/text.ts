import { TlsError } from '../../wire/error.js';

export type Write = (text: string) => void;

/** A line or a block of lines. What is false, empty or undefined is left out. */
export type Piece = string | false | undefined;

/** Joins the pieces, ending each with a newline unless it has one. */
export function lines(...pieces: readonly Piece[]): string {
  return pieces.map((piece) => (!piece ? '' : piece.endsWith('\n') ? piece : `${piece}\n`)).join('');
}

/** A label and its items, or nothing if there are none. */
export function listLine(label: string, items: readonly string[] | undefined, separator = ':'): Piece {
  return items !== undefined && items.length > 0 && label + items.join(separator);
}

export function hexDigits(value: number, width: number): string {
  return value.toString(16).padStart(width, '0');
}

export function spacedHex(bytes: Buffer, separator = ' '): string {
  return bytes.toString('hex').replace(/..(?!$)/g, `$&${separator}`);
}

export function rowsOf(bytes: Buffer, width: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / width) }, (_, row) =>
    bytes.subarray(row * width, (row + 1) * width),
  );
}

/** What `read` makes of bytes from a peer, or undefined if they are malformed. Refusing them is the engine's job. */
export function ifWellFormed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (thrown) {
    if (thrown instanceof TlsError) return undefined;
    throw thrown;
  }
}
