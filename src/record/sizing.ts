import { MAX_PLAINTEXT } from '../wire/protocol.js';

/** Plaintext that fits one 1,500-byte packet beside IPv6, TCP options and the largest record overhead. */
export const SMALL_RECORD = 1300;
/** Records stay small for about as long as TCP is in slow start. */
const SMALL_BYTES = 64 * 1024;
const IDLE_MILLISECONDS = 1000;

/** Records that start small, so that the first packet can be read by itself, and then grow. */
export class GrowingRecords {
  #sent = 0;
  #lastWrite = 0;

  /** How many of the next `length` bytes go in small records. */
  smallBytes(length: number, now: number): number {
    if (now - this.#lastWrite > IDLE_MILLISECONDS) this.#sent = 0;
    this.#lastWrite = now;
    const small = Math.min(length, SMALL_BYTES - this.#sent, MAX_PLAINTEXT);
    this.#sent = Math.min(SMALL_BYTES, this.#sent + length);
    return small;
  }
}
