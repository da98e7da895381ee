/** The most plaintext that is sealed ahead of the transport. A larger write goes out in parts. */
const WRITE_WINDOW = 256 * 1024;

export type Callback = (error?: Error | null) => void;

/** One write of the application's, handed to the engine a part at a time. */
export class Outbox {
  readonly callback: Callback;
  /** The bytes not yet taken. */
  length = 0;
  readonly #chunks: Buffer[];
  #next = 0;

  constructor(chunks: Buffer[], callback: Callback) {
    this.#chunks = chunks;
    this.callback = callback;
    for (const chunk of chunks) this.length += chunk.length;
  }

  take(): Buffer[] {
    if (this.#next === 0 && this.length <= WRITE_WINDOW) {
      this.length = 0;
      return this.#chunks;
    }
    const part: Buffer[] = [];
    let room = WRITE_WINDOW;
    for (let chunk = this.#chunks[this.#next]; chunk && room > 0; chunk = this.#chunks[this.#next]) {
      if (chunk.length > room) this.#chunks[this.#next] = chunk.subarray(room);
      else this.#next++;
      part.push(chunk.subarray(0, room));
      room -= Math.min(room, chunk.length);
    }
    this.length -= WRITE_WINDOW - room;
    return part;
  }
}
