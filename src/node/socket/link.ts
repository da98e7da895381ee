import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { TlsError, usageError } from '../../wire/error.js';

/** How long a failed connection waits for the transport to take its last alert. */
const ALERT_FLUSH_MS = 2000;

type EventListener = (...values: unknown[]) => void;

export interface LinkOwner {
  onBytes(bytes: Buffer): void;
  /** Nothing more will arrive. */
  onEof(): void;
  /** The transport has taken all that was written. */
  onFlushed(): void;
  /** Nothing more can be written either. */
  onGone(error: Error | undefined): void;
}

export function ignore(): void {}

/** A system's error becomes an `io` TlsError that keeps `code`, `errno`, `syscall` and the address. */
export function transportError(error: Error): Error {
  if (error instanceof TlsError || !('code' in error) || !('syscall' in error || 'errors' in error)) return error;
  const causes: Error[] = error instanceof AggregateError ? error.errors : [];
  const message = error.message || causes.map((cause) => cause.message).join('; ');
  const wrapped = new TlsError('io', String(error.code), message, { cause: error });
  return Object.assign(wrapped, { ...error }, causes.length > 0 ? { errors: causes } : {});
}

/** Our hold on a transport, from taking it over to destroying it or giving it back. */
export class Link {
  readonly stream: Duplex;
  readonly #owner: LinkOwner;
  readonly #wasHalfOpen: boolean;
  #silenced: [string, EventListener][] | undefined;
  #unflushed = 0;
  #paused = true;

  constructor(stream: Duplex, owner: LinkOwner) {
    this.stream = stream;
    this.#owner = owner;
    this.#wasHalfOpen = stream.allowHalfOpen;
    // Otherwise the peer's FIN would end the transport before our close_notify is on it.
    stream.allowHalfOpen = true;
    if (stream instanceof Socket) this.#silence();
    stream.pause();
    stream.on('data', this.#onData).on('end', this.#onEnd).on('error', this.#onError).on('close', this.#onClose);
  }

  /** node:tls takes a socket's handle, so programs leave their plaintext readers attached and expect no ciphertext. */
  #silence(): void {
    for (const event of ['data', 'readable']) {
      if (this.stream.listenerCount(event) === 0) continue;
      for (const listener of this.stream.rawListeners(event) as EventListener[]) {
        this.#silenced ??= [];
        this.#silenced.push([event, listener]);
        this.stream.off(event, listener);
      }
      // A stream notices on the next tick that its last 'readable' listener has gone, and may stop flowing then.
      process.nextTick(() => this.#paused || this.stream.resume());
    }
  }

  readonly #onData = (chunk: unknown): void => {
    if (chunk instanceof Buffer) this.#owner.onBytes(chunk);
    else if (chunk instanceof Uint8Array)
      this.#owner.onBytes(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    else
      this.#owner.onGone(usageError('ERR_STREAM_WRAP', 'the transport gives strings or objects, and TLS needs bytes'));
  };

  readonly #onEnd = (): void => this.#owner.onEof();

  readonly #onError = (error: Error): void => this.#owner.onGone(transportError(error));

  readonly #onClose = (): void => this.#owner.onGone(undefined);

  readonly #onWritten = (error?: Error | null): void => {
    if (error) this.#onError(this.stream.errored ?? error);
    else if (--this.#unflushed === 0) this.#owner.onFlushed();
  };

  get flushed(): boolean {
    return this.#unflushed === 0;
  }

  write(bytes: Buffer): void {
    this.#unflushed++;
    this.stream.write(bytes, this.#onWritten);
  }

  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    if (paused) this.stream.pause();
    else this.stream.resume();
  }

  /** Leaves bytes that are not ours for the transport's next reader. */
  putBack(bytes: Buffer): void {
    this.setPaused(true);
    this.stream.unshift(bytes);
  }

  uncork(): void {
    for (let corks = this.stream.writableCorked; corks > 0; corks--) this.stream.uncork();
  }

  #detach(): void {
    this.#paused = true;
    this.stream.pause();
    this.stream
      .off('data', this.#onData)
      .off('end', this.#onEnd)
      .off('error', this.#onError)
      .off('close', this.#onClose);
  }

  /** Gives the transport back as it came: its bytes wait until someone reads them. */
  release(): Duplex {
    const { stream } = this;
    this.#detach();
    for (const [event, listener] of this.#silenced ?? []) stream.on(event, listener);
    Reflect.set(stream, 'readableFlowing', null);
    if (stream.listenerCount('data') > 0) setImmediate(() => stream.readableFlowing === null && stream.resume());
    stream.allowHalfOpen = this.#wasHalfOpen;
    if (stream.readableEnded && !stream.allowHalfOpen) stream.end();
    return stream;
  }

  /** Destroys the transport at once or, with `alertDelay`, after that many milliseconds and its last alert. */
  close(alertDelay: number | undefined, done: () => void): void {
    const { stream } = this;
    let timer: NodeJS.Timeout | undefined;
    let finished = false;
    const finish = (): void => {
      clearTimeout(timer);
      if (!finished) process.nextTick(done);
      finished = true;
    };
    const destroy = (): void => {
      stream.destroy();
      // A socket frees its descriptor a little later and then says so. Other streams need never say.
      if (!(stream instanceof Socket)) finish();
    };
    const flush = (): void => {
      this.uncork();
      if (alertDelay === undefined || !stream.writableLength) destroy();
      else {
        timer = setTimeout(destroy, ALERT_FLUSH_MS);
        stream.end(destroy);
      }
    };
    this.#detach();
    stream.on('error', ignore).once('close', finish);
    if (stream.destroyed) finish();
    else if (alertDelay) timer = setTimeout(flush, alertDelay);
    else flush();
  }
}
