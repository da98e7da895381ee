import type { Duplex } from 'node:stream';
import { EMPTY, printable } from '../wire/bytes.js';
import { TlsError } from '../wire/error.js';
import { ioError } from './connect.js';

export const MAX_LINE = 8192;
/** All that a peer may say before TLS begins. */
export const MAX_CONVERSATION = 256 * 1024;
const MAX_QUOTE = 300;

/** A peer's words, fit for an error message. */
export function quote(words: string | Buffer): string {
  const text = words.toString().trim();
  return `"${printable(text.slice(0, MAX_QUOTE))}${text.length > MAX_QUOTE ? '...' : ''}"`;
}

/** A bounded exchange of plain text or packets on a stream, which is then handed on. */
export class Conversation {
  /** What the dialogue expects next, for the message of a timeout or a hang-up. */
  waitingFor = 'an answer';
  /** The first that the peer sent. */
  firstBytes: Buffer | undefined;
  readonly #stream: Duplex;
  readonly #peer: string;
  readonly #codePrefix: string;
  /** What has not been taken. It ends at `#stored` in `#store`, which has room for more. */
  #buffer = EMPTY;
  #store = EMPTY;
  #stored = 0;
  #total = 0;
  #lastLine = '';
  #failure: unknown;
  #wake: (() => void) | undefined;

  /** `peer` is how messages call the other end; error codes begin with `codePrefix`. */
  constructor(stream: Duplex, peer: string, codePrefix: string) {
    this.#stream = stream;
    this.#peer = peer;
    this.#codePrefix = codePrefix;
    this.#failure = stream.errored;
    stream.on('readable', this.#notice).on('end', this.#notice).on('close', this.#notice).on('error', this.#fail);
  }

  readonly #notice = () => this.#wake?.();

  readonly #fail = (error: unknown) => {
    this.#failure = error;
    this.#wake?.();
  };

  /** The peer understood, and said no. */
  refusal(what: string): TlsError {
    return new TlsError('protocol', `${this.#codePrefix}_REFUSED`, `${this.#peer} ${what}`);
  }

  /** The peer does not follow the protocol. */
  violation(what: string): TlsError {
    return new TlsError('protocol', `${this.#codePrefix}_PROTOCOL`, `${this.#peer} ${what}`);
  }

  /** A violation that shows the bytes which were not `waitingFor`. */
  unexpected(taken: string | Buffer): TlsError {
    const words = typeof taken === 'string' ? taken : Buffer.concat([taken, this.#buffer]);
    return this.violation(`sent ${quote(words)} in place of ${this.waitingFor}`);
  }

  /** Sends `request`, if any, and notes what should come back. */
  ask(request: string | Buffer | undefined, waitingFor: string): void {
    this.waitingFor = waitingFor;
    if (request !== undefined) this.#stream.write(request);
  }

  #append(chunk: Uint8Array): void {
    const length = this.#buffer.length + chunk.length;
    if (this.#stored + chunk.length > this.#store.length) {
      this.#store = Buffer.concat([this.#buffer], 2 * length);
      this.#stored = this.#buffer.length;
    }
    this.#store.set(chunk, this.#stored);
    this.#stored += chunk.length;
    this.#buffer = this.#store.subarray(this.#stored - length, this.#stored);
  }

  async #more(): Promise<void> {
    for (;;) {
      const chunk: unknown = this.#stream.read();
      if (chunk instanceof Uint8Array) {
        this.#total += chunk.length;
        if (this.#total > MAX_CONVERSATION) throw this.violation(`sent more than ${MAX_CONVERSATION} bytes before TLS`);
        this.#append(chunk);
        this.firstBytes ??= this.#buffer;
        return;
      }
      if (chunk !== null)
        throw new TlsError('usage', 'ERR_STREAM_WRAP', 'the stream must give bytes, not text or objects');
      if (this.#failure || this.#stream.readableEnded || this.#stream.destroyed) throw this.#hangUp();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #hangUp(): TlsError {
    const words = this.#buffer.length > 0 ? this.#buffer : this.#lastLine;
    const when = `before ${this.waitingFor}${words.length > 0 ? `; its last words were ${quote(words)}` : ''}`;
    if (this.#failure) return ioError(`lost ${this.#peer} ${when}`, this.#failure);
    return new TlsError('closed', 'ECONNRESET', `${this.#peer} closed the connection ${when}`);
  }

  async take(count: number): Promise<Buffer> {
    while (this.#buffer.length < count) await this.#more();
    return this.takeNow(count) as Buffer;
  }

  /** Undefined unless that many bytes are at hand. */
  takeNow(count: number): Buffer | undefined {
    if (this.#buffer.length < count) return undefined;
    const taken = this.#buffer.subarray(0, count);
    this.#buffer = this.#buffer.subarray(count);
    return taken;
  }

  async byte(): Promise<number> {
    return (await this.take(1)).readUInt8();
  }

  /** The text up to and including the next `end`, which is one ASCII character. */
  async through(end: string): Promise<string> {
    for (let from = 0; ; await this.#more()) {
      const at = this.#buffer.indexOf(end, from);
      from = this.#buffer.length;
      if ((at < 0 ? from : at) > MAX_LINE) throw this.violation(`sent a line of more than ${MAX_LINE} bytes`);
      if (at >= 0) return (await this.take(at + 1)).toString();
    }
  }

  async line(): Promise<string> {
    const line = (await this.through('\n')).replace(/\r?\n$/, '');
    this.#lastLine = line;
    return line;
  }

  /** Lines up to and including the first that matches `last`. */
  async linesThrough(last: RegExp): Promise<string[]> {
    const lines: string[] = [];
    for (;;) {
      const line = await this.line();
      lines.push(line);
      if (last.test(line)) return lines;
    }
  }

  /** Whatever has arrived and was not taken. */
  rest(): Buffer {
    const unread: unknown = this.#stream.readableLength > 0 ? this.#stream.read() : undefined;
    const rest = unread instanceof Uint8Array ? Buffer.concat([this.#buffer, unread]) : this.#buffer;
    this.#buffer = EMPTY;
    return rest;
  }

  /** Lets go of the stream, and puts back what was not taken. */
  release(): void {
    const stream = this.#stream;
    stream.off('readable', this.#notice).off('end', this.#notice).off('close', this.#notice).off('error', this.#fail);
    if (this.#buffer.length > 0 && !stream.readableEnded) stream.unshift(this.#buffer);
  }
}
