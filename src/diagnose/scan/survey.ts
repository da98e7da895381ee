// The order in which a scan asks its questions.
import { hasGroup } from '../../config/availability.js';
import type { Settings } from '../../config/settings.js';
import { groupById } from '../../wire/groups.js';
import { ALL_VERSIONS, TLS13, versionName } from '../../wire/versions.js';
import type { Attempt } from '../attempt.js';
import { looksLikeTls } from '../causes/foreign.js';
import type { Seen } from '../causes/seen.js';
import { anythingGoes } from '../probe/anything.js';
import { firstOffer, X25519 } from '../probe/hello.js';
import { lacksVersion } from '../probe/listing.js';
import type { Failure, Prober } from '../probe/prober.js';
import { scanAlpn, scanCompression } from './extensions.js';
import { findingsOf, isAccepted } from './findings.js';
import type { Findings } from './judge.js';
import type { Question } from './questions.js';
import { type Scanner, scanVersion } from './version.js';

const SSL2_ANSWER = 0x80;

export const NOTHING_KNOWN: Findings = {
  versions: Object.fromEntries(
    [...ALL_VERSIONS.map((each) => versionName(each)), 'SSLv2'].map((name) => [name, 'unknown']),
  ),
  cipherSuites: {},
  cipherOrder: {},
  groups: {},
  dhBits: null,
  signatureSchemes: {},
  alpn: [],
  compression: [],
  secureRenegotiation: 'unknown',
  resumption: {},
  earlyData: 'unknown',
  ocspStapling: 'unknown',
  certificates: [],
  unknown: [],
};

/** Whether more hellos could tell anything. A server that is silent towards one hello may still answer another. */
function isWorthScanning({ error, phase, firstBytes }: Pick<Attempt, 'error' | 'phase' | 'firstBytes'>): boolean {
  if (!error) return true;
  return phase === 'handshake' && (!firstBytes || looksLikeTls(firstBytes) || (firstBytes[0] ?? 0) >= SSL2_ANSWER);
}

async function ask(scanner: Scanner): Promise<Findings> {
  const scans = ALL_VERSIONS.map((version) => scanVersion(scanner, version));
  const accepted = Promise.all(scans.map(({ early }) => early)).then((all) => all.filter(isAccepted));
  const [sslv2, alpn, compression, ...versions] = await Promise.all([
    scanner.prober.sslv2(),
    accepted.then((found) => scanAlpn(scanner, found)),
    accepted.then((found) => scanCompression(scanner, found)),
    ...scans.map(({ whole }) => whole),
  ]);
  return findingsOf({ versions, sslv2, alpn, compression }, scanner);
}

interface Survey {
  readonly findings: Findings;
  /** Why a connection fails, if no version was accepted. */
  readonly failure?: Seen | undefined;
}

function seenIn({ peer }: Prober, failure: Failure, settings: Settings): Seen {
  return { ...failure, dial: peer.dial, servername: peer.servername, settings: anythingGoes(settings) };
}

/** A server that was reached and has since gone away is explained by what it did then. */
function explained(prober: Prober, failure: Seen, settings: Settings): Seen {
  return failure.phase !== 'handshake' && prober.firstRefusal ? seenIn(prober, prober.firstRefusal, settings) : failure;
}

/** It begins with a hello that can read a certificate. If that shows none, a whole handshake shows it or tells why. */
export async function survey(prober: Prober, settings: Settings, skip: readonly Question[]): Promise<Survey> {
  const group = groupById(X25519);
  const opening = await prober.hello(firstOffer(group && hasGroup(settings.crypto, group) ? group : undefined));
  const trouble = opening.outcome === 'unknown' ? opening.failure : undefined;
  if (trouble?.error.category === 'usage') throw trouble.error;
  if (trouble && !isWorthScanning(trouble)) {
    return { findings: NOTHING_KNOWN, failure: explained(prober, seenIn(prober, trouble, settings), settings) };
  }
  const isShown = prober.chains.length > 0 || prober.flights.some(({ version }) => version < TLS13);
  const whole = isShown ? undefined : await prober.handshake(anythingGoes(settings));
  const failure = whole?.error && explained(prober, { ...whole, error: whole.error }, settings);
  if (whole && opening.outcome !== 'yes' && !isWorthScanning(whole)) return { findings: NOTHING_KNOWN, failure };

  // A server may fumble its first connection.
  const stands = opening.outcome === 'yes' || (lacksVersion(opening) && whole?.details?.version !== TLS13);
  const scanner = { prober, settings, skip, opening: stands ? opening : undefined, handshakes: whole ? [whole] : [] };
  const findings = await ask(scanner);
  return { findings, failure: Object.values(findings.versions).includes('yes') ? undefined : failure };
}
