import type { Settings } from '../../config/settings.js';
import type { Details } from '../../handshake/details.js';
import type { ClientHello } from '../../wire/client-hello.js';
import type { Direction } from '../../wire/events.js';
import { TLS13, versionName } from '../../wire/versions.js';
import type { NameFormat } from '../../x509/name-format.js';
import type { Verdict } from '../../x509/verdict.js';

/** X509_V_ERR_UNSPECIFIED */
const UNVERIFIED = 1;

/** All that the reports on one connection are made from. */
export interface Facts {
  readonly isServer: boolean;
  readonly datagram: boolean;
  /** Whether a handshake has finished. */
  readonly finished: boolean;
  /** Whether we have sent close_notify, after which OpenSSL's commands read no more. */
  readonly closing: boolean;
  readonly details: Details;
  readonly settings: Settings;
  /** On a server: the client's last hello. */
  readonly hello: ClientHello | undefined;
  /** The peer's ec_point_formats. */
  readonly pointFormats: readonly number[];
  readonly nameFormat: NameFormat;
  /** To be shown all that crosses the transport. */
  tap(direction: Direction, bytes: Buffer): void;
}

export function protocolOf({ details, settings, datagram }: Facts): string {
  const version = details.version ?? settings.versions[0];
  return version ? versionName(version, datagram) : 'unknown';
}

export function isTls13({ details, settings, datagram }: Facts): boolean {
  return !datagram && (details.version ?? settings.versions[0]) === TLS13;
}

/** Before TLS 1.3 a suite is not in force until keys have changed. */
export function suiteInForce({ details, finished }: Facts): Details['suite'] {
  return details.version === TLS13 || finished || details.ownFinished || details.resumed ? details.suite : undefined;
}

/** OpenSSL counts an external PSK of TLS 1.3 as a session too. */
export function isReused({ details }: Facts): boolean {
  return details.resumed || (details.version === TLS13 && details.pskIdentity !== undefined);
}

/** The problem that ended the handshake or, where none may, the last one. */
export function decisiveProblem({ details, settings }: Facts): Verdict['problems'][number] | undefined {
  return details.verdict?.problems.at(settings.rejectUnauthorized ? 0 : -1);
}

/** OpenSSL's X509_V number. It is not 0 for a handshake that failed before a chain was judged. */
export function verifyResult(facts: Facts): number {
  const { details } = facts;
  if (details.verdict) return decisiveProblem(facts)?.number ?? 0;
  if (!facts.finished) return UNVERIFIED;
  if (details.resumed) return details.session?.verifyResult ?? UNVERIFIED;
  return !facts.isServer && details.suite?.authentication !== 'none' ? UNVERIFIED : 0;
}
