const SIZE = 256;
const ALL = (1n << BigInt(SIZE)) - 1n;

/** Which of the latest record numbers have been seen (RFC 6347, section 4.1.2.6). */
export class ReplayWindow {
  #highest = -1;
  /** Bit n stands for `highest - n`. */
  #seen = 0n;

  isFresh(sequence: number): boolean {
    const age = this.#highest - sequence;
    return age < 0 || (age < SIZE && ((this.#seen >> BigInt(age)) & 1n) === 0n);
  }

  /** Only for a record that has passed its integrity check. */
  mark(sequence: number): void {
    if (sequence > this.#highest) {
      this.#seen = (this.#seen << BigInt(Math.min(sequence - this.#highest, SIZE))) & ALL;
      this.#highest = sequence;
    }
    this.#seen |= 1n << BigInt(this.#highest - sequence);
  }
}
