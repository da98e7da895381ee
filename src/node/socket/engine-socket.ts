import type { EventEmitter } from 'node:events';
import type { SocketConstructorOpts } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Session } from '../../config/session.js';
import { Connection } from '../../connection/connection.js';
import type { Direction } from '../../wire/events.js';
import { conceal } from '../conceal.js';
import { ignore } from './link.js';
import { NetFacade, SOCKET_SHAPE } from './net-facade.js';
import { observe } from './observe.js';
import type { Callback } from './outbox.js';
import type { Plan } from './plan.js';
import { Pump } from './pump.js';

interface Write {
  readonly chunk: Buffer | string;
  readonly encoding: BufferEncoding;
}

function toBuffer(chunk: Buffer | string, encoding: BufferEncoding): Buffer {
  return typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
}

function onNewListener(this: EngineSocket, name: string | symbol): void {
  if ((name === 'keylog' || name === 'tlsEvent') && this.pump.started) observe(this, name);
}

/** A socket over the engine's own options. The commands use it as it is, and TLSSocket adds the API of node:tls. */
export class EngineSocket extends NetFacade {
  readonly encrypted = true;
  /** Whether the transport ended without the peer's close_notify, so that what was read may be incomplete. */
  truncated = false;
  /** How many bytes at the head of the stream came as early data. */
  earlyDataLength = 0;
  /** @internal */
  acceptedBy: EventEmitter | undefined;
  readonly #pump: Pump;

  constructor(transport: Duplex, plan: Plan) {
    const { allowHalfOpen = transport.allowHalfOpen, highWaterMark } = plan.stream;
    super({ allowHalfOpen, highWaterMark, ...SOCKET_SHAPE } as SocketConstructorOpts);
    this.#pump = new Pump(this, transport, plan);
    this.on('newListener', onNewListener);
  }

  static {
    conceal(Pump, 'Pump');
    conceal(Connection, 'Connection');
    Object.defineProperties(EngineSocket.prototype, {
      bytesRead: {
        get(this: EngineSocket) {
          return this.#pump.bytesRead;
        },
      },
      bytesWritten: {
        get(this: EngineSocket) {
          const sizes = this.queuedWrites.map(({ chunk, encoding }) => Buffer.byteLength(chunk, encoding));
          return sizes.reduce((sum, size) => sum + size, this.#pump.bytesWritten);
        },
      },
    });
  }

  /** @internal The writes that wait behind the one in progress. */
  get queuedWrites(): readonly Write[] {
    return Reflect.get(this, 'writableBuffer') as Write[];
  }

  /** @internal */
  get pump(): Pump {
    return this.#pump;
  }

  /** @internal */
  get engine(): Connection {
    return this.#pump.engine;
  }

  /** @internal */
  override get transport(): Duplex | undefined {
    return #pump in this ? this.#pump.link?.stream : undefined;
  }

  /** @internal Sees every byte that crosses the transport. */
  set tap(tap: (direction: Direction, bytes: Buffer) => void) {
    this.#pump.tap = tap;
  }

  /** @internal */
  get wireBytesRead(): number {
    return this.#pump.wireBytesRead;
  }

  /** @internal */
  get wireBytesWritten(): number {
    return this.#pump.wireBytesWritten;
  }

  /**
   * Exchanges close_notify and resolves to the transport, with whatever the peer sent after its own still to be read.
   * What came before stays readable here, and must be read if there is more than `highWaterMark` of it.
   *
   * @example
   * const plain = await secure.pop();
   */
  pop(): Promise<Duplex> {
    return this.reportedBy(this.#pump.pop());
  }

  /** @internal A failure that rejects `work` is the caller's to catch, and so is no unhandled 'error' as well. */
  reportedBy<T>(work: Promise<T>): Promise<T> {
    this.on('error', ignore);
    return work.finally(() => this.destroyed || this.off('error', ignore));
  }

  /** @internal */
  override onConnected(): void {
    this.#pump.start();
  }

  /** @internal */
  onEstablished(first: boolean, early: Buffer | undefined): void {
    if (early) {
      this.earlyDataLength = early.length;
      this.push(early);
    }
    this.emit('secure');
    if (first && !this.#pump.plan.isServer && !this.destroyed) this.emit('secureConnect');
  }

  /** @internal */
  onSession(session: Session): void {
    this.emit('sessionState', session);
  }

  /** @internal False asks for a pause. */
  deliver(bytes: Buffer): boolean {
    return this.push(bytes);
  }

  /** @internal Emits on the socket and on its server, and tells whether anyone listened. */
  announce(name: string, value: unknown): boolean {
    const heard = this.emit(name, value);
    return (this.acceptedBy?.emit(name, value, this) ?? false) || heard;
  }

  /** @internal */
  override _read(): void {
    this.#pump.read();
  }

  /** @internal */
  override _write(chunk: Buffer | string, encoding: BufferEncoding, callback: Callback): void {
    this.#pump.write([toBuffer(chunk, encoding)], callback);
  }

  /** @internal */
  override _writev(writes: Write[], callback: Callback): void {
    const chunks = writes.map(({ chunk, encoding }) => toBuffer(chunk, encoding));
    this.#pump.write(chunks, callback);
  }

  /** @internal */
  override _final(callback: Callback): void {
    this.#pump.finish(callback);
  }

  /** @internal */
  override _destroy(error: Error | null, callback: Callback): void {
    this.stopIdleTimer();
    callback(error);
    this.#pump.destroy(error, () => this.emit('close', Boolean(error)));
  }
}
