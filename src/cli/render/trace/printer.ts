import { isGrease } from '../../../wire/protocol.js';
import { type Prefix, Reader } from '../../../wire/reader.js';
import { upperHex } from '../../../x509/text.js';
import { hexDump } from '../dump.js';
import { ifWellFormed } from '../text.js';

/** Prints the fields of one structure as it reads them. */
export type Decoder = (printer: Printer) => void;

/** The name of a code point, where the table has one. */
export function named(id: number, name: string | undefined): string {
  return name ?? (isGrease(id) ? 'GREASE' : 'UNKNOWN');
}

/** A reader of untrusted bytes that writes indented lines. */
export class Printer extends Reader {
  readonly #rows: string[];
  readonly #indent: number;

  private constructor(bytes: Buffer, rows: string[], indent: number) {
    super(bytes, 'a traced message');
    this.#rows = rows;
    this.#indent = indent;
  }

  static text(bytes: Buffer, indent: number, decode: Decoder): string {
    const rows: string[] = [];
    new Printer(bytes, rows, indent).nested(bytes, decode, 0);
    return rows.join('');
  }

  line(text: string, deeper = 0): void {
    this.#rows.push(`${' '.repeat(this.#indent + deeper)}${text}\n`);
  }

  /** Text with its own margins and line ends. */
  block(text: string): void {
    this.#rows.push(text);
  }

  hex(label: string, bytes: Buffer, deeper = 0): void {
    this.line(`${label} (len=${bytes.length}): ${upperHex(bytes)}`, deeper);
  }

  /** A length-prefixed field, in hexadecimal. */
  opaque(label: string, prefix: Prefix, deeper = 0): void {
    this.hex(label, this.vector(prefix), deeper);
  }

  dumpRest(): void {
    this.block(hexDump(this.rest(), this.#indent));
  }

  /** Decodes all of `bytes`. If they are malformed, the lines so far stay and the bytes are dumped after them. */
  nested(bytes: Buffer, decode: Decoder, deeper = 2): void {
    const inner = new Printer(bytes, this.#rows, this.#indent + deeper);
    const whole = ifWellFormed(() => {
      decode(inner);
      return inner.remaining === 0;
    });
    if (whole) return;
    inner.line('Malformed:');
    this.block(hexDump(bytes, inner.#indent));
  }

  /** A length-prefixed run of items, under a heading made from its length if one is given. */
  each(prefix: Prefix, item: Decoder, heading?: (length: number) => string): void {
    const bytes = this.vector(prefix);
    if (heading) this.line(heading(bytes.length));
    const all: Decoder = (inner) => {
      while (inner.remaining > 0) item(inner);
    };
    this.nested(bytes, all, heading ? 2 : 0);
  }
}
