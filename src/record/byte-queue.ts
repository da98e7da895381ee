import { allocateRecord, EMPTY } from '../wire/bytes.js';

const LARGEST_GUESS = 20_000;

/**
 * Bytes that arrive in pieces and leave in others. A piece is only borrowed, and copied no further than is needed to
 * join it to what came before, so the cost is linear however the input is cut. An empty queue holds no memory.
 */
export class ByteQueue {
  #kept = EMPTY;
  #start = 0;
  #end = 0;
  #borrowed = EMPTY;
  #borrowedStart = 0;
  #wanted = 0;

  get length(): number {
    return this.#end - this.#start + this.#borrowed.length - this.#borrowedStart;
  }

  append(bytes: Buffer): void {
    this.release();
    this.#borrowed = bytes;
  }

  /** Copies what is left of the borrowed piece, whose owner may then reuse it. */
  release(): void {
    this.#keep(this.#borrowed.length - this.#borrowedStart);
    this.#borrowed = EMPTY;
    this.#borrowedStart = 0;
  }

  /** Whether there are `count` bytes. If so, they now lie in one piece. */
  gather(count: number): boolean {
    this.#wanted = count;
    if (this.length < count) return false;
    if (this.#end > this.#start) this.#keep(count - (this.#end - this.#start));
    return true;
  }

  /** A big-endian number among the bytes that were gathered. */
  uint(offset: number, size: number): number {
    const isKept = this.#end > this.#start;
    const bytes = isKept ? this.#kept : this.#borrowed;
    const start = (isKept ? this.#start : this.#borrowedStart) + offset;
    let value = 0;
    for (let at = start; at < start + size; at++) value = value * 256 + (bytes[at] as number);
    return value;
  }

  /** Removes `count` bytes and returns those after the first `skip`, or undefined while there are fewer. */
  take(count: number, skip = 0): Buffer | undefined {
    if (!this.gather(count)) return undefined;
    const bytes =
      this.#end > this.#start
        ? this.#kept.subarray(this.#start + skip, this.#start + count)
        : this.#borrowed.subarray(this.#borrowedStart + skip, this.#borrowedStart + count);
    this.#wanted = 0;
    if (this.#end === this.#start) this.#borrowedStart += count;
    else this.#start += count;
    if (this.#end === this.#start) {
      this.#kept = EMPTY;
      this.#start = this.#end = 0;
    }
    return bytes;
  }

  #keep(count: number): void {
    if (count <= 0) return;
    const held = this.#end - this.#start;
    if (this.#end + count > this.#kept.length) {
      const guess = this.#wanted >= held + count && this.#wanted <= LARGEST_GUESS ? this.#wanted : held * 2;
      const larger = allocateRecord(Math.max(held + count, guess));
      this.#kept.copy(larger, 0, this.#start, this.#end);
      this.#kept = larger;
      this.#start = 0;
      this.#end = held;
    }
    this.#end += this.#borrowed.copy(this.#kept, this.#end, this.#borrowedStart, this.#borrowedStart + count);
    this.#borrowedStart += count;
  }
}
