// Many peers on one UDP socket.
import type { Socket } from 'node:dgram';
import type { AddressInfo } from 'node:net';
import { CookieGate, type GateDecision } from '../../connection/cookie-gate.js';
import type { Primitives } from '../../crypto/primitives.js';
import { TlsError } from '../../wire/error.js';
import { parseAddress } from '../../x509/address.js';
import { transportError } from '../socket/link.js';
import { isDtls, type Path, type Receiver } from './path.js';

export const PEER_LIMITS = { maxHandshakes: 512, maxConnections: 16_384 };

export interface PeerHost {
  readonly crypto: Primitives;
  readonly maxHandshakes: number;
  readonly maxConnections: number;
  /** A peer has proved its address. Open the path, or close it, before returning. */
  accept(path: Path, key: string): void;
  /** A peer was turned away because the table is full. */
  dropped?(peer: AddressInfo): void;
  /** A hello was answered with a cookie. */
  challenged?(key: string, hello: Buffer, answer: Buffer): void;
}

function isUnprotected(datagram: Buffer): boolean {
  return datagram[3] === 0 && datagram[4] === 0;
}

/** One host may use any address of its IPv6 network. */
function siteOf(address: string): string {
  return address.includes('.') ? address : (parseAddress(address)?.toString('hex', 0, 8) ?? address);
}

class PeerPath implements Path {
  readonly remote: AddressInfo;
  readonly key: string;
  readonly site: string;
  /** Of its hello, which tells a new handshake from a repeated one. */
  readonly random: Buffer;
  receiver: Receiver | undefined;
  readonly #table: PeerTable;

  constructor(table: PeerTable, key: string, remote: AddressInfo, random: Buffer) {
    this.#table = table;
    this.key = key;
    this.site = siteOf(remote.address);
    this.remote = remote;
    this.random = random;
  }

  get local(): AddressInfo {
    return this.#table.local;
  }

  open(receiver: Receiver): void {
    this.receiver = receiver;
  }

  send(datagram: Buffer, done: () => void): void {
    // Once it is closed, the address may be someone else's.
    if (!this.receiver) process.nextTick(done);
    else {
      this.#table.send(datagram, this.remote, (error) => {
        if (error) this.receiver?.lost(transportError(error));
        done();
      });
    }
  }

  established(): void {
    this.#table.promote(this);
  }

  close(): void {
    this.receiver = undefined;
    this.#table.forget(this);
  }

  /** Takes its place away, and tells its socket why. */
  evict(error: Error): void {
    const { receiver } = this;
    this.close();
    receiver?.gone(error);
  }
}

/** Routes each datagram by its sender. Nothing is kept for a sender until it has returned a cookie. */
export class PeerTable {
  readonly local: AddressInfo;
  readonly #socket: Socket;
  readonly #host: PeerHost;
  readonly #gate: CookieGate;
  /** Oldest first. */
  readonly #halfOpen = new Map<string, PeerPath>();
  readonly #established = new Map<string, PeerPath>();
  #whenEmpty: (() => void) | undefined;
  #isAccepting = true;

  /** The socket must be bound, and stays its owner's to close. */
  constructor(socket: Socket, host: PeerHost) {
    this.local = socket.address();
    this.#socket = socket;
    this.#host = host;
    this.#gate = new CookieGate(host.crypto);
    socket.on('message', this.#onMessage).on('close', this.#onClose);
  }

  get size(): number {
    return this.#halfOpen.size + this.#established.size;
  }

  readonly #onMessage = (datagram: Buffer, { address, family, port }: AddressInfo): void => {
    if (!isDtls(datagram) || port === 0) return;
    const key = `${address} ${port}`;
    const [newer, older] = [this.#halfOpen.get(key), this.#established.get(key)];
    const decision = isUnprotected(datagram) ? this.#gate.inspect(datagram, key) : undefined;
    if (!decision) {
      // While a peer that has restarted shakes hands again, only their keys can tell whose a record is.
      older?.receiver?.receive(datagram);
      newer?.receiver?.receive(datagram);
    } else if (decision.kind === 'other') (newer ?? older)?.receiver?.receive(datagram);
    else {
      const known = [newer, older].find((path) => path?.random.equals(decision.random));
      if (known) known.receiver?.receive(datagram);
      else if (this.#isAccepting) this.#greet(datagram, key, { address, family, port }, decision);
    }
  };

  readonly #onClose = (): void => {
    for (const path of [...this.#halfOpen.values(), ...this.#established.values()]) {
      path.evict(new TlsError('closed', 'ECONNRESET', "the server's UDP socket was closed"));
    }
  };

  #greet(datagram: Buffer, key: string, remote: AddressInfo, hello: Exclude<GateDecision, { kind: 'other' }>): void {
    if (hello.kind === 'challenge') {
      this.send(hello.reply, remote, () => {});
      this.#host.challenged?.(key, datagram, hello.reply);
      return;
    }
    this.#halfOpen.get(key)?.evict(new TlsError('closed', 'ECONNRESET', 'the peer began its handshake again'));
    if (this.#halfOpen.size >= this.#host.maxHandshakes) this.#makeRoom(remote);
    if (this.size >= this.#host.maxConnections && !this.#established.has(key)) {
      this.#host.dropped?.(remote);
      return;
    }
    const path = new PeerPath(this, key, remote, hello.random);
    this.#halfOpen.set(key, path);
    this.#host.accept(path, key);
    path.receiver?.receive(datagram);
  }

  /** The oldest handshake of the host that has the most gives way, so that one host cannot shut others out. */
  #makeRoom(newcomer: AddressInfo): void {
    const counts = new Map([[siteOf(newcomer.address), 1]]);
    const paths = [...this.#halfOpen.values()];
    for (const { site } of paths) counts.set(site, (counts.get(site) ?? 0) + 1);
    const countOf = ({ site }: PeerPath) => counts.get(site) ?? 0;
    const message = `the handshake gave way to a newer one: ${paths.length} were under way`;
    paths
      .reduce((chosen, path) => (countOf(path) > countOf(chosen) ? path : chosen))
      .evict(new TlsError('io', 'ERR_DTLS_TOO_MANY_HANDSHAKES', message));
  }

  send(datagram: Buffer, { address, port }: AddressInfo, done: (error: Error | null) => void): void {
    try {
      this.#socket.send(datagram, port, address, done);
    } catch (error) {
      // Its owner has closed the socket.
      process.nextTick(done, error);
    }
  }

  /** The old connection goes only now, when the new one has proved to be more than a replay (RFC 6347, section 4.2.8). */
  promote(path: PeerPath): void {
    const older = this.#established.get(path.key);
    this.#halfOpen.delete(path.key);
    this.#established.set(path.key, path);
    older?.evict(new TlsError('closed', 'ECONNRESET', 'the peer connected again from the same address and port'));
  }

  forget(path: PeerPath): void {
    for (const paths of [this.#halfOpen, this.#established]) if (paths.get(path.key) === path) paths.delete(path.key);
    const done = this.#whenEmpty;
    if (this.size === 0 && done) this.close(done);
  }

  /** Takes no more peers, and lets go of the socket when the last has gone. */
  close(done: () => void): void {
    this.#isAccepting = false;
    this.#whenEmpty = this.size > 0 ? done : undefined;
    if (this.size > 0) return;
    this.#socket.off('message', this.#onMessage).off('close', this.#onClose);
    done();
  }
}
