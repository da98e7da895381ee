import { Socket as UdpSocket } from 'node:dgram';
import { captureRejectionSymbol, EventEmitter } from 'node:events';
import type { AddressInfo } from 'node:net';
import { CookieGate } from '../../connection/cookie-gate.js';
import { usageError } from '../../wire/error.js';
import {
  Acceptor,
  acceptors,
  mixInServerMethods,
  readServerArguments,
  type ServerEvents,
  type ServerMethods,
} from '../acceptor.js';
import { checkBoolean, checkString, fields, integer, optional, wrongType } from '../options/check.js';
import type { ServerOptions as RoleOptions } from '../options/role.js';
import type { ServerRole } from '../role/server.js';
import type { Listen, TlsEvent } from '../socket/events.js';
import { ignore } from '../socket/link.js';
import { DtlsPlan, forRole, type WithDtls } from './options.js';
import type { Path } from './path.js';
import { PEER_LIMITS, PeerTable } from './peers.js';
import { DTLSSocket } from './socket.js';
import { type DatagramTransport, TransportPath } from './transport.js';
import { checkPort, listenUdp, resolve } from './udp.js';

/** A peer that has gone says nothing, so only time can free its place. */
const IDLE_TIMEOUT_MS = 300_000;

export interface ServerOptions extends WithDtls<RoleOptions<DTLSSocket>> {
  /** How many handshakes may be under way; 512 by default. A newer one takes the place of an older. */
  maxHandshakes?: number | undefined;
  /** How many peers there may be in all; 16,384 by default. More are turned away, with 'drop'. */
  maxConnections?: number | undefined;
}

export interface ListenOptions {
  port?: number | string | undefined;
  /** Every address by default. */
  host?: string | undefined;
  ipv6Only?: boolean | undefined;
  /** A bound socket to share with other protocols, in place of a new one. It stays yours to close. */
  socket?: UdpSocket | undefined;
}

interface DtlsServerEvents
  extends Pick<ServerEvents, 'error' | 'newSession' | 'resumeSession' | 'OCSPRequest' | 'storeError'> {
  listening: [];
  close: [];
  /** A peer has proved its address, and its handshake begins. */
  connection: [socket: DTLSSocket];
  secureConnection: [socket: DTLSSocket];
  tlsClientError: [error: Error, socket: DTLSSocket];
  keylog: [line: Buffer, socket: DTLSSocket];
  tlsEvent: [event: TlsEvent, socket: DTLSSocket];
  drop: [peer: AddressInfo];
}

type OnSecure = (socket: DTLSSocket) => void;
type Checked = ServerOptions & RoleOptions<DTLSSocket>;

function checkBound(socket: unknown, name: string): UdpSocket {
  if (!(socket instanceof UdpSocket)) throw wrongType(name, 'a dgram.Socket', socket);
  try {
    socket.address();
    return socket;
  } catch {
    throw usageError('ERR_SOCKET_DGRAM_NOT_RUNNING', `"${name}" must be bound before the server listens on it`);
  }
}

const checkListenOptions = fields({
  port: (port) => checkPort(port, 0),
  host: checkString,
  ipv6Only: checkBoolean,
  socket: checkBound,
});

function plansFor(role: ServerRole<DTLSSocket>, options: Checked) {
  const { crypto } = role.settings;
  return { crypto, udp: new DtlsPlan(role, options, IDLE_TIMEOUT_MS), transport: new DtlsPlan(role, options) };
}

export interface Server extends ServerMethods {}

/** Serves many DTLS peers on one UDP socket, and others over transports of your own. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: mixInServerMethods supplies the methods
export class Server extends EventEmitter {
  declare on: Listen<this, DtlsServerEvents>;
  declare once: Listen<this, DtlsServerEvents>;
  readonly #acceptor: Acceptor<DTLSSocket, Checked, ReturnType<typeof plansFor>>;
  readonly #limits: typeof PEER_LIMITS;
  readonly #sockets = new Set<DTLSSocket>();
  /** From `listen` to `close`. */
  #listener: { peers?: PeerTable; own?: UdpSocket | undefined } | undefined;
  #isHeld = true;

  static {
    mixInServerMethods(Server);
  }

  /** @internal */
  constructor(options: ServerOptions) {
    super();
    this.#acceptor = new Acceptor(this, forRole(options), plansFor);
    acceptors.set(this, this.#acceptor);
    this.#limits = {
      maxHandshakes: optional(integer(1), options.maxHandshakes, 'maxHandshakes') ?? PEER_LIMITS.maxHandshakes,
      maxConnections: optional(integer(1), options.maxConnections, 'maxConnections') ?? PEER_LIMITS.maxConnections,
    };
  }

  get listening(): boolean {
    return this.#listener?.peers !== undefined;
  }

  address(): AddressInfo | null {
    return this.#listener?.peers?.local ?? null;
  }

  /** Emits 'listening', or 'error'. */
  listen(port?: number | string, host?: string, onListening?: () => void): this;
  listen(port: number | string | ListenOptions, onListening?: () => void): this;
  listen(...values: unknown[]): this {
    if (this.#listener) throw usageError('ERR_SERVER_ALREADY_LISTEN', 'the server is already listening');
    const [first, host] = values.filter((value) => typeof value !== 'function');
    const options = checkListenOptions(first && typeof first === 'object' ? first : { port: first, host }, 'options');
    const onListening = values.at(-1);
    if (typeof onListening === 'function') this.once('listening', onListening as () => void);
    const listener = {};
    this.#listener = listener;
    this.#bind(options).then(
      (udp) => process.nextTick(() => this.#serve(listener, udp, udp === options.socket ? undefined : udp)),
      (error) => {
        if (this.#listener === listener) this.#listener = undefined;
        process.nextTick(() => this.emit('error', error));
      },
    );
    return this;
  }

  async #bind({ socket, host, port = 0, ipv6Only }: ReturnType<typeof checkListenOptions>): Promise<UdpSocket> {
    return socket ?? listenUdp(host ? (await resolve(host))[0] : undefined, port, ipv6Only);
  }

  #serve(listener: object, udp: UdpSocket, own: UdpSocket | undefined): void {
    if (this.#listener !== listener) {
      own?.close();
      return;
    }
    const peers = new PeerTable(udp, {
      ...this.#limits,
      crypto: this.#acceptor.plan.crypto,
      accept: (path) => this.#admit(path, this.#acceptor.plan.udp),
      dropped: (peer) => this.emit('drop', peer),
    });
    this.#listener = { peers, own };
    own?.on('error', (error) => this.emit('error', error));
    if (!this.#isHeld) own?.unref();
    this.emit('listening');
  }

  #admit(path: Path, plan: DtlsPlan): DTLSSocket {
    const socket = new DTLSSocket(path, plan);
    socket.server = socket.acceptedBy = this;
    this.#sockets.add(socket);
    // As in node:tls, no client can bring down a program that handles no errors.
    socket.on('error', ignore).once('close', () => this.#sockets.delete(socket));
    this.emit('connection', socket);
    return socket;
  }

  /**
   * Serves the one peer at the far end of `transport`; the server need not be listening. `cookie: false` saves a round
   * trip where the peer's address is already proved, as it is by ICE.
   *
   * @example
   * const socket = createServer({ key, cert, srtpProfiles }).accept(iceConnection, { cookie: false });
   */
  accept(transport: DatagramTransport, options: { cookie?: boolean } = {}): DTLSSocket {
    const { cookie = true } = fields({ cookie: checkBoolean })(options, 'options');
    const { plan } = this.#acceptor;
    return this.#admit(new TransportPath(transport, cookie ? new CookieGate(plan.crypto) : undefined), plan.transport);
  }

  /** Takes no more peers on the UDP socket, and emits 'close' when the last of them has gone. */
  close(onClose?: (error?: Error) => void): this {
    if (!this.#listener) {
      if (onClose) process.nextTick(onClose, usageError('ERR_SERVER_NOT_RUNNING', 'the server is not listening'));
      return this;
    }
    const { peers, own } = this.#listener;
    this.#listener = undefined;
    if (onClose) this.once('close', onClose);
    const closed = () => this.emit('close');
    const release = () => (own ? own.close(closed) : process.nextTick(closed));
    if (peers) peers.close(release);
    else release();
    return this;
  }

  /** Sends each peer a close_notify, and waits for none. */
  closeAllConnections(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  ref(): this {
    this.#isHeld = true;
    this.#listener?.own?.ref();
    return this;
  }

  unref(): this {
    this.#isHeld = false;
    this.#listener?.own?.unref();
    return this;
  }

  /** @internal */
  override [captureRejectionSymbol](error: Error, _event: string | symbol, ...[socket]: unknown[]): void {
    if (socket instanceof DTLSSocket) socket.destroy(error);
    else this.emit('error', error);
  }
}

/**
 * @example
 * createServer({ key, cert }, (socket) => socket.on('data', (message) => socket.write(message))).listen(5684);
 */
export function createServer(options: ServerOptions, onSecure?: OnSecure): Server {
  const [given, listener] = readServerArguments<ServerOptions, OnSecure>(options, onSecure);
  const server = new Server(given);
  return listener ? server.on('secureConnection', listener) : server;
}
