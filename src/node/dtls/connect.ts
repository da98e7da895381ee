import type { LookupFunction } from 'node:net';
import { addAbortSignal } from 'node:stream';
import {
  checkFunction,
  checkSignal,
  checkString,
  integer,
  isGiven,
  oneOf,
  optional,
  wrongType,
} from '../options/check.js';
import type { ClientOptions } from '../options/role.js';
import { ClientRole } from '../role/client.js';
import { DtlsPlan, forRole, type WithDtls } from './options.js';
import { DTLSSocket } from './socket.js';
import { type DatagramTransport, TransportPath } from './transport.js';
import { checkPort, resolve, UdpPath } from './udp.js';

export interface ConnectionOptions extends WithDtls<ClientOptions> {
  port?: number | string | undefined;
  family?: 0 | 4 | 6 | undefined;
  localAddress?: string | undefined;
  localPort?: number | undefined;
  lookup?: LookupFunction | undefined;
  /** Datagrams to the server, in place of a new UDP socket. */
  transport?: DatagramTransport | undefined;
  /** Milliseconds of silence before 'timeout'. */
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

function overUdp(options: ConnectionOptions, plan: DtlsPlan): DTLSSocket {
  const port = checkPort(options.port, 1);
  const family = optional(oneOf(0, 4, 6), options.family, 'family');
  const localAddress = optional(checkString, options.localAddress, 'localAddress');
  const localPort = optional(integer(0, 0xffff), options.localPort, 'localPort');
  optional(checkFunction, options.lookup, 'lookup');
  const path = new UdpPath();
  const socket = new DTLSSocket(path, plan);
  resolve(options.host || 'localhost', family, options.lookup)
    .then((addresses) => path.connect({ addresses, port, localAddress, localPort }))
    .catch((error) => socket.destroy(error));
  return socket;
}

/**
 * Connects to a DTLS server, and verifies its chain and its name.
 *
 * @example
 * const socket = connect({ host: 'sensor.example.com', port: 5684, ca }, () => socket.write(request));
 */
export function connect(options: ConnectionOptions, onSecure?: () => void): DTLSSocket;
export function connect(port: number, options?: ConnectionOptions, onSecure?: () => void): DTLSSocket;
export function connect(port: number, host: string, options?: ConnectionOptions, onSecure?: () => void): DTLSSocket;
export function connect(port: number, host: string, onSecure: () => void): DTLSSocket;
export function connect(...values: unknown[]): DTLSSocket {
  const [first, second] = values;
  if (!isGiven(first)) throw wrongType('options', 'an object or a port', first);
  const target = typeof first === 'object' ? {} : { port: first, ...(typeof second === 'string' && { host: second }) };
  const given: ConnectionOptions = Object.assign(target, ...values.filter((value) => typeof value === 'object'));
  const options = forRole(given);
  const plan = new DtlsPlan(new ClientRole(options), options);
  const timeout = optional(integer(0), options.timeout, 'timeout');
  const { transport, signal } = options;
  optional(checkSignal, signal, 'signal');
  const socket = isGiven(transport) ? new DTLSSocket(new TransportPath(transport), plan) : overUdp(options, plan);
  const onSecure = values.at(-1);
  if (typeof onSecure === 'function') socket.once('secureConnect', onSecure as () => void);
  if (timeout) socket.setTimeout(timeout);
  return signal ? addAbortSignal(signal, socket) : socket;
}
