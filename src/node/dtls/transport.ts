import type { CookieGate } from '../../connection/cookie-gate.js';
import { TlsError, usageError } from '../../wire/error.js';
import { transportError } from '../socket/link.js';
import { isDtls, type Path, type Receiver } from './path.js';

/**
 * Datagrams to and from one peer, such as an ICE connection or a connected `dgram.Socket`. It emits 'message' for each
 * one, and may emit 'error' and 'close'. Those that are not DTLS are left alone, and tlsmith never closes it.
 */
export interface DatagramTransport {
  /** May return a promise, which then holds back the next write. A throw or a rejection counts as a loss. */
  send(datagram: Buffer): unknown;
  on(event: 'message', listener: (datagram: Uint8Array) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
  on(event: 'close', listener: () => void): unknown;
  off(event: 'message', listener: (datagram: Uint8Array) => void): unknown;
  off(event: 'error', listener: (error: Error) => void): unknown;
  off(event: 'close', listener: () => void): unknown;
}

function asError(error: unknown): Error {
  return transportError(error instanceof Error ? error : new Error(String(error)));
}

export class TransportPath implements Path {
  readonly #transport: DatagramTransport;
  #receiver: Receiver | undefined;
  #gate: CookieGate | undefined;

  /** With a `gate`, nothing passes before a hello that returns its cookie. */
  constructor(transport: DatagramTransport, gate?: CookieGate) {
    if (![transport?.send, transport?.on, transport?.off].every((method) => typeof method === 'function')) {
      throw usageError('ERR_INVALID_ARG_TYPE', 'a transport needs the methods send, on and off');
    }
    this.#transport = transport;
    this.#gate = gate;
  }

  readonly #onMessage = (datagram: Uint8Array): void => {
    if (!(datagram instanceof Uint8Array)) {
      this.#receiver?.gone(usageError('ERR_INVALID_ARG_TYPE', "a transport's messages must be bytes"));
    } else if (isDtls(datagram)) {
      this.#take(Buffer.from(datagram.buffer, datagram.byteOffset, datagram.length));
    }
  };

  #take(datagram: Buffer): void {
    const decision = this.#gate?.inspect(datagram, '');
    if (decision?.kind === 'challenge') this.send(decision.reply, () => {});
    if (decision?.kind === 'proven') this.#gate = undefined;
    if (!this.#gate) this.#receiver?.receive(datagram);
  }

  readonly #onError = (error: unknown): void => this.#receiver?.refused(asError(error));

  readonly #onClose = (): void => {
    this.#receiver?.gone(new TlsError('closed', 'ECONNRESET', 'the transport was closed'));
  };

  open(receiver: Receiver): void {
    this.#receiver = receiver;
    this.#transport.on('message', this.#onMessage);
    this.#transport.on('error', this.#onError);
    this.#transport.on('close', this.#onClose);
  }

  send(datagram: Buffer, done: () => void): void {
    new Promise((resolve) => resolve(this.#transport.send(datagram)))
      .catch((error) => this.#receiver?.lost(asError(error)))
      .finally(done);
  }

  close(): void {
    this.#receiver = undefined;
    this.#transport.off('message', this.#onMessage);
    this.#transport.off('error', this.#onError);
    this.#transport.off('close', this.#onClose);
  }
}
