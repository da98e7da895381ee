import { type AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { usageError } from '../../wire/error.js';

export const MAX_TIMER_MS = 2 ** 31 - 1;
const CONNECT_EVENTS = ['lookup', 'connectionAttempt', 'connectionAttemptFailed', 'connectionAttemptTimeout', 'ready'];
/** Methods of net.Socket that Node 20 lacks. */
const LATER_METHODS = ['setTypeOfService', 'getTypeOfService'];
const ADDRESS_PROPERTIES = [
  'remoteAddress',
  'remoteFamily',
  'remotePort',
  'localAddress',
  'localFamily',
  'localPort',
  'autoSelectFamilyAttemptedAddresses',
] as const;

/** What the constructor of net.Socket sets on its copy of the options. If it must add them, it takes 30 times as long. */
export const SOCKET_SHAPE = { emitClose: false, autoDestroy: true, decodeStrings: false };

export function checkIdleTime(timeout: unknown): void {
  if (typeof timeout !== 'number') throw usageError('ERR_INVALID_ARG_TYPE', 'the timeout must be a number');
  if (!(timeout >= 0 && Number.isFinite(timeout))) {
    throw usageError('ERR_OUT_OF_RANGE', 'the timeout must be finite and not negative');
  }
}

/**
 * A `net.Socket` that stands in front of another stream. It has no handle of its own, because `node:http` and
 * `node:http2` read and write a socket's handle directly, which would go around the encryption.
 */
export abstract class NetFacade extends Socket {
  #idle: NodeJS.Timeout | undefined;

  /** @internal Undefined once it has been given back. */
  abstract get transport(): Duplex | undefined;

  /** @internal */
  abstract onConnected(): void;

  static {
    const define = (name: string, get: (this: NetFacade) => unknown): void => {
      // The constructor of net.Socket assigns to some of these.
      Object.defineProperty(NetFacade.prototype, name, { get, set() {}, configurable: true });
    };
    for (const name of ADDRESS_PROPERTIES) {
      define(name, function () {
        return (this.transport as Partial<Socket> | undefined)?.[name];
      });
    }
    for (const name of LATER_METHODS.filter((method) => method in Socket.prototype)) {
      function value(this: NetFacade, ...values: unknown[]): unknown {
        const transport = this.#net();
        const result: unknown = transport && Reflect.apply(Reflect.get(transport, name), transport, values);
        return result === transport ? this : result;
      }
      Object.defineProperty(NetFacade.prototype, name, { value, writable: true, configurable: true });
    }
    define('connecting', function () {
      return !this.destroyed && (this.#net()?.connecting ?? false);
    });
    define('pending', function () {
      return this.destroyed || (this.#net()?.pending ?? false);
    });
    define('bufferSize', function () {
      return this.writableLength;
    });
  }

  #net(): Socket | undefined {
    const { transport } = this;
    return transport instanceof Socket ? transport : undefined;
  }

  /** @internal Repeats the events of a transport that has yet to connect. */
  relayConnect(transport: Socket): void {
    for (const name of CONNECT_EVENTS) transport.on(name, (...values) => this.emit(name, ...values));
    transport.once('connect', () => {
      this.touch();
      this.emit('connect');
      this.onConnected();
    });
  }

  /** @internal Notes activity, which puts off 'timeout'. */
  touch(): void {
    this.#idle?.refresh();
  }

  /** @internal */
  stopIdleTimer(): void {
    clearTimeout(this.#idle);
    this.#idle = undefined;
  }

  override setTimeout(timeout: number, callback?: () => void): this {
    checkIdleTime(timeout);
    if (this.destroyed) return this;
    Reflect.set(this, 'timeout', timeout);
    this.stopIdleTimer();
    if (timeout > 0) this.#idle = setTimeout(() => this.emit('timeout'), Math.min(timeout, MAX_TIMER_MS)).unref();
    if (callback && timeout > 0) this.once('timeout', callback);
    else if (callback) this.off('timeout', callback);
    return this;
  }

  override connect(...values: unknown[]): this {
    const transport = this.#net();
    if (!transport) throw usageError('ERR_TLS_INVALID_STATE', 'only a TLS socket over a net.Socket can connect');
    if (typeof values.at(-1) === 'function') this.once('connect', values.pop() as () => void);
    // A client such as pg connects whatever stream it is given, even one that has been through STARTTLS.
    if (transport.pending || transport.destroyed) Reflect.apply(transport.connect, transport, values);
    else process.nextTick(() => this.emit('connect'));
    return this;
  }

  override address(): AddressInfo | Record<string, never> {
    return (this.#net()?.address() ?? {}) as AddressInfo | Record<string, never>;
  }

  override setNoDelay(noDelay?: boolean): this {
    this.#net()?.setNoDelay(noDelay);
    return this;
  }

  override setKeepAlive(enable?: boolean, initialDelay?: number): this {
    this.#net()?.setKeepAlive(enable, initialDelay);
    return this;
  }

  override ref(): this {
    (this.transport as Partial<Socket> | undefined)?.ref?.();
    return this;
  }

  override unref(): this {
    (this.transport as Partial<Socket> | undefined)?.unref?.();
    return this;
  }

  override resetAndDestroy(): this {
    const transport = this.#net();
    if (!transport) throw usageError('ERR_INVALID_HANDLE_TYPE', 'only a connection over TCP can be reset');
    transport.resetAndDestroy();
    return this.destroy();
  }
}
