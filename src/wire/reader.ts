import { decodeError } from './error.js';

/** The size of a length prefix, in bytes. */
export type Prefix = 1 | 2 | 3;

const readU16 = (reader: Reader) => reader.u16();

/** Reads the presentation language of RFC 8446, section 3. Every overrun is a decode_error that names `what`. */
export class Reader {
  readonly #bytes: Buffer;
  readonly #what: string;
  #at = 0;

  constructor(bytes: Buffer, what: string) {
    this.#bytes = bytes;
    this.#what = what;
  }

  get remaining(): number {
    return this.#bytes.length - this.#at;
  }

  #advance(count: number): number {
    if (count > this.remaining) throw decodeError(`${this.#what} is cut short`);
    this.#at += count;
    return this.#at - count;
  }

  uint(size: number): number {
    return this.#bytes.readUIntBE(this.#advance(size), size);
  }

  u8(): number {
    return this.uint(1);
  }

  u16(): number {
    return this.uint(2);
  }

  u32(): number {
    return this.uint(4);
  }

  /** A byte that has only one legal value. */
  constant(value: number, field: string): void {
    const found = this.u8();
    if (found !== value) throw decodeError(`${this.#what} has the unknown ${field} ${found}`);
  }

  take(count: number): Buffer {
    const start = this.#advance(count);
    return this.#bytes.subarray(start, start + count);
  }

  rest(): Buffer {
    return this.take(this.remaining);
  }

  vector(prefix: Prefix, min = 0, max = Number.POSITIVE_INFINITY): Buffer {
    const length = this.uint(prefix);
    if (length < min || length > max) throw decodeError(`${this.#what} has a field of illegal length ${length}`);
    return this.take(length);
  }

  /** A length-prefixed run of at least `min` items. */
  list<T>(prefix: Prefix, item: (reader: Reader) => T, min = 0): T[] {
    const inner = new Reader(this.vector(prefix), this.#what);
    const items: T[] = [];
    while (inner.remaining > 0) items.push(item(inner));
    if (items.length < min) throw decodeError(`${this.#what} has an empty list`);
    return items;
  }

  u16List(prefix: Prefix, min = 0): number[] {
    return this.list(prefix, readU16, min);
  }

  end(): void {
    if (this.remaining > 0) throw decodeError(`${this.#what} has ${this.remaining} bytes after its end`);
  }
}

/** Parses all of `bytes`, refusing any that are left over. */
export function decode<T>(bytes: Buffer, what: string, read: (reader: Reader) => T): T {
  const reader = new Reader(bytes, what);
  const value = read(reader);
  reader.end();
  return value;
}
