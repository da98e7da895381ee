/** What a client is prepared to agree to. */
import type { Session } from '../../config/session.js';
import type { KeyOffer } from '../../crypto/primitives.js';
import { EMPTY } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { Extensions } from '../../wire/extensions.js';
import type { Group } from '../../wire/groups.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { CipherSuite } from '../../wire/suites.js';
import { TLS12, TLS13, type Version } from '../../wire/versions.js';
import type { Handshake } from '../handshake.js';
import { MASTER_LENGTH } from '../keys/keys12.js';
import { Hkdf } from '../keys/schedule.js';
import { greaseValue, suitsVersion, usableVersions } from '../negotiation.js';
import { fragmentCode } from '../record-limits.js';
import { MAX_TICKET_LENGTH, type Resumable, sameName, vetSession } from '../resumption.js';
import { type Steps, waitFor } from '../steps.js';

export interface ClientOptions {
  /** The name to send. The name to verify is `settings.verify.hosts`. */
  readonly servername?: string;
  /** Offered if it still suits the settings and the name. */
  readonly session?: Session;
  /** Sent with the hello if the session or PSK allows that much. It is never sent again by itself. */
  readonly earlyData?: Buffer;
}

/** A ticket or an external key, for TLS 1.3. */
export interface OfferedPsk {
  readonly identity: Buffer;
  readonly earlySecret: Buffer;
  readonly suite: CipherSuite;
  readonly maxEarlyData: number;
  readonly alpn: string | undefined;
  /** Absent for an external key. */
  readonly resumable: Resumable | undefined;
}

/** The fields that can change do so between the first hello and a second. */
export interface Offer {
  readonly newest: Version;
  readonly versions: readonly Version[];
  readonly legacyVersion: Version;
  readonly suites: readonly CipherSuite[];
  readonly groups: readonly Group[];
  readonly servername: string | undefined;
  readonly sessionId: Buffer;
  /** A session of TLS 1.2 or older. */
  readonly resumable: Resumable | undefined;
  readonly grease: number | undefined;
  psks: readonly OfferedPsk[];
  shares: ReadonlyMap<Group, KeyOffer>;
  earlyData: Buffer | undefined;
  /** From a HelloVerifyRequest or a HelloRetryRequest. */
  cookie: Buffer | undefined;
  /** As last sent. */
  extensions: Extensions;
}

function usableSuites({ settings, end }: Handshake): CipherSuite[] {
  return settings.suites.filter((suite) => {
    if (suite.psk) return end.hooks.offerPsk !== undefined;
    return suite.authentication !== 'none' || !settings.rejectUnauthorized;
  });
}

export function makeShares(hs: Handshake, groups: readonly Group[]): Map<Group, KeyOffer> {
  return new Map(groups.map((group) => [group, hs.crypto.keyExchange(group.name).offer()]));
}

function firstShareGroups({ settings }: Handshake, groups: readonly Group[]): Group[] {
  const { keyShares } = settings;
  if (keyShares) return groups.filter((group) => keyShares.includes(group));
  const classic = groups.find((group) => group.kind !== 'hybrid');
  return groups.filter((group, place) => place === 0 || group === classic);
}

function* chooseSession(
  hs: Handshake,
  { session, servername }: ClientOptions,
  versions: readonly Version[],
  suites: readonly CipherSuite[],
): Steps<Resumable | undefined> {
  const { settings } = hs;
  if (!session || !versions.includes(session.version)) return undefined;
  const nameIsKnown = session.servername !== undefined || session.nameless;
  if (nameIsKnown && !sameName(session.servername, servername || undefined)) return undefined;
  const secretLength = session.version === TLS13 ? HASH_LENGTHS[session.suite.hash] : MASTER_LENGTH;
  if (session.secret.length !== secretLength || (session.ticket?.length ?? 0) > MAX_TICKET_LENGTH) return undefined;
  if (session.version === TLS13) {
    const hashOffered = suites.some((suite) => suite.minVersion === TLS13 && suite.hash === session.suite.hash);
    return session.ticket?.length && hashOffered ? yield* vetSession(hs, session) : undefined;
  }
  const named = session.id.length > 0 || (settings.tickets && session.ticket?.length);
  const ruledOut = session.extendedMasterSecret ? 'off' : 'require';
  const suited =
    suites.some(({ id }) => id === session.suite.id) &&
    settings.extendedMasterSecret !== ruledOut &&
    (session.maxFragmentCode === undefined || session.maxFragmentCode === fragmentCode(settings.maxFragmentLength));
  return named && suited ? yield* vetSession(hs, session) : undefined;
}

function* choosePsks(hs: Handshake, suites: readonly CipherSuite[], resumable?: Resumable): Steps<OfferedPsk[]> {
  const psks: OfferedPsk[] = [];
  if (resumable?.session.version === TLS13) {
    const { ticket = EMPTY, secret, suite, maxEarlyData, alpn } = resumable.session;
    const earlySecret = new Hkdf(hs.crypto, suite.hash).earlySecret(secret);
    psks.push({ identity: ticket, earlySecret, suite, maxEarlyData, alpn, resumable });
  }
  const external = hs.end.hooks.offerPsk && (yield* waitFor('PSK', hs.end.hooks.offerPsk(undefined, true)));
  if (!external) return psks;
  const hash = external.suite?.hash ?? 'sha256';
  const fitting = suites.find((suite) => suite.minVersion === TLS13 && suite.hash === hash);
  if (!fitting) return psks;
  if (external.identity === '' || external.key.length === 0) {
    throw usageError('ERR_INVALID_ARG_VALUE', 'a pre-shared key and its identity may not be empty');
  }
  psks.push({
    identity: Buffer.from(external.identity),
    earlySecret: new Hkdf(hs.crypto, hash).earlySecret(external.key),
    suite: external.suite ?? fitting,
    maxEarlyData: external.maxEarlyData ?? 0,
    alpn: external.alpn,
    resumable: undefined,
  });
  return psks;
}

/** Early data goes under the first PSK, with that one's suite and protocol (RFC 8446, section 4.2.10). */
function allowsEarlyData(hs: Handshake, data: Buffer, suites: readonly CipherSuite[], psk?: OfferedPsk): boolean {
  if (!psk || psk.maxEarlyData === 0 || data.length > psk.maxEarlyData) return false;
  return (
    suites.some(({ id }) => id === psk.suite.id) && (psk.alpn === undefined || hs.settings.alpn.includes(psk.alpn))
  );
}

function chooseSessionId(hs: Handshake, newest: Version, session: Session | undefined): Buffer {
  if (session?.id.length) return session.id;
  // The server's echo is how a client learns that its ticket was taken (RFC 5077, section 3.4).
  return session || (newest === TLS13 && hs.settings.middleboxCompatibility) ? hs.crypto.random(32) : EMPTY;
}

export function* prepareOffer(hs: Handshake, options: ClientOptions): Steps<Offer> {
  const { settings, previous } = hs;
  const usable = usableSuites(hs);
  const allowed = usableVersions(settings, usable, hs.records.datagram);
  const versions = previous ? allowed.filter((version) => version === previous.version) : allowed;
  const [newest] = versions;
  if (newest === undefined) {
    const text = 'none of the enabled cipher suites can be used with any of the enabled versions';
    throw usageError(usable.length > 0 ? 'ERR_SSL_NO_PROTOCOLS_AVAILABLE' : 'ERR_SSL_NO_CIPHERS_AVAILABLE', text);
  }
  const suites = usable.filter((suite) => versions.some((version) => suitsVersion(suite, version)));
  const groups = settings.groups.filter((group) => group.minVersion <= newest);
  const chosen = yield* chooseSession(hs, options, versions, suites);
  const resumable = chosen?.session.version === TLS13 ? undefined : chosen;
  const psks = newest === TLS13 ? yield* choosePsks(hs, suites, chosen) : [];
  const { earlyData } = options;
  return {
    newest,
    versions,
    // Some servers insist that a renegotiation repeats the number of the first hello.
    legacyVersion: Math.min(allowed[0] ?? newest, TLS12) as Version,
    suites,
    groups,
    servername: options.servername || undefined,
    sessionId: chooseSessionId(hs, newest, resumable?.session),
    resumable,
    grease: settings.grease ? greaseValue(hs.crypto) : undefined,
    psks,
    shares: makeShares(hs, newest === TLS13 ? firstShareGroups(hs, groups) : []),
    earlyData: earlyData && allowsEarlyData(hs, earlyData, suites, psks[0]) ? earlyData : undefined,
    cookie: undefined,
    extensions: new Extensions(),
  };
}
