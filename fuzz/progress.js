export const MAX_INPUT_BYTES = 32 * 1024;
const [RUNS, KEPT, LENGTH, COUNTERS] = [0, 1, 2, 3];
const HEADER_BYTES = COUNTERS * Uint32Array.BYTES_PER_ELEMENT;

/** What the fuzzing thread is doing, in memory that can still be read when it hangs or dies. */
export class Progress {
  #counters;
  #bytes;

  constructor(memory = new SharedArrayBuffer(HEADER_BYTES + MAX_INPUT_BYTES)) {
    this.memory = memory;
    this.#counters = new Uint32Array(memory, 0, COUNTERS);
    this.#bytes = new Uint8Array(memory, HEADER_BYTES);
  }

  begin(input) {
    this.#bytes.set(input);
    this.#counters[LENGTH] = input.length;
    this.#counters[RUNS]++;
  }

  keep() {
    this.#counters[KEPT]++;
  }

  get runs() {
    return this.#counters[RUNS];
  }

  get kept() {
    return this.#counters[KEPT];
  }

  get input() {
    return Buffer.from(this.#bytes.subarray(0, this.#counters[LENGTH]));
  }
}
