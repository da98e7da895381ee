import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import type { ConnectionOptions } from '../../connection/types.js';
import { usableVersions } from '../../handshake/negotiation.js';
import { type DatagramOptions, MIN_MTU } from '../../record/datagram.js';
import { after } from '../../session/eventual.js';
import { type TlsError, usageError } from '../../wire/error.js';
import { type SrtpProfile, srtpProfileIds } from '../../wire/srtp.js';
import { checkBoolean, checkFunction, checkString, integer, isGiven, listOf, optional } from '../options/check.js';
import type { SecureVersion } from '../options/context.js';
import { TRACES_BY_DEFAULT } from '../options/defaults.js';
import type { ClientRole } from '../role/client.js';
import { explainFailure } from '../role/failures.js';
import type { ServerRole } from '../role/server.js';
import type { TlsEvent } from '../socket/events.js';
import { HANDSHAKE_TIMEOUT_MS } from '../socket/options.js';
import { type DatagramLimits, type DatagramPlan, DEFAULT_MTU } from './association.js';
import type { DTLSSocket } from './socket.js';

export type DtlsVersion = 'DTLSv1.2' | 'DTLSv1';

const MAX_UDP_PAYLOAD = 65_507;
/** A context names each version of DTLS by the version of TLS that it was derived from. */
const TLS_NAMES = new Map<unknown, SecureVersion>([
  ['DTLSv1.2', 'TLSv1.2'],
  ['DTLSv1', 'TLSv1.1'],
]);
const STREAM_OPTIONS = ['socket', 'path', 'onread', 'earlyData', 'blinding', 'allowTruncation', 'NPNProtocols'];

/** What DTLS adds to the options of TLS, in either role. Times are in milliseconds. */
export interface DtlsOptions {
  minVersion?: DtlsVersion | SecureVersion | undefined;
  maxVersion?: DtlsVersion | SecureVersion | undefined;
  /** The largest datagram to send, without IP and UDP headers; 1,200 by default. */
  mtu?: number | undefined;
  /** The wait before the first retransmission, 1,000 by default. Each later one is twice as long, up to a minute. */
  retransmitTimeout?: number | undefined;
  /** 120,000 by default. */
  handshakeTimeout?: number | undefined;
  /** Ends a connection whose peer has sent nothing for this long; 0 is never. A listening server has 300,000. */
  idleTimeout?: number | undefined;
  /** The profiles to offer or accept for DTLS-SRTP, best first. */
  srtpProfiles?: readonly SrtpProfile[] | undefined;
  /** Offer or accept heartbeats (RFC 6520). */
  heartbeat?: boolean | undefined;
  /** How many messages wait for a slow reader before more are dropped; 256 by default. */
  highWaterMark?: number | undefined;
  allowHalfOpen?: boolean | undefined;
  /** Subscribes to 'tlsEvent' from the start. */
  onEvent?: ((event: TlsEvent) => void) | undefined;
  /** Writes each message and alert to standard error. */
  enableTrace?: boolean | undefined;
}

/** The options of a TLS role with those of DTLS, and without those that only a stream can honour. */
export type WithDtls<Options> = Omit<Options, keyof DtlsOptions | 'earlyData' | 'NPNProtocols'> & DtlsOptions;

/** The options as the roles of TLS take them. */
export function forRole<Options extends DtlsOptions>(
  options: Options,
): Options & { minVersion?: SecureVersion; maxVersion?: SecureVersion } {
  const unfit = STREAM_OPTIONS.find((name) => Reflect.get(options, name));
  if (unfit) {
    const advice = unfit === 'socket' ? ': pass datagrams of your own as "transport"' : '';
    throw usageError('ERR_TLS_UNSUPPORTED_OPTION', `"${unfit}" cannot be used with DTLS${advice}`);
  }
  const bounds = (['minVersion', 'maxVersion'] as const).filter((name) => TLS_NAMES.has(options[name]));
  return Object.assign({}, options, ...bounds.map((name) => ({ [name]: TLS_NAMES.get(options[name]) })));
}

/** A role with the checked options of its sockets. */
export class DtlsPlan implements DatagramPlan {
  readonly role: ClientRole | ServerRole<DTLSSocket>;
  readonly limits: DatagramLimits;
  readonly onEvent: DtlsOptions['onEvent'];
  readonly trace: boolean;
  readonly #datagram: DatagramOptions;
  readonly #extensions: Partial<Settings>;
  readonly #extended = new WeakMap<Settings, Settings>();

  constructor(role: DtlsPlan['role'], options: DtlsOptions, idleTimeout = 0) {
    const { settings } = role.context;
    if (usableVersions(settings, settings.suites, true).length === 0) {
      const message = 'the options leave no version of DTLS: DTLS 1.2 needs TLS 1.2 and one of its cipher suites';
      throw usageError('ERR_SSL_NO_PROTOCOLS_AVAILABLE', message);
    }
    optional(checkFunction, options.onEvent, 'onEvent');
    this.role = role;
    this.onEvent = options.onEvent;
    this.trace = optional(checkBoolean, options.enableTrace, 'enableTrace') ?? TRACES_BY_DEFAULT;
    this.limits = {
      handshakeTimeout: integer(1)(options.handshakeTimeout || HANDSHAKE_TIMEOUT_MS, 'handshakeTimeout'),
      idleTimeout: optional(integer(0), options.idleTimeout, 'idleTimeout') ?? idleTimeout,
      highWaterMark: optional(integer(1), options.highWaterMark, 'highWaterMark'),
      allowHalfOpen: optional(checkBoolean, options.allowHalfOpen, 'allowHalfOpen'),
    };
    this.#datagram = {
      mtu: optional(integer(MIN_MTU, MAX_UDP_PAYLOAD), options.mtu, 'mtu') ?? DEFAULT_MTU,
      retransmitAfter: optional(integer(1, 60_000), options.retransmitTimeout, 'retransmitTimeout'),
    };
    const profiles = isGiven(options.srtpProfiles) ? listOf(checkString)(options.srtpProfiles, 'srtpProfiles') : [];
    this.#extensions = {
      srtpProfiles: srtpProfileIds(profiles),
      heartbeat: optional(checkBoolean, options.heartbeat, 'heartbeat') ?? false,
    };
  }

  get isServer(): boolean {
    return this.role.isServer;
  }

  #extend(settings: Settings): Settings {
    const extended = this.#extended.get(settings) ?? deriveSettings(settings, this.#extensions);
    this.#extended.set(settings, extended);
    return extended;
  }

  connection(socket: DTLSSocket): ConnectionOptions {
    const options = this.role.isServer ? this.#serving(this.role, socket) : this.role.connection();
    return { ...options, settings: this.#extend(options.settings), datagram: this.#datagram };
  }

  /** The extensions of DTLS belong to the server, whichever context a hello leads to. */
  #serving(role: ServerRole<DTLSSocket>, socket: DTLSSocket): ConnectionOptions {
    const options = role.connection(socket);
    const { hooks } = options;
    const choose = hooks.clientHello.bind(hooks);
    hooks.clientHello = (hello) => after(choose(hello), (settings) => this.#extend(settings ?? options.settings));
    socket.serverHooks = hooks;
    return options;
  }

  explain(error: TlsError, socket: DTLSSocket): Error {
    return explainFailure(error, socket.engine);
  }
}
