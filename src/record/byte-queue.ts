import { EMPTY } from '../wire/bytes.js';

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

  /** The first `count` bytes, or undefined while there are fewer. */
  peek(count: number): Buffer | undefined {
    this.#wanted = count;
    if (this.length < count) return undefined;
    const held = this.#end - this.#start;
    if (held === 0) return this.#borrowed.subarray(this.#borrowedStart, this.#borrowedStart + count);
    this.#keep(count - held);
    return this.#kept.subarray(this.#start, this.#start + count);
  }

  take(count: number): Buffer | undefined {
    const bytes = this.peek(count);
    if (!bytes) return undefined;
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
      const larger = Buffer.allocUnsafe(Math.max(held + count, guess));
      this.#kept.copy(larger, 0, this.#start, this.#end);
      this.#kept = larger;
      this.#start = 0;
      this.#end = held;
    }
    this.#end += this.#borrowed.copy(this.#kept, this.#end, this.#borrowedStart, this.#borrowedStart + count);
    this.#borrowedStart += count;
  }
}
