import { createSocket, type Socket, type SocketOptions } from 'node:dgram';
import type { LookupAddress } from 'node:dns';
import { once } from 'node:events';
import { type AddressInfo, isIP, type LookupFunction } from 'node:net';
import { splitFragments, splitRecords } from '../../record/datagram-format.js';
import { printable } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import { integer } from '../options/check.js';
import { codeOf } from '../read-file.js';
import { transportError } from '../socket/link.js';
import type { Path, Receiver } from './path.js';

/** A burst of hellos overflows the usual buffer. The system cuts this down to its own limit. */
const SERVER_BUFFER_BYTES = 4 * 1024 * 1024;

/** How long a peer's first address may stay silent before the next is tried, in milliseconds. Each turn is longer. */
const ADDRESS_PATIENCE = 2000;

export function checkPort(port: unknown, lowest: 0 | 1): number {
  return integer(lowest, 0xffff)(typeof port === 'string' && /^\d+$/.test(port) ? Number(port) : port, 'port');
}

/** Every address of a name, in the order in which to try them. */
export async function resolve(host: string, family = 0, find?: LookupFunction): Promise<string[]> {
  if (isIP(host)) return [host];
  const ask = find ?? ((await import('node:dns')).lookup as LookupFunction);
  const found = await new Promise<string | LookupAddress[]>((done, fail) =>
    ask(host, { all: true, family }, (error, answer) => (error ? fail(transportError(error)) : done(answer))),
  );
  const addresses = typeof found === 'string' ? [found] : found.map(({ address }) => address);
  if (addresses.length > 0 && addresses.every((address) => isIP(address))) return addresses;
  throw new TlsError('io', 'ENOTFOUND', `the lookup of ${printable(host)} gave no IP address`);
}

/** Addresses are always numeric here. Node's own lookup would put off every datagram to the next tick. */
const lookup: SocketOptions['lookup'] = (address, _, callback) => callback(null, address, isIP(address));

async function bound(address: string, port: number, ipv6Only = false): Promise<Socket> {
  const socket = createSocket({ type: isIP(address) === 6 ? 'udp6' : 'udp4', ipv6Only, lookup });
  try {
    const listening = once(socket, 'listening');
    socket.bind({ address, port, exclusive: true });
    await listening;
    return socket;
  } catch (error) {
    socket.close();
    throw transportError(error as Error);
  }
}

/** Without an address, every one of both versions of IP. */
export async function listenUdp(address: string | undefined, port: number, ipv6Only = false): Promise<Socket> {
  const isV6 = isIP(address ?? '::') === 6;
  const socket = await bound(address ?? '::', port, ipv6Only && isV6).catch((error) => {
    if (address === undefined && ['EAFNOSUPPORT', 'EADDRNOTAVAIL'].includes(codeOf(error) ?? '')) {
      return bound('0.0.0.0', port);
    }
    throw error;
  });
  try {
    socket.setRecvBufferSize(SERVER_BUFFER_BYTES);
  } catch {
    // Some systems refuse in place of cutting it down, and the usual size serves.
  }
  return socket;
}

export interface UdpRoute {
  /** The peer's numeric addresses, to be tried in turn. */
  readonly addresses: readonly string[];
  readonly port: number;
  readonly localAddress?: string | undefined;
  readonly localPort?: number | undefined;
}

function beginsMessage(datagram: Buffer): boolean {
  const [record] = splitRecords(datagram);
  return record !== undefined && splitFragments(record.sealed)?.[0]?.offset === 0;
}

async function connected(address: string, { port, localAddress, localPort }: UdpRoute): Promise<Socket> {
  const socket = await bound(localAddress ?? (isIP(address) === 6 ? '::' : '0.0.0.0'), localPort ?? 0);
  try {
    const connecting = once(socket, 'connect');
    socket.connect(port, address);
    await connecting;
    return socket;
  } catch (error) {
    socket.close();
    throw transportError(error as Error);
  }
}

/** A client's own UDP socket. Until the peer answers, a refusal or a silence makes it go on to the peer's next address. */
export class UdpPath implements Path {
  remote: AddressInfo | undefined;
  local: AddressInfo | undefined;
  socket: Socket | undefined;
  #receiver: Receiver | undefined;
  #rest: UdpRoute | undefined;
  /** What has been sent, for as long as it may be needed for another address. */
  #unanswered: Buffer[] | undefined = [];
  #patience: NodeJS.Timeout | undefined;
  #turns = 0;
  #isHeld = true;
  #isClosed = false;

  /** Datagrams that are sent before this is done wait for it. */
  async connect(route: UdpRoute): Promise<void> {
    const [address = '', ...addresses] = route.addresses;
    this.#rest = addresses.length > 0 ? { ...route, addresses } : undefined;
    try {
      this.#adopt(await connected(address, route));
    } catch (error) {
      if (!this.#rest || this.#isClosed) throw error;
      await this.connect(this.#rest);
    }
  }

  #adopt(socket: Socket): void {
    if (this.#isClosed) {
      socket.close();
      return;
    }
    this.socket = socket;
    this.remote = socket.remoteAddress();
    this.local = socket.address();
    this.hold(this.#isHeld);
    socket.on('error', (error) => this.#onError(socket, error));
    socket.on('message', (datagram) => {
      this.#unanswered = undefined;
      clearTimeout(this.#patience);
      this.#receiver?.receive(datagram);
    });
    for (const datagram of this.#unanswered ?? []) this.#transmit(datagram, () => {});
    // A silent address may only have lost a datagram, so it gets another turn after the others.
    const again = (rest: UdpRoute) => ({ ...rest, addresses: [...rest.addresses, socket.remoteAddress().address] });
    const rest = this.#rest;
    if (rest) this.#patience = setTimeout(() => this.#moveOn(again(rest)), ADDRESS_PATIENCE * ++this.#turns).unref();
  }

  #moveOn(route: UdpRoute): void {
    this.#release();
    this.connect(route).catch((failure) => this.#receiver?.gone(failure));
  }

  #onError(socket: Socket, error: Error): void {
    if (socket !== this.socket) return;
    const { address, port } = this.remote ?? {};
    if (codeOf(error) === 'ECONNREFUSED') error.message = `nothing listens on UDP port ${port} of ${address}`;
    const named = transportError(Object.assign(error, { address, port }));
    if (['EMSGSIZE', 'ENOBUFS'].includes(codeOf(error) ?? '')) this.#receiver?.lost(named);
    else if (this.#unanswered && this.#rest) this.#moveOn(this.#rest);
    else this.#receiver?.refused(named);
  }

  open(receiver: Receiver): void {
    this.#receiver = receiver;
  }

  send(datagram: Buffer, done: () => void): void {
    // Only the latest of a hello's transmissions is worth sending on.
    if (beginsMessage(datagram)) this.#unanswered?.splice(0);
    this.#unanswered?.push(datagram);
    this.#transmit(datagram, done);
  }

  #transmit(datagram: Buffer, done: () => void): void {
    const { socket } = this;
    if (!socket) process.nextTick(done);
    socket?.send(datagram, (error) => {
      if (error) this.#onError(socket, error);
      done();
    });
  }

  hold(isHeld: boolean): void {
    this.#isHeld = isHeld;
    if (isHeld) this.socket?.ref();
    else this.socket?.unref();
  }

  #release(): void {
    clearTimeout(this.#patience);
    this.socket?.close();
    this.socket = undefined;
  }

  close(): void {
    this.#isClosed = true;
    this.#receiver = undefined;
    this.#release();
  }
}
