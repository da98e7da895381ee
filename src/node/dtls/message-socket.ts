import type { EventEmitter } from 'node:events';
import type { AddressInfo } from 'node:net';
import { Duplex } from 'node:stream';
import type { Session } from '../../config/session.js';
import type { Connection } from '../../connection/connection.js';
import type { Direction } from '../../wire/events.js';
import { integer } from '../options/check.js';
import { observe } from '../socket/observe.js';
import type { Callback } from '../socket/outbox.js';
import { Association, type DatagramPlan } from './association.js';
import type { Path } from './path.js';

/** How many messages wait for a slow reader before more are dropped. */
const MAX_UNREAD_MESSAGES = 256;

function onNewListener(this: MessageSocket, name: string | symbol): void {
  if ((name === 'keylog' || name === 'tlsEvent') && this.association.started) observe(this, name);
}

/** A DTLS connection as a stream of messages: each write is one datagram, and each chunk that is read was one. */
export class MessageSocket extends Duplex {
  readonly encrypted = true;
  /** Messages that were thrown away because the reader had fallen behind. */
  droppedMessages = 0;
  /** @internal */
  acceptedBy: EventEmitter | undefined;
  readonly #association: Association;
  readonly #path: Path;

  /** @internal */
  constructor(path: Path, plan: DatagramPlan) {
    super({
      readableObjectMode: true,
      readableHighWaterMark: plan.limits.highWaterMark ?? MAX_UNREAD_MESSAGES,
      allowHalfOpen: plan.limits.allowHalfOpen ?? false,
    });
    this.#path = path;
    this.#association = new Association(this, path, plan);
    this.on('newListener', onNewListener);
  }

  /** The longest message that fits a datagram. It is final once the handshake is done. */
  get maxMessageSize(): number {
    return this.engine.maxMessageSize;
  }

  /** These are undefined over a transport of your own. */
  get remoteAddress(): string | undefined {
    return this.#path.remote?.address;
  }

  get remotePort(): number | undefined {
    return this.#path.remote?.port;
  }

  get remoteFamily(): string | undefined {
    return this.#path.remote?.family;
  }

  get localAddress(): string | undefined {
    return this.#path.local?.address;
  }

  get localPort(): number | undefined {
    return this.#path.local?.port;
  }

  address(): AddressInfo | Record<string, never> {
    return this.#path.local ?? {};
  }

  /** Emits 'timeout' after that many milliseconds with nothing sent or received, and closes nothing. 0 turns it off. */
  setTimeout(milliseconds: number, onTimeout?: () => void): this {
    this.#association.watchSilence(integer(0)(milliseconds, 'milliseconds'));
    if (onTimeout) this.once('timeout', onTimeout);
    return this;
  }

  ref(): this {
    this.#association.hold(true);
    return this;
  }

  unref(): this {
    this.#association.hold(false);
    return this;
  }

  /** @internal */
  get association(): Association {
    return this.#association;
  }

  /** @internal */
  get engine(): Connection {
    return this.#association.engine;
  }

  /** @internal Sees every datagram. */
  set tap(tap: (direction: Direction, bytes: Buffer) => void) {
    this.#association.tap = tap;
  }

  /** @internal */
  get wireBytesRead(): number {
    return this.#association.wireBytesRead;
  }

  /** @internal */
  get wireBytesWritten(): number {
    return this.#association.wireBytesWritten;
  }

  /** @internal */
  onEstablished(first: boolean): void {
    this.emit('secure');
    if (first && !this.#association.plan.isServer && !this.destroyed) this.emit('secureConnect');
  }

  /** @internal */
  onSession(session: Session): void {
    this.emit('sessionState', session);
  }

  /** @internal A datagram's sender cannot be held back, so this does as the system does when its buffer is full. */
  deliver(message: Buffer): void {
    if (this.readableLength < this.readableHighWaterMark) this.push(message);
    else this.droppedMessages++;
  }

  /** @internal */
  override _read(): void {}

  /** @internal */
  override _write(message: Buffer, _encoding: BufferEncoding, callback: Callback): void {
    this.#association.write(message, callback);
  }

  /** @internal */
  override _final(callback: Callback): void {
    this.#association.finish(callback);
  }

  /** @internal */
  override _destroy(error: Error | null, callback: Callback): void {
    this.#association.destroy(error);
    callback(error);
  }
}
