import { once } from 'node:events';
import { type AddressInfo, createServer, isIP, type ListenOptions, type Server, type Socket } from 'node:net';
import { addressesOf } from '../../dial/connect.js';
import { Deadline } from '../../dial/deadline.js';
import { formatEndpoint, parseEndpoint } from '../../dial/target.js';
import { codeOf, fileError, fs } from '../../node/read-file.js';
import { printable } from '../../wire/bytes.js';
import { messageOf, TlsError, usageError } from '../../wire/error.js';
import { lastOf } from '../flags/parse.js';
import { reportFailure } from '../report.js';
import { DEFAULT_PORT, type ServerInvocation } from './flags.js';

/** The shortest limit among systems. Node would cut a longer path in silence. */
const MAX_SOCKET_PATH_BYTES = 103;

const REASONS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the address is already in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAFNOSUPPORT: 'this machine does not have that version of IP',
  EACCES: 'permission denied',
  ENOENT: 'no such folder',
};

export interface NetworkPlace {
  /** Empty for every address. */
  readonly host: string;
  readonly port: number;
  readonly family: 4 | 6 | undefined;
}

export type Place = NetworkPlace | { readonly path: string; readonly unlink: boolean };

/** What accepts connections. */
export interface Listener {
  /** The address that was taken, when the user left the port to the system. */
  readonly chosen: string | undefined;
  /** Takes no more connections, and leaves those that are open. */
  close(): void;
}

/** A TCP or UDP socket on one address. */
interface Bound {
  address(): unknown;
  close(): void;
}

export function placeFrom({ flags, given }: ServerInvocation): Place {
  const chosen = lastOf(given, 'accept', 'port', 'unix');
  if (chosen === 'unix' && flags.unix !== undefined) return { path: flags.unix, unlink: flags.unlink ?? false };
  if (flags.unlink) throw usageError('ERR_MISSING_OPTION', '-unlink needs -unix');
  const word = (chosen && flags[chosen]) ?? String(DEFAULT_PORT);
  const address = word.includes(':') ? word.replace(/^\*:/, ':') : `:${word}`;
  const { host, port } = parseEndpoint(address, { host: '', port: 0 });
  const family = lastOf(given, '4', '6');
  return { host, port: address.endsWith(':') ? DEFAULT_PORT : port, family: family && (family === '4' ? 4 : 6) };
}

export function listenError(where: string, cause: unknown, advice = ''): TlsError {
  const code = codeOf(cause) ?? 'EIO';
  return new TlsError('io', code, `cannot listen on ${where}: ${REASONS[code] ?? messageOf(cause)}${advice}`, {
    cause,
  });
}

async function open(options: ListenOptions, accept: (socket: Socket) => void): Promise<Server> {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, accept);
  await once(server.listen({ ...options, backlog: 4096 }), 'listening');
  // Such as running out of descriptors, which costs one client and not the server.
  return server.on('error', (error) => reportFailure(`cannot accept a connection: ${error.message}`));
}

/** A mistyped path must not cost the user a file, so only a socket or an empty file is removed. */
function removeStale(path: string): void {
  try {
    const existing = fs.lstatSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isSocket() && existing.size > 0) throw new Error('it is not a socket');
    if (existing) fs.unlinkSync(path);
  } catch (error) {
    throw fileError('remove', path, error);
  }
}

async function listenOnPath(path: string, unlink: boolean, accept: (socket: Socket) => void): Promise<Listener> {
  if (unlink) removeStale(path);
  try {
    if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) throw new Error('the path is too long for a socket');
    // Node takes a path that looks like a number for a port.
    const server = await open({ path: Number.isNaN(Number(path)) ? path : `./${path}` }, accept);
    return { chosen: undefined, close: () => server.close() };
  } catch (error) {
    throw listenError(printable(path), error, codeOf(error) === 'EADDRINUSE' ? '; -unlink removes an old socket' : '');
  }
}

/** Undefined stands for every address of both versions of IP. */
export async function localAddresses({ host, family }: NetworkPlace): Promise<(string | undefined)[]> {
  if (host === '') return [family && (family === 4 ? '0.0.0.0' : '::')];
  return [...new Set((await addressesOf(host, { family }, new Deadline())).map(({ address }) => address))];
}

/** A name such as localhost gets all of its addresses that this machine has, since clients differ in which they try. */
export async function listenOnNetwork(
  place: NetworkPlace,
  openAt: (host: string | undefined, port: number) => Promise<Bound>,
): Promise<Listener> {
  const servers: Bound[] = [];
  const addresses = await localAddresses(place);
  let taken: AddressInfo | undefined;
  for (const host of addresses) {
    const port = taken?.port ?? place.port;
    try {
      const server = await openAt(host, port);
      servers.push(server);
      taken ??= server.address() as AddressInfo;
    } catch (error) {
      const isAbsent = !isIP(place.host) && ['EADDRNOTAVAIL', 'EAFNOSUPPORT'].includes(codeOf(error) ?? '');
      if (isAbsent && (taken || host !== addresses.at(-1))) continue;
      throw listenError(formatEndpoint({ host: host ?? '*', port }), error);
    }
  }
  return {
    chosen: taken && place.port === 0 ? formatEndpoint({ host: taken.address, port: taken.port }) : undefined,
    close() {
      for (const server of servers) server.close();
    },
  };
}

export function listen(place: Place, accept: (socket: Socket) => void): Promise<Listener> {
  if ('path' in place) return listenOnPath(place.path, place.unlink, accept);
  return listenOnNetwork(place, (host, port) => open({ host, port, ipv6Only: place.family === 6 }, accept));
}
