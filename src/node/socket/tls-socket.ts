import { type EventEmitter, errorMonitor } from 'node:events';
import { Socket } from 'node:net';
import { addAbortSignal, type Duplex } from 'node:stream';
import { deriveSettings } from '../../config/create-settings.js';
import type { Session } from '../../config/session.js';
import type { Settings } from '../../config/settings.js';
import { TlsError, usageError } from '../../wire/error.js';
import { TLS13 } from '../../wire/versions.js';
import { named } from '../callable.js';
import { contextOrOptions, type SecureContext } from '../context/context.js';
import { clientAuthOf } from '../context/protocol.js';
import { checkFunction, checkObject, checkTransport, integer, optional } from '../options/check.js';
import type { SecureContextOptions } from '../options/context.js';
import { ClientRole, checkSession, handOutSession } from '../role/client.js';
import { refusalCode } from '../role/failures.js';
import { type Inspected, type Inspector, mixInInspector, standingOf } from '../role/inspector.js';
import type { PeerCertificate } from '../role/peer-certificate.js';
import { ServerRole } from '../role/server.js';
import type { ServerHooks } from '../role/server-hooks.js';
import { EngineSocket } from './engine-socket.js';
import type { Listen, SocketEvents } from './events.js';
import { ignore } from './link.js';
import { readInto } from './on-read.js';
import { checkSingleOptions, hostOf, RolePlan, type SingleSocketOptions, type TLSSocketOptions } from './options.js';
import { flaggedKeylog, traceEvent } from './trace.js';

const FRAGMENT_BOUNDS = { min: 512, max: 16384 };

export function planFor(transport: Duplex, options: TLSSocketOptions, awaitPop?: boolean): RolePlan {
  checkObject(options, 'options');
  const role = options.isServer ? new ServerRole(options) : new ClientRole(options, hostOf(transport));
  return new RolePlan(role, options, awaitPop);
}

export interface TLSSocket extends Inspector {}

/**
 * TLS over a `net.Socket` or any other Duplex, with the API of node:tls's class of the same name.
 *
 * @example
 * const secure = new TLSSocket(socket, { isServer: true, secureContext });
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: mixInInspector supplies the methods
export class TLSSocket extends EngineSocket {
  declare on: Listen<this, SocketEvents>;
  declare once: Listen<this, SocketEvents>;
  authorized = false;
  /** The code of the reason why the peer is not `authorized`. */
  authorizationError: string | null = null;
  servername: string | false | null = null;
  alpnProtocol: string | false | null = null;
  secureConnecting = true;
  declare server: EventEmitter | null | undefined;
  /** @internal */
  serverHooks: ServerHooks<TLSSocket> | undefined;

  static {
    mixInInspector(TLSSocket);
    named(TLSSocket, 'TLSSocket');
  }

  constructor(socket?: Duplex | null, options?: TLSSocketOptions);
  /** @internal */
  constructor(socket: Duplex, options: SingleSocketOptions | undefined, plan: RolePlan);
  constructor(socket?: Duplex | null, options?: TLSSocketOptions, ready?: RolePlan) {
    const transport = socket ? checkTransport(socket, 'socket') : new Socket();
    const plan = ready ?? planFor(transport, options ?? {});
    if (options) checkSingleOptions(options);
    super(transport, plan);
    if (plan.onEvent) this.on('tlsEvent', plan.onEvent);
    if (plan.trace) this.enableTrace();
    if (flaggedKeylog) this.on('keylog', flaggedKeylog);
    if (options?.isServer) this.server = options.server;
    if (options?.onread) readInto(this, options.onread);
    if (options?.signal) addAbortSignal(options.signal, this);
  }

  /** Whether early data was `accepted` or `rejected`. What was rejected is never sent again by itself. */
  get earlyData(): 'none' | 'accepted' | 'rejected' {
    return this.pump.hasEngine ? this.engine.details.earlyData : 'none';
  }

  get #role(): RolePlan['role'] {
    return (this.pump.plan as RolePlan).role;
  }

  /** @internal */
  inspected(): Inspected | undefined | null {
    if (this.destroyed) return null;
    // A client's engine is not made before it must be, because its name and session may still change.
    if (!this.pump.hasEngine && !this.#role.isServer) return undefined;
    return { engine: this.engine, isServer: this.#role.isServer, offeredSchemes: this.serverHooks?.offeredSchemes };
  }

  /** @internal */
  override onEstablished(first: boolean, early: Buffer | undefined): void {
    const { details, settings } = this.engine;
    const { isServer } = this.#role;
    Object.assign(this, standingOf(this.engine, isServer));
    if (first && !isServer && settings.requestOcsp) {
      this.emit('OCSPResponse', details.ocspResponse ? Buffer.from(details.ocspResponse) : null);
    }
    if (this.destroyed) return;
    this.secureConnecting = false;
    super.onEstablished(first, early);
    if (first && !this.destroyed) this.acceptedBy?.emit('secureConnection', this);
  }

  /** @internal */
  override onSession(session: Session): void {
    if (!this.destroyed && this.listenerCount('session') > 0) this.emit('session', handOutSession(session));
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error?: Error | null) => void): void {
    const server = this.secureConnecting ? this.acceptedBy : undefined;
    const verdict = error && this.secureConnecting && this.pump.hasEngine ? this.engine.details.verdict : undefined;
    if (verdict) this.authorizationError = refusalCode(verdict);
    // A socket remembers the address once it has been asked, and 'tlsClientError' comes when it can no longer be.
    if (server) void this.remoteAddress;
    super._destroy(error, callback);
    if (!server) return;
    this.servername ??= false;
    const reason = error ?? new TlsError('closed', 'ECONNRESET', 'socket hang up');
    process.nextTick(() => server.emit('tlsClientError', reason, this));
  }

  /** @internal Programs that make a client with `new TLSSocket` call this. Here the handshake starts by itself. */
  _start(): void {}

  #unstartedClient(method: string): ClientRole {
    const role = this.#role;
    if (role.isServer) throw usageError('ERR_TLS_SNI_FROM_SERVER', `only a client can call ${method}()`);
    if (this.pump.hasEngine) throw usageError('ERR_TLS_INVALID_STATE', `${method}() must come before the handshake`);
    return role;
  }

  setServername(name: string): void {
    this.#unstartedClient('setServername').setServername(name);
  }

  setSession(session: ArrayBufferView | string): void {
    this.#unstartedClient('setSession').session = checkSession(session, 'session');
  }

  /**
   * Gives a server's socket another certificate. Call it in `ALPNCallback` or before the handshake.
   *
   * @example
   * createServer({ ALPNCallback({ protocols }) { this.setKeyCert(contexts[protocols[0]]); return protocols[0]; } });
   */
  setKeyCert(context: SecureContext | SecureContextOptions): void {
    const chosen = contextOrOptions(context, '"context"');
    this.#serverSide('setKeyCert').refine(chosen);
  }

  #serverSide(method: string): ServerHooks<TLSSocket> {
    const hooks = this.#role.isServer && this.engine && this.serverHooks;
    if (!hooks) throw usageError('ERR_TLS_INVALID_STATE', `only a server can call ${method}()`);
    return hooks;
  }

  setMaxSendFragment(size: number): boolean {
    integer(-(2 ** 31))(size, 'size');
    if (size < FRAGMENT_BOUNDS.min || size > FRAGMENT_BOUNDS.max || this.destroyed) return false;
    this.engine.setMaxSendFragment(size);
    return true;
  }

  enableTrace(): void {
    this.off('tlsEvent', traceEvent).on('tlsEvent', traceEvent);
  }

  /** From now on, an attempt of the peer's to renegotiate is an error, where by default it is only declined. */
  disableRenegotiation(): void {
    this.engine.forbidRenegotiation();
  }

  /** The settings of a later exchange in which a server may ask for a certificate. */
  #asking(requestCert: boolean, rejectUnauthorized: boolean | undefined): Settings {
    const { settings } = this.engine;
    const rejects = rejectUnauthorized === undefined ? settings.rejectUnauthorized : rejectUnauthorized !== false;
    return deriveSettings(settings, {
      rejectUnauthorized: rejects,
      ...(this.serverHooks && {
        clientAuth: clientAuthOf(requestCert, rejects),
        authorities: this.serverHooks.context.authorities(),
      }),
    });
  }

  /**
   * Starts another handshake, before TLS 1.3.
   *
   * @example
   * socket.renegotiate({ requestCert: true }, (error) => console.log(error ?? socket.authorized));
   */
  renegotiate(
    options: { rejectUnauthorized?: boolean | undefined; requestCert?: boolean | undefined },
    callback?: (error: Error | null) => void,
  ): boolean | undefined {
    checkObject(options, 'options');
    optional(checkFunction, callback, 'callback');
    if (this.destroyed) return undefined;
    try {
      const requestCert = options.requestCert ?? this.engine.settings.clientAuth !== 'none';
      this.engine.renegotiate(this.#asking(requestCert, options.rejectUnauthorized));
    } catch (error) {
      if (callback) process.nextTick(callback, error);
      return false;
    }
    // Without a callback, an 'error' is still for the program to handle.
    this.#inTime(this.nextHandshake(callback ? 'error' : errorMonitor)).then(
      () => callback?.(null),
      callback ?? ignore,
    );
    return true;
  }

  /** A peer that never answers must not hold the connection for ever. */
  #inTime(exchange: Promise<void>): Promise<void> {
    const timer = this.pump.limitHandshake();
    return exchange.finally(() => clearTimeout(timer));
  }

  /** @internal Settles when the handshake in progress ends. */
  nextHandshake(failure: 'error' | typeof errorMonitor = 'error'): Promise<void> {
    return new Promise((resolve, reject) => {
      const settle = (error?: unknown): void => {
        this.off('secure', settle).off(failure, settle).off('end', closed).off('close', closed);
        if (error) reject(error);
        else resolve();
      };
      const closed = () => settle(this.errored ?? new TlsError('closed', 'ERR_SOCKET_CLOSED', 'the socket is closed'));
      if (this.closed && !this.errored) closed();
      else this.on('secure', settle).on(failure, settle).on('end', closed).on('close', closed);
      if (this.errored) process.nextTick(closed);
    });
  }

  /**
   * Moves what we send to a new key, in TLS 1.3, and with `requestPeer` asks the peer to do the same. It waits for the
   * handshake if it must.
   *
   * @example
   * await socket.updateKey({ requestPeer: true });
   */
  async updateKey(options: { requestPeer?: boolean } = {}): Promise<void> {
    const { requestPeer = false } = checkObject(options, 'options') as typeof options;
    if (this.secureConnecting || this.destroyed) await this.nextHandshake();
    this.engine.updateKey(requestPeer);
  }

  /**
   * Asks an established client for its certificate: by post-handshake authentication in TLS 1.3, and before that by
   * renegotiation. A missing or bad one ends the connection, unless `rejectUnauthorized` is false.
   *
   * @example
   * const { subject } = await socket.requestCertificate();
   */
  async requestCertificate(options: { rejectUnauthorized?: boolean } = {}): Promise<PeerCertificate> {
    checkObject(options, 'options');
    this.#serverSide('requestCertificate');
    if (this.secureConnecting || this.destroyed) await this.nextHandshake();
    if (this.truncated) throw new TlsError('closed', 'ECONNRESET', 'the client has hung up, so it cannot be asked');
    const { engine } = this;
    const settings = this.#asking(true, options.rejectUnauthorized);
    if (engine.details.version === TLS13) {
      const answered = this.reportedBy(this.#inTime(engine.requestCertificate(settings)));
      // A half-open socket outlives a cut, of which its engine is not told.
      const giveUp = () => this.truncated && engine.receiveEnd();
      this.once('end', giveUp);
      await answered.catch((error) => Promise.reject(this.errored ?? error)).finally(() => this.off('end', giveUp));
      Object.assign(this, standingOf(engine, true));
    } else {
      engine.renegotiate(settings);
      await this.#inTime(this.nextHandshake());
    }
    return this.getPeerCertificate();
  }
}
