import { Socket, type TcpSocketConnectOpts } from 'node:net';
import type { Duplex } from 'node:stream';
import { checkTransport } from './options/check.js';
import type { ClientOptions } from './options/role.js';
import { ClientRole } from './role/client.js';
import { ignore } from './socket/link.js';
import { checkIdleTime, SOCKET_SHAPE } from './socket/net-facade.js';
import { hostOf, RolePlan, type SingleSocketOptions, type TLSSocketOptions } from './socket/options.js';
import { planFor, TLSSocket } from './socket/tls-socket.js';

/**
 * The options of `connect`.
 *
 * @example
 * const options: ConnectionOptions = { host, port: 443, servername: host, ALPNProtocols: ['h2'] };
 */
export interface ConnectionOptions
  extends ClientOptions,
    SingleSocketOptions,
    Partial<Omit<TcpSocketConnectOpts, 'host' | 'port' | 'onread'>> {
  port?: number | string | undefined;
  /** A Unix socket or a named pipe, in place of `host` and `port`. */
  path?: string | undefined;
  /** A stream to speak TLS on, in place of a new connection. */
  socket?: Duplex | undefined;
  /** Milliseconds of silence before 'timeout'. */
  timeout?: number | undefined;
}

function isPath(value: unknown): value is string {
  return typeof value === 'string' && !(Number(value) >= 0);
}

/** An object after the port, host or path wins over them, as in node:tls. */
function readArguments(values: readonly unknown[]): ConnectionOptions {
  const [first, second] = values;
  const options = values.slice(0, 3).filter((value) => typeof value === 'object' && value !== null);
  if (first === options[0] && options.length === 1) return first as ConnectionOptions;
  const host = typeof second === 'string' ? { host: second } : {};
  return Object.assign(
    first === options[0] ? {} : isPath(first) ? { path: first } : { port: first, ...host },
    ...options,
  );
}

function newTransport(options: ConnectionOptions): Socket {
  const { noDelay, keepAlive, keepAliveInitialDelay } = options;
  const { blockList, typeOfService } = options as Record<string, unknown>; // of later releases of Node
  const passedOn = { noDelay, keepAlive, keepAliveInitialDelay, blockList, typeOfService };
  return new Socket({ allowHalfOpen: false, ...passedOn, ...SOCKET_SHAPE });
}

/**
 * Connects to a server, and verifies its chain and its name.
 *
 * @example
 * const socket = connect({ host: 'example.com', port: 443, servername: 'example.com' }, () => socket.write(request));
 */
export function connect(options: ConnectionOptions, onSecure?: () => void): TLSSocket;
export function connect(portOrPath: number | string, options?: ConnectionOptions, onSecure?: () => void): TLSSocket;
export function connect(portOrPath: number | string, onSecure: () => void): TLSSocket;
export function connect(port: number, host: string, options?: ConnectionOptions, onSecure?: () => void): TLSSocket;
export function connect(port: number, host: string, onSecure: () => void): TLSSocket;
export function connect(...values: unknown[]): TLSSocket {
  const options = readArguments(values);
  const given = options.socket ? checkTransport(options.socket, 'socket') : undefined;
  const plan = new RolePlan(new ClientRole(options, given && hostOf(given)), options);
  if (options.timeout) checkIdleTime(options.timeout);
  const transport = given ?? newTransport(options);
  const { signal, onread, host, port, path, localAddress } = options;
  plan.target = { host, port, path, localAddress };
  const socket = new TLSSocket(transport, { signal, onread }, plan);
  const onSecure = values.at(-1);
  if (typeof onSecure === 'function') socket.once('secureConnect', onSecure as () => void);
  if (options.timeout) socket.setTimeout(options.timeout);
  try {
    return given || socket.destroyed ? socket : socket.connect(options as TcpSocketConnectOpts);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** A mistake in the options destroys the stream too, so that nothing goes on in plain text. */
function takeOver(transport: Duplex, options: TLSSocketOptions): TLSSocket {
  try {
    return new TLSSocket(transport, options, planFor(transport, options, true));
  } catch (error) {
    transport.destroy();
    throw error;
  }
}

/**
 * Starts TLS on any Duplex, in either role, and resolves after the handshake. A failure destroys the stream.
 *
 * @example
 * const secure = await push(socket, { isServer: true, secureContext });
 * const plain = await secure.pop();
 */
export async function push(duplex: Duplex, options: TLSSocketOptions = {}): Promise<TLSSocket> {
  const socket = takeOver(checkTransport(duplex, 'duplex'), options);
  // The bytes that finish the handshake may also break the connection, before the caller can listen for errors.
  socket.on('error', ignore);
  await socket.nextHandshake();
  if (socket.errored) throw socket.errored;
  // As with a server of node:tls, no client can bring down a program that handles no errors.
  if (!socket.pump.plan.isServer) setImmediate(() => socket.off('error', ignore));
  return socket;
}
