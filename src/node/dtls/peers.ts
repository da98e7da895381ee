// Many peers on one UDP socket.
import type { Socket } from 'node:dgram';
import type { AddressInfo } from 'node:net';
import { CookieGate } from '../../connection/cookie-gate.js';
import type { Primitives } from '../../crypto/primitives.js';
import { FRAGMENT_HEADER, RECORD_HEADER } from '../../record/datagram-format.js';
import { TlsError } from '../../wire/error.js';
import { CONTENT, MESSAGE } from '../../wire/protocol.js';
import { codeOf } from '../read-file.js';
import { transportError } from '../socket/link.js';
import { isDtls, type Path, type Receiver } from './path.js';

export const PEER_LIMITS = { maxHandshakes: 512, maxConnections: 16_384 };

/** A hello's random follows its two bytes of version. */
const RANDOM_START = RECORD_HEADER + FRAGMENT_HEADER + 2;
const RANDOM_END = RANDOM_START + 32;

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

/** The random of a ClientHello that begins a datagram, which tells a new handshake from a repeated one. */
function helloRandom(datagram: Buffer): string | undefined {
  if (datagram.length < RANDOM_END || datagram[0] !== CONTENT.handshake || !isUnprotected(datagram)) return undefined;
  const isStart = datagram[RECORD_HEADER] === MESSAGE.ClientHello && datagram.readUIntBE(RECORD_HEADER + 6, 3) === 0;
  return isStart ? datagram.toString('latin1', RANDOM_START, RANDOM_END) : undefined;
}

class PeerPath implements Path {
  readonly remote: AddressInfo;
  readonly key: string;
  readonly random: string;
  receiver: Receiver | undefined;
  readonly #table: PeerTable;

  constructor(table: PeerTable, key: string, remote: AddressInfo, random: string) {
    this.#table = table;
    this.key = key;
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
    this.#table.send(datagram, this.remote, (error) => {
      // Any other failure is one lost datagram.
      if (error && codeOf(error) === 'EMSGSIZE') this.receiver?.trouble(transportError(error));
      done();
    });
  }

  established(): void {
    this.#table.promote(this);
  }

  close(): void {
    this.receiver = undefined;
    this.#table.forget(this);
  }

  /** Takes its place away, and tells its socket why. */
  evict(error?: Error): void {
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
    if (!isDtls(datagram)) return;
    const key = `${address} ${port}`;
    const [newer, older] = [this.#halfOpen.get(key), this.#established.get(key)];
    const random = helloRandom(datagram);
    if (random !== undefined && random !== newer?.random && random !== older?.random) {
      if (this.#isAccepting) this.#greet(datagram, key, { address, family, port }, random);
      return;
    }
    // While a peer that has restarted shakes hands again, only their keys can tell whose a record is.
    if (!newer || !isUnprotected(datagram)) older?.receiver?.receive(datagram);
    if (random === undefined || random === newer?.random) newer?.receiver?.receive(datagram);
  };

  readonly #onClose = (): void => {
    for (const path of [...this.#halfOpen.values(), ...this.#established.values()]) {
      path.evict(new TlsError('closed', 'ECONNRESET', "the server's UDP socket was closed"));
    }
  };

  #greet(datagram: Buffer, key: string, remote: AddressInfo, random: string): void {
    const verdict = this.#gate.check(datagram, key);
    if (verdict === undefined) return;
    if (verdict !== true) {
      this.send(verdict, remote, () => {});
      this.#host.challenged?.(key, datagram, verdict);
      return;
    }
    this.#halfOpen.get(key)?.evict(new TlsError('closed', 'ECONNRESET', 'the peer began its handshake again'));
    if (this.#halfOpen.size >= this.#host.maxHandshakes) this.#makeRoom(remote);
    if (this.size >= this.#host.maxConnections && !this.#established.has(key)) {
      this.#host.dropped?.(remote);
      return;
    }
    const path = new PeerPath(this, key, remote, random);
    this.#halfOpen.set(key, path);
    this.#host.accept(path, key);
    path.receiver?.receive(datagram);
  }

  /** The oldest handshake of the address that has the most gives way, so that one address cannot shut others out. */
  #makeRoom(newcomer: AddressInfo): void {
    const counts = new Map([[newcomer.address, 1]]);
    const paths = [...this.#halfOpen.values()];
    for (const { remote } of paths) counts.set(remote.address, (counts.get(remote.address) ?? 0) + 1);
    const countOf = ({ remote }: PeerPath) => counts.get(remote.address) ?? 0;
    const message = `the handshake gave way to a newer one: ${paths.length} were under way`;
    paths
      .reduce((chosen, path) => (countOf(path) > countOf(chosen) ? path : chosen))
      .evict(new TlsError('io', 'ERR_DTLS_TOO_MANY_HANDSHAKES', message));
  }

  send(datagram: Buffer, { address, port }: AddressInfo, done: (error: Error | null) => void): void {
    try {
      this.#socket.send(datagram, port, address, done);
    } catch (error) {
      // Such as for a sender that claims port 0.
      process.nextTick(done, error);
    }
  }

  /** The old connection goes only now, when the new one has proved to be more than a replay (RFC 6347, section 4.2.8). */
  promote(path: PeerPath): void {
    const older = this.#established.get(path.key);
    this.#halfOpen.delete(path.key);
    this.#established.set(path.key, path);
    older?.evict();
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
