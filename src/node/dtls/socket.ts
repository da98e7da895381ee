import type { EventEmitter } from 'node:events';
import type { Session } from '../../config/session.js';
import { encodeSession } from '../../session/codec.js';
import { TlsError } from '../../wire/error.js';
import { type SrtpProfile, srtpProfileName } from '../../wire/srtp.js';
import { type Inspected, type Inspector, mixInInspector, standingOf } from '../role/inspector.js';
import type { ServerHooks } from '../role/server-hooks.js';
import type { Listen, SocketEvents } from '../socket/events.js';
import type { Callback } from '../socket/outbox.js';
import { flaggedKeylog, traceEvent } from '../socket/trace.js';
import { MessageSocket } from './message-socket.js';
import type { DtlsPlan } from './options.js';
import type { Path } from './path.js';

interface DtlsSocketEvents extends Omit<SocketEvents, 'earlyData' | 'close'> {
  close: [];
  /** The network refused a datagram, and the connection goes on. */
  transportError: [error: Error];
}

export interface DTLSSocket extends Inspector {}

/** A DTLS connection, which answers the same questions as a TLSSocket. Each write and each chunk is one message. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: mixInInspector supplies the methods
export class DTLSSocket extends MessageSocket {
  declare on: Listen<this, DtlsSocketEvents>;
  declare once: Listen<this, DtlsSocketEvents>;
  authorized = false;
  /** The code of the reason why the peer is not `authorized`. */
  authorizationError: string | null = null;
  servername: string | false | null = null;
  alpnProtocol: string | false | null = null;
  /** Null until the handshake is done, and false if none was agreed. */
  srtpProfile: SrtpProfile | false | null = null;
  secureConnecting = true;
  declare server: EventEmitter | undefined;
  /** @internal */
  serverHooks: ServerHooks<DTLSSocket> | undefined;
  readonly #isServer: boolean;
  #heartbeat: Promise<void> | undefined;

  static {
    mixInInspector(DTLSSocket);
  }

  /** @internal */
  constructor(path: Path, plan: DtlsPlan) {
    super(path, plan);
    this.#isServer = plan.isServer;
    if (plan.onEvent) this.on('tlsEvent', plan.onEvent);
    if (plan.trace) this.on('tlsEvent', traceEvent);
    if (flaggedKeylog) this.on('keylog', flaggedKeylog);
  }

  /**
   * Resolves when the peer has answered. A peer that never does ends the connection. Both ends need the option
   * `heartbeat`.
   *
   * @example
   * setInterval(() => socket.heartbeat().catch(console.error), 60_000);
   */
  heartbeat(): Promise<void> {
    this.#heartbeat ??= this.#askForHeartbeat().finally(() => {
      this.#heartbeat = undefined;
    });
    return this.#heartbeat;
  }

  #askForHeartbeat(): Promise<void> {
    let fail: () => void;
    return new Promise<void>((resolve, reject) => {
      fail = () => reject(this.errored ?? new TlsError('closed', 'ERR_SOCKET_CLOSED', 'the connection was closed'));
      this.on('end', fail).on('close', fail);
      if (this.destroyed || this.readableEnded) fail();
      else this.engine.heartbeat(resolve);
    }).finally(() => this.off('end', fail).off('close', fail));
  }

  /** @internal */
  inspected(): Inspected | null {
    if (this.destroyed) return null;
    const { engine } = this;
    return { engine, isServer: this.#isServer, datagram: true, offeredSchemes: this.serverHooks?.offeredSchemes };
  }

  /** @internal */
  override onEstablished(first: boolean): void {
    const { details, settings } = this.engine;
    Object.assign(this, standingOf(this.engine, this.#isServer));
    this.srtpProfile = srtpProfileName(details.srtpProfile) ?? false;
    const staple = details.ocspResponse ? Buffer.from(details.ocspResponse) : null;
    if (first && !this.#isServer && settings.requestOcsp) this.emit('OCSPResponse', staple);
    if (this.destroyed) return;
    this.secureConnecting = false;
    super.onEstablished(first);
    if (first && !this.destroyed) this.server?.emit('secureConnection', this);
  }

  /** @internal */
  override onSession(session: Session): void {
    if (this.listenerCount('session') > 0 && !this.destroyed) this.emit('session', encodeSession(session));
  }

  /** @internal */
  override _destroy(error: Error | null, callback: Callback): void {
    const { server } = this;
    if (server && this.secureConnecting) {
      const reason = error ?? new TlsError('closed', 'ECONNRESET', 'the connection was closed during its handshake');
      process.nextTick(() => server.emit('tlsClientError', reason, this));
    }
    super._destroy(error, callback);
  }
}
