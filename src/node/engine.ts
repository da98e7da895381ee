import { Connection } from '../connection/connection.js';
import type { Sink } from '../connection/types.js';
import { encodeSession } from '../session/codec.js';
import { usageError } from '../wire/error.js';
import { checkFunction, checkObject, optional, wrongType } from './options/check.js';
import type { ClientOptions, ServerOptions } from './options/role.js';
import { ClientRole } from './role/client.js';
import { explainFailure } from './role/failures.js';
import { type Inspected, Inspector, standingOf } from './role/inspector.js';
import { ServerRole } from './role/server.js';
import type { ServerHooks } from './role/server-hooks.js';
import type { TlsEvent } from './socket/events.js';
import { keylogLine, tell } from './socket/observe.js';

/** What takes a timer or a stream. */
const SOCKET_OPTIONS = [
  'handshakeTimeout',
  'timeout',
  'blinding',
  'signal',
  'allowTruncation',
  'onEvent',
  'enableTrace',
];
const OPTIONAL_HANDLERS = ['established', 'end', 'drain', 'session', 'event', 'keylog'] as const;

/**
 * The options of a client or a server, without those of a socket.
 *
 * @example
 * const options: EngineOptions = { isServer: true, secureContext };
 */
export type EngineOptions = {
  /** The clock, in milliseconds since 1970; `Date.now` by default. */
  now?: (() => number) | undefined;
} & ((ClientOptions & { isServer?: false | undefined }) | (ServerOptions<Engine> & { isServer: true }));

/**
 * Where an engine's output goes. A handler may call the engine.
 *
 * @example
 * const handlers: EngineHandlers = { send: (bytes) => port.postMessage(bytes), data: consume, error: fail };
 */
export interface EngineHandlers {
  /** Bytes for the peer, to be delivered in order. They are yours to keep. */
  send(bytes: Buffer): void;
  /** What the peer wrote. `early` bytes come before `established`, and may have been replayed. */
  data(bytes: Buffer, early: boolean): void;
  /** The connection is dead. Any alert has already gone to `send`. */
  error(error: Error): void;
  established?(): void;
  /** The peer sent close_notify. `rest` is what came after it, which is not TLS. */
  end?(rest: Buffer): void;
  /** `receive` or `write` returned false, and the engine has now caught up. */
  drain?(): void;
  /** On a client: a value for the option `session`. */
  session?(session: Buffer): void;
  event?(event: TlsEvent): void;
  keylog?(line: Buffer): void;
}

function asBuffer(bytes: Uint8Array, name: string): Buffer {
  if (!(bytes instanceof Uint8Array)) throw wrongType(name, 'a Buffer or Uint8Array', bytes);
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * One TLS connection over a transport of your own: bytes in, bytes out.
 *
 * @example
 * const engine = new Engine({ servername }, { send: (bytes) => link.send(bytes), data: consume, error: fail });
 * link.onmessage = (bytes) => engine.receive(bytes);
 * engine.start();
 * engine.write('hello');
 */
export class Engine extends Inspector {
  authorized = false;
  authorizationError: string | null = null;
  servername: string | false | null = null;
  alpnProtocol: string | false | null = null;
  readonly #connection: Connection;
  readonly #handlers: EngineHandlers;
  readonly #serverHooks: ServerHooks<Engine> | undefined;
  #destroyed = false;

  constructor(options: EngineOptions, handlers: EngineHandlers) {
    super();
    checkObject(options, 'options');
    checkObject(handlers, 'handlers');
    for (const name of ['send', 'data', 'error'] as const) checkFunction(handlers[name], `handlers.${name}`);
    for (const name of OPTIONAL_HANDLERS) optional(checkFunction, handlers[name], `handlers.${name}`);
    optional(checkFunction, options.now, 'now');
    const foreign = SOCKET_OPTIONS.find((name) => Reflect.get(options, name));
    if (foreign)
      throw usageError(
        'ERR_TLS_UNSUPPORTED_OPTION',
        `an engine has no socket and no timer, so it cannot honour "${foreign}"`,
      );
    const serving = options.isServer ? new ServerRole<Engine>(options).connection(this) : undefined;
    const ready = serving ?? new ClientRole(options as ClientOptions).connection();
    this.#handlers = handlers;
    this.#serverHooks = serving?.hooks;
    this.#connection = new Connection({ ...ready, now: options.now ?? Date.now }, this.#sink());
    const { event: onEvent, keylog } = handlers;
    if (!onEvent && !keylog) return;
    this.#connection.revealSecrets = keylog !== undefined;
    this.#connection.listener = (event) =>
      event.type === 'secret' ? tell(keylog, handlers, keylogLine(event)) : tell(onEvent, handlers, event);
  }

  #sink(): Sink {
    const handlers = this.#handlers;
    return {
      send: (bytes) => handlers.send(bytes),
      data: (bytes, early) => handlers.data(bytes, early),
      established: () => {
        Object.assign(this, standingOf(this.#connection, this.#serverHooks !== undefined));
        handlers.established?.();
      },
      end: (rest) => handlers.end?.(rest),
      error: (error) => handlers.error(explainFailure(error, this.#connection)),
      session: (session) => handlers.session?.(encodeSession(session)),
      drain: () => handlers.drain?.(),
    };
  }

  get state(): 'new' | 'handshaking' | 'established' | 'closed' {
    return this.#connection.state;
  }

  get earlyData(): 'none' | 'accepted' | 'rejected' {
    return this.#connection.details.earlyData;
  }

  /** @internal */
  override inspected(): Inspected | null {
    const hooks = this.#serverHooks;
    if (this.#destroyed) return null;
    return { engine: this.#connection, isServer: hooks !== undefined, offeredSchemes: hooks?.offeredSchemes };
  }

  /** Begins the handshake: a client sends its hello. */
  start(): void {
    this.#connection.start();
  }

  /** Takes bytes from the peer, split in any way, and keeps no reference to them. False asks you to wait for `drain`. */
  receive(bytes: Uint8Array): boolean {
    return this.#connection.receive(asBuffer(bytes, 'bytes'));
  }

  /** The transport has ended. Without a close_notify before it, that is an error. */
  receiveEnd(): void {
    this.#connection.receiveEnd();
  }

  /** False if the data has to wait for the handshake, in which case it must not change until `drain`. */
  write(data: Uint8Array | string): boolean {
    return this.#connection.write(typeof data === 'string' ? Buffer.from(data) : asBuffer(data, 'data'));
  }

  updateKey(options: { requestPeer?: boolean } = {}): void {
    const { requestPeer = false } = checkObject(options, 'options') as typeof options;
    this.#connection.updateKey(requestPeer);
  }

  /** Sends close_notify, after all that was written. */
  close(): void {
    this.#connection.close();
  }

  /** Frees the keys and sends nothing. */
  destroy(error?: Error): void {
    if (this.#destroyed) return;
    this.#destroyed = true;
    this.#connection.destroy();
    if (error) this.#handlers.error(error);
  }
}
