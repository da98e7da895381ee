import type { OnReadOpts, Socket } from 'node:net';
import type { ConnectionOptions } from '../../connection/types.js';
import { TlsError } from '../../wire/error.js';
import { checkBoolean, checkFunction, fields, integer, optional, wrongType, wrongValue } from '../options/check.js';
import { TRACES_BY_DEFAULT } from '../options/defaults.js';
import type { ClientOptions, ServerOptions } from '../options/role.js';
import type { ClientRole } from '../role/client.js';
import { explainFailure } from '../role/failures.js';
import type { ServerRole } from '../role/server.js';
import type { TlsEvent } from './events.js';
import { MAX_TIMER_MS } from './net-facade.js';
import { Plan, type StreamOptions } from './plan.js';
import type { TLSSocket } from './tls-socket.js';

export const HANDSHAKE_TIMEOUT_MS = 120_000;
/** The bounds that s2n-tls uses. */
const BLINDING_MS = { min: 10_000, max: 30_000 };

/** What a socket does apart from the protocol, in either role. */
export interface SocketOptions {
  allowHalfOpen?: boolean | undefined;
  highWaterMark?: number | undefined;
  /** Milliseconds; 120,000 by default. */
  handshakeTimeout?: number | undefined;
  /** Take a cut without close_notify as an ordinary end, for protocols that frame their own messages, as h2 does. */
  allowTruncation?: boolean | undefined;
  /** Wait a random time between a decryption error and its alert: 10 to 30 seconds, or these bounds in milliseconds. */
  blinding?: boolean | { min: number; max: number } | undefined;
  /** Subscribes to 'tlsEvent' from the start. */
  onEvent?: ((event: TlsEvent) => void) | undefined;
  /** Writes each message and alert to standard error. */
  enableTrace?: boolean | undefined;
}

/** What only the maker of one socket can say. */
export interface SingleSocketOptions extends SocketOptions {
  signal?: AbortSignal | undefined;
  onread?: OnReadOpts | undefined;
}

/**
 * The options of `push` and `new TLSSocket`.
 *
 * @example
 * const options: TLSSocketOptions = { isServer: true, secureContext };
 */
export type TLSSocketOptions = SingleSocketOptions &
  (
    | (ClientOptions & { isServer?: false | undefined })
    | (ServerOptions<TLSSocket> & {
        isServer: true;
        /** Its 'OCSPRequest', 'newSession' and 'resumeSession' listeners serve this socket. */
        server?: TLSSocket['server'];
      })
  );

const checkByteCount = integer(0, Number.MAX_SAFE_INTEGER);

/** This comes before the socket is made, because from then on it would start a handshake that nobody listens to. */
export function checkSingleOptions({ signal, onread }: SingleSocketOptions): void {
  // Node takes whatever looks like a signal, as those of older libraries do.
  if (signal && !(typeof signal.addEventListener === 'function' && 'aborted' in signal))
    throw wrongType('signal', 'an AbortSignal', signal);
  if (!onread) return;
  const { buffer, callback } = onread;
  checkFunction(callback, 'onread.callback');
  if (typeof buffer !== 'function' && !(buffer instanceof Uint8Array && buffer.length > 0)) {
    throw wrongValue('onread.buffer', 'must be a Buffer that is not empty, or a function that gives one');
  }
}

function checkTimeout(value: unknown, name: string): number {
  return integer(1)(typeof value === 'number' ? Math.min(Math.ceil(value), MAX_TIMER_MS) : value, name);
}

function checkBlinding(value: unknown, name: string): StreamOptions['blinding'] {
  if (typeof value === 'boolean') return value ? BLINDING_MS : undefined;
  const { min = 0, max = BLINDING_MS.max } = fields({ min: integer(0), max: integer(1) })(value, name);
  if (min > max) throw wrongValue(name, 'has a min above its max');
  return { min, max };
}

/** A role with the options of its sockets. */
export class RolePlan extends Plan {
  readonly role: ClientRole | ServerRole<TLSSocket>;
  readonly stream: StreamOptions;
  readonly onEvent: SocketOptions['onEvent'];
  readonly trace: boolean;
  /** Where `connect` was told to go, which node:tls puts on the error of a server that hangs up. */
  target: object | undefined;

  constructor(role: RolePlan['role'], options: SocketOptions, awaitPop = false) {
    super();
    optional(checkFunction, options.onEvent, 'onEvent');
    this.role = role;
    this.onEvent = options.onEvent;
    this.trace = optional(checkBoolean, options.enableTrace, 'enableTrace') ?? TRACES_BY_DEFAULT;
    this.stream = {
      allowHalfOpen: options.allowHalfOpen ?? undefined,
      highWaterMark: optional(checkByteCount, options.highWaterMark, 'highWaterMark'),
      handshakeTimeout: checkTimeout(options.handshakeTimeout || HANDSHAKE_TIMEOUT_MS, 'handshakeTimeout'),
      allowTruncation: optional(checkBoolean, options.allowTruncation, 'allowTruncation'),
      blinding: optional(checkBlinding, options.blinding, 'blinding'),
      awaitPop,
      notifyOnDestroy: true,
    };
  }

  get isServer(): boolean {
    return this.role.isServer;
  }

  connection(socket: TLSSocket): ConnectionOptions {
    if (!this.role.isServer) return this.role.connection();
    const options = this.role.connection(socket);
    socket.serverHooks = options.hooks;
    return options;
  }

  override explain(error: TlsError, socket: TLSSocket): Error {
    if (error.category !== 'closed' || socket.pump.secure) return explainFailure(error, socket.engine);
    // Programs look for these words of node:tls.
    const usual = this.isServer
      ? 'socket hang up'
      : 'Client network socket disconnected before secure TLS connection was established';
    return Object.assign(new TlsError('closed', 'ECONNRESET', `${usual}: ${error.message}`), this.target);
  }
}

/** The name that a socket was asked to connect to. */
export function hostOf(transport: object): string | undefined {
  return (transport as Socket & { _host?: string | null })._host ?? undefined;
}
