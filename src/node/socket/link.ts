import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { recycleOutput } from '../../record/slabs.js';
import { TlsError, usageError } from '../../wire/error.js';
import { isSystemSocket, shareReads } from './shared-reads.js';

/** How long a failed connection waits for the transport to take its last alert. */
const ALERT_FLUSH_MS = 2000;
/** A short connection would not win back what it costs to move to the shared buffer. */
const READS_BEFORE_SHARING = 16;

type EventListener = (...values: unknown[]) => void;

export interface LinkOwner {
  /** The bytes are only lent. */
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
  #reads = 0;
  /** The last output, while the system has yet to take all of it. */
  #sending: Buffer | undefined;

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
    if (++this.#reads === READS_BEFORE_SHARING && isSystemSocket(this.stream)) {
      shareReads(this.stream, (bytes) => this.#borrow(bytes));
    }
    if (chunk instanceof Buffer) this.#owner.onBytes(chunk);
    else if (chunk instanceof Uint8Array)
      this.#owner.onBytes(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    else
      this.#owner.onGone(usageError('ERR_STREAM_WRAP', 'the transport gives strings or objects, and TLS needs bytes'));
  };

  /** Goes around the stream only when it would pass the bytes straight to us, and to nobody else. */
  #borrow(bytes: Buffer): boolean {
    const { stream } = this;
    if (this.#paused || !stream.readableFlowing || stream.readableLength > 0) return false;
    if (stream.listenerCount('data') !== 1 || stream.readableEncoding) return false;
    this.#owner.onBytes(bytes);
    return true;
  }

  readonly #onEnd = (): void => this.#owner.onEof();

  readonly #onError = (error: Error): void => this.#owner.onGone(transportError(error));

  readonly #onClose = (): void => this.#owner.onGone(undefined);

  readonly #onWritten = (error?: Error | null): void => {
    if (error) this.#onError(this.stream.errored ?? error);
    else if (--this.#unflushed === 0) {
      if (this.#sending) recycleOutput(this.#sending);
      this.#sending = undefined;
      this.#owner.onFlushed();
    }
  };

  get flushed(): boolean {
    return this.#unflushed === 0;
  }

  /** Nobody else may keep `bytes`, whose memory is used again once the system has them. */
  write(bytes: Buffer): void {
    const { stream } = this;
    this.#unflushed++;
    stream.write(bytes, this.#onWritten);
    if (!isSystemSocket(stream)) return;
    if (stream.writableLength === 0) recycleOutput(bytes);
    else this.#sending = bytes;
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
    this.stream.unshift(Buffer.from(bytes));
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
    if (this.#reads >= READS_BEFORE_SHARING && isSystemSocket(stream)) shareReads(stream, undefined);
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
