import type { OnReadOpts } from 'node:net';
import { wrongValue } from '../options/check.js';
import type { EngineSocket } from './engine-socket.js';

/** The `onread` option of net.Socket: data is copied into the program's buffer, and a `false` from it is a pause. */
class OnRead {
  readonly #options: OnReadOpts;
  readonly #owner: object;
  readonly #waiting: Buffer[] = [];
  #paused = false;
  #then: (() => void) | undefined;

  constructor(options: OnReadOpts, owner: object) {
    this.#options = options;
    this.#owner = owner;
  }

  /** False while paused. */
  deliver(bytes: Buffer): boolean {
    this.#waiting.push(bytes);
    return this.#flush();
  }

  /** Runs `end` once all the data has been handed over. */
  afterData(end: () => void): void {
    this.#then = end;
    this.#flush();
  }

  /** False if it is paused again at once. */
  setPaused(paused: boolean): boolean {
    this.#paused = paused;
    return this.#flush();
  }

  #flush(): boolean {
    for (let bytes = this.#waiting[0]; bytes && !this.#paused; bytes = this.#waiting[0]) {
      const { buffer: source, callback } = this.#options;
      const buffer = typeof source === 'function' ? source() : source;
      if (!(buffer instanceof Uint8Array && buffer.length > 0)) throw wrongValue('onread.buffer', 'must be a Buffer');
      const length = bytes.copy(buffer);
      if (length < bytes.length) this.#waiting[0] = bytes.subarray(length);
      else this.#waiting.shift();
      if (callback.call(this.#owner, length, buffer) === false) this.#paused = true;
    }
    const end = this.#waiting.length === 0 ? this.#then : undefined;
    if (end) this.#then = undefined;
    end?.();
    return !this.#paused;
  }
}

/** Sends what `socket` reads to the callback, in place of its 'data' events. */
export function readInto(socket: EngineSocket, options: OnReadOpts): void {
  const reader = new OnRead(options, socket);
  const push = socket.push.bind(socket);
  socket.push = (bytes: Buffer | null) => {
    if (bytes) return reader.deliver(bytes);
    reader.afterData(() => push(null) || socket.read(0));
    return false;
  };
  socket.pause = () => {
    reader.setPaused(true);
    return socket;
  };
  socket.resume = () => {
    if (reader.setPaused(false)) socket.pump.read();
    return socket;
  };
}
