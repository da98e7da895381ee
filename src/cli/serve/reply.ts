import type { Duplex } from 'node:stream';
import { send } from './send.js';

/** One HTTP/1.0 response, which the end of the connection ends. */
export class Reply {
  readonly #socket: Duplex;
  readonly #headOnly: boolean;
  #headSent = false;

  constructor(socket: Duplex, headOnly: boolean) {
    this.#socket = socket;
    this.#headOnly = headOnly;
  }

  async head(status: string, type: string, ...headers: readonly string[]): Promise<void> {
    this.#headSent = true;
    const rows = [`HTTP/1.0 ${status}`, `Content-type: ${type}`, ...headers];
    await send(this.#socket, Buffer.from(`${rows.join('\r\n')}\r\n\r\n`));
  }

  /** False when no more is wanted. */
  async body(bytes: Buffer): Promise<boolean> {
    return !(this.#headOnly && this.#headSent) && send(this.#socket, bytes);
  }

  async text(status: string, line: string): Promise<void> {
    await this.head(status, 'text/plain');
    await this.body(Buffer.from(`${line}\r\n`));
  }
}
