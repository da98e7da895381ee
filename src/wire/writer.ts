import { usageError } from './error.js';
import type { Prefix } from './reader.js';

/** Writes the presentation language of RFC 8446, section 3. */
export class Writer {
  #bytes: Buffer = Buffer.allocUnsafe(256);
  #length = 0;

  #reserve(count: number): number {
    const start = this.#length;
    this.#length += count;
    if (this.#length > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.#length + 256, this.#bytes.length * 2));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return start;
  }

  uint(size: number, value: number): this {
    const at = this.#reserve(size);
    this.#bytes.writeUIntBE(value, at, size);
    return this;
  }

  // The common sizes go around Buffer's methods, whose checks cost more than the work. They refuse what does not fit.
  u8(value: number): this {
    if (value !== (value & 0xff)) return this.uint(1, value);
    const at = this.#reserve(1);
    this.#bytes[at] = value;
    return this;
  }

  u16(value: number): this {
    if (value !== (value & 0xffff)) return this.uint(2, value);
    const at = this.#reserve(2);
    this.#bytes[at] = value >> 8;
    this.#bytes[at + 1] = value;
    return this;
  }

  u32(value: number): this {
    return this.uint(4, value);
  }

  bytes(bytes: Uint8Array): this {
    const at = this.#reserve(bytes.length);
    this.#bytes.set(bytes, at);
    return this;
  }

  /** A length prefix, then the given bytes or whatever the callback writes. */
  vector(prefix: Prefix, body: Uint8Array | ((writer: Writer) => void)): this {
    const at = this.#reserve(prefix);
    if (typeof body === 'function') body(this);
    else this.bytes(body);
    return this.#close(at, prefix);
  }

  /** Fills in the prefix at `at` with the length of all that follows it. */
  #close(at: number, prefix: Prefix): this {
    const length = this.#length - at - prefix;
    if (length >= 1 << (8 * prefix)) {
      throw usageError('ERR_TLS_FIELD_TOO_LONG', `${length} bytes do not fit a field with a ${prefix}-byte length`);
    }
    for (let index = 0; index < prefix; index++) this.#bytes[at + index] = length >> (8 * (prefix - 1 - index));
    return this;
  }

  list<T>(prefix: Prefix, items: Iterable<T>, item: (writer: Writer, value: T) => void): this {
    const at = this.#reserve(prefix);
    for (const value of items) item(this, value);
    return this.#close(at, prefix);
  }

  u16List(prefix: Prefix, values: readonly number[]): this {
    const at = this.#reserve(prefix + 2 * values.length);
    const bytes = this.#bytes;
    for (let index = 0, to = at + prefix; index < values.length; index++, to += 2) {
      const value = values[index] as number;
      if (value !== (value & 0xffff)) bytes.writeUInt16BE(value, to);
      bytes[to] = value >> 8;
      bytes[to + 1] = value;
    }
    return this.#close(at, prefix);
  }

  finish(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }
}
