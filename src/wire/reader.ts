import { decodeError } from './error.js';

/** The size of a length prefix, in bytes. */
export type Prefix = 1 | 2 | 3;

const readU16 = (reader: Reader) => reader.u16();

/** Reads the presentation language of RFC 8446, section 3. Every overrun is a decode_error that names `what`. */
export class Reader {
  readonly #bytes: Buffer;
  readonly #what: string;
  #at = 0;
  /** Within a list, the end of the list. */
  #end: number;

  constructor(bytes: Buffer, what: string) {
    this.#bytes = bytes;
    this.#what = what;
    this.#end = bytes.length;
  }

  get remaining(): number {
    return this.#end - this.#at;
  }

  #advance(count: number): number {
    if (count > this.#end - this.#at) throw decodeError(`${this.#what} is cut short`);
    this.#at += count;
    return this.#at - count;
  }

  uint(size: number): number {
    const bytes = this.#bytes;
    let value = 0;
    for (let at = this.#advance(size); at < this.#at; at++) value = value * 256 + (bytes[at] as number);
    return value;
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
    const outerEnd = this.#end;
    const start = this.#advance(this.uint(prefix));
    this.#end = this.#at;
    this.#at = start;
    const items: T[] = [];
    while (this.#at < this.#end) items.push(item(this));
    this.#end = outerEnd;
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
