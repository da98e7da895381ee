import type { LookupAddress } from 'node:dns';
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { printable } from '../wire/bytes.js';
import { messageOf, TlsError, usageError } from '../wire/error.js';
import type { Deadline } from './deadline.js';
import { type Endpoint, formatEndpoint, isIP } from './target.js';

/** Every address of a name, in the order in which to try them. */
export type Resolver = (host: string, family: 0 | 4 | 6) => Promise<readonly LookupAddress[]>;

export interface TcpOptions {
  readonly family?: 4 | 6;
  /** The local end. An empty host or port 0 leaves that part to the system. */
  readonly bind?: Endpoint;
  /** Connect here, without looking up the host. */
  readonly address?: string;
  readonly resolve?: Resolver;
}

/** An address that stays silent gets its share of the time left, but at least this many milliseconds. */
const MIN_ATTEMPT = 2000;

const REASONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EADDRINUSE: 'the local address is in use',
  EADDRNOTAVAIL: 'the address is not available on this machine',
  EAI_AGAIN: 'the name server gave no answer',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EHOSTUNREACH: 'no route to host',
  ENETUNREACH: 'the network is unreachable',
  ENOENT: 'no such file',
  ENOTFOUND: 'no such host',
  EPIPE: 'connection closed',
  ETIMEDOUT: 'no answer',
};

/** A system error as a TlsError that keeps its code. */
export function ioError(doing: string, cause: unknown): TlsError {
  if (cause instanceof TlsError) return cause;
  const code = (cause as NodeJS.ErrnoException | undefined)?.code ?? 'EIO';
  return new TlsError('io', code, `${doing}: ${REASONS[code] ?? printable(messageOf(cause))}`, { cause });
}

const systemResolver: Resolver = (host, family) =>
  process.getBuiltinModule('node:dns').promises.lookup(host, { family, all: true });

export async function addressesOf(host: string, options: TcpOptions, deadline: Deadline): Promise<LookupAddress[]> {
  const { family = 0, resolve = systemResolver } = options;
  let found: readonly LookupAddress[] = [{ address: host, family: isIP(host) }];
  if (!isIP(host)) {
    found = await deadline
      .during('dns', resolve(host, family), () => host)
      .catch((error) => {
        throw ioError(`cannot look up ${host}`, error);
      });
  }
  const usable = found.filter((entry) => family === 0 || entry.family === family);
  if (usable.length > 0) return usable;
  if (isIP(host)) throw new TlsError('io', 'EAFNOSUPPORT', `${host} is not an IPv${family} address`);
  throw new TlsError('io', 'ENOTFOUND', `${host} has no IPv${family || '4 or IPv6'} address`);
}

async function open(options: NetConnectOpts, label: string, deadline: Deadline, patience?: number): Promise<Socket> {
  let socket: Socket | undefined;
  let timer: NodeJS.Timeout | undefined;
  const connected = new Promise<Socket>((resolve, reject) => {
    const opening = connect({ ...options, allowHalfOpen: true, noDelay: true }, () => resolve(opening));
    // This listener stays, so that a reset before the next owner has added its own cannot crash the process.
    socket = opening.on('error', reject);
    if (patience !== undefined) timer = setTimeout(reject, patience, { code: 'ETIMEDOUT' });
  });
  try {
    return await deadline.during('connect', connected, () => label);
  } catch (error) {
    socket?.destroy();
    throw ioError(`cannot connect to ${label}`, error);
  } finally {
    clearTimeout(timer);
  }
}

export function connectUnix(path: string, deadline: Deadline): Promise<Socket> {
  if (path === '') throw usageError('ERR_INVALID_ARG_VALUE', 'the path of a Unix socket must not be empty');
  return open({ path }, printable(path), deadline);
}

/** Tries each address of the host in turn. If all fail, the error names each. */
export async function connectTcp({ host, port }: Endpoint, options: TcpOptions, deadline: Deadline): Promise<Socket> {
  const { bind } = options;
  const locals = bind?.host ? await addressesOf(bind.host, options, deadline) : undefined;
  const routes = (await addressesOf(options.address ?? host, options, deadline))
    .map(({ address, family }) => ({ address, local: locals?.find((entry) => entry.family === family) }))
    .filter(({ local }) => !locals || local);
  const failures: TlsError[] = [];
  for (const [index, { address, local }] of routes.entries()) {
    const left = routes.length - index;
    const share = Math.max(MIN_ATTEMPT, deadline.remaining / left);
    const patience = share < Math.min(deadline.remaining, 2 ** 31) ? share : undefined;
    const label = formatEndpoint({ host: address, port });
    try {
      const route = { host: address, port, localAddress: local?.address, localPort: bind?.port || undefined };
      return await open(route, address === host ? label : `${host} at ${label}`, deadline, patience);
    } catch (error) {
      failures.push(ioError(label, error));
      if (deadline.remaining < 1) break;
    }
  }
  const last = failures.at(-1);
  if (!last) throw new TlsError('io', 'EAFNOSUPPORT', `${host} has no address of the same family as ${bind?.host}`);
  if (failures.length === 1) throw last;
  throw new TlsError('io', last.code, failures.map(({ message }) => message).join('; '), { cause: last.cause });
}
