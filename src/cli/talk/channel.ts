import type { Duplex } from 'node:stream';
import type { Connection } from '../../connection/connection.js';
import { TlsError } from '../../wire/error.js';
import type { View, Watched } from '../render/view.js';

/** How long a peer may stay silent after our close_notify before we stop listening, as in OpenSSL. */
const LINGER_MS = 500;
/** How long a peer that does not read may hold up our close_notify. */
const FLUSH_MS = 5000;

/** All that the commands need of a TLS or DTLS socket. It also emits 'secure' and 'earlyData'. */
export type SecureSocket = Duplex & Watched & { readonly engine: Connection };

/** Resolves with the first of some events, and leaves no listener behind. */
export function nextEvent(emitter: NodeJS.EventEmitter, ...names: string[]): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      for (const name of names) emitter.off(name, done);
      resolve();
    };
    for (const name of names) emitter.on(name, done);
  });
}

/** Whether `work` was done in time. */
export async function within(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<false>((resolve) => {
    timer = setTimeout(resolve, milliseconds, false);
  });
  const inTime = await Promise.race([work.then(() => true), late]);
  clearTimeout(timer);
  return inTime;
}

let outputDrained: Promise<void> | undefined;

/** One wait for all connections, however many are held up. */
function untilOutputDrains(): Promise<void> {
  outputDrained ??= nextEvent(process.stdout, 'drain', 'error').then(() => {
    outputDrained = undefined;
  });
  return outputDrained;
}

/** One connection of s_client or s_server, joined to standard output. */
export class Channel {
  readonly socket: SecureSocket;
  readonly view: View;
  /** Resolves when the peer has closed the connection, or to what broke it. */
  readonly ended: Promise<Error | undefined>;
  #shown = 0;
  #muted = false;

  constructor(socket: SecureSocket, view: View) {
    this.socket = socket;
    this.view = view;
    this.ended = new Promise((resolve) => {
      socket.on('error', resolve).once('end', resolve);
      socket.once('close', () => resolve(new TlsError('closed', 'ECONNRESET', 'the connection was closed')));
    });
  }

  /** Resolves to whether the next handshake finishes. `report` runs before anything that follows it is printed. */
  handshake(report?: () => void): Promise<boolean> {
    return new Promise((resolve) => {
      this.socket.once('secure', () => {
        report?.();
        resolve(true);
      });
      void this.ended.then(() => resolve(false));
    });
  }

  /** Starts to print what the peer sends, no faster than standard output takes it. */
  relay(): void {
    const { socket } = this;
    socket.on('data', (bytes: Buffer) => this.#show(bytes));
    // What was held back for a slow reader came before the failure, and is as good as the rest.
    socket.prependOnceListener('error', () => {
      for (let bytes = socket.read(); bytes !== null; bytes = socket.read()) this.#show(bytes);
    });
  }

  #show(bytes: Buffer): void {
    if (this.#muted) return;
    this.#shown += bytes.length;
    if (this.view.data(bytes)) return;
    this.socket.pause();
    void untilOutputDrains().then(() => this.socket.resume());
  }

  /** Resolves when the system has taken the bytes, or the connection has failed. */
  send(bytes: Buffer): Promise<void> {
    return new Promise((resolve) => this.socket.write(bytes, () => resolve()));
  }

  /**
   * Sends close_notify and gives the peer a moment to answer: closing at once could reset the connection and lose
   * what we sent. With `hearOut`, that lasts for as long as data keeps coming, and the data is printed.
   */
  async hangUp(hearOut = false): Promise<void> {
    const { socket } = this;
    this.#muted = !hearOut;
    if (!socket.destroyed) {
      if (!hearOut) socket.resume();
      socket.end();
      if (!socket.writableFinished) await within(FLUSH_MS, nextEvent(socket, 'finish', 'close'));
    }
    for (let shown = this.#shown; !(await within(LINGER_MS, this.ended)); shown = this.#shown) {
      if (shown === this.#shown && !(hearOut && socket.isPaused())) break;
    }
    socket.destroy();
  }
}
