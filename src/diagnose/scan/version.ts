// All that is asked of each version that a server accepts.

import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { groupById, groupByName } from '../../wire/groups.js';
import { suiteName } from '../../wire/registry.js';
import { SSL3, TLS13, type Version } from '../../wire/versions.js';
import type { Attempt } from '../attempt.js';
import { isEstablished } from '../causes/seen.js';
import { anythingGoes } from '../probe/anything.js';
import type { Flight } from '../probe/flight.js';
import { ALL_GROUPS, type Offer, wideOffer } from '../probe/hello.js';
import { type Listing, listOf, listSuites, merged } from '../probe/listing.js';
import type { Answer, Prober } from '../probe/prober.js';
import type { Support } from '../reports.js';
import { servedChains } from './certificates.js';
import { type Question, SKIPPED } from './questions.js';
import { SchemeScan } from './schemes.js';
import { orderSuites, type SuiteFindings } from './suites.js';

export interface Resumed {
  readonly support: Support;
  readonly doubt?: string;
  readonly maxEarlyData?: number;
}

export interface VersionFindings {
  readonly version: Version;
  readonly suites: SuiteFindings;
  readonly groups?: Listing<number> | undefined;
  readonly schemes?: Listing<number> | undefined;
  readonly ticket?: Resumed | undefined;
  readonly sessionId?: Resumed | undefined;
}

export interface Scanner {
  readonly prober: Prober;
  readonly settings: Settings;
  readonly skip: readonly Question[];
  /** Every whole handshake, for what can be read from them in passing. */
  readonly handshakes: Attempt[];
  /** The answer to the first hello of TLS 1.3, unless that is to be asked again. */
  readonly opening: Answer<Flight> | undefined;
}

const MAX_OFFERED = 100;

function like(suites: readonly number[], pattern: RegExp): number[] {
  return suites.filter((id) => pattern.test(suiteName(id) ?? '')).slice(0, MAX_OFFERED);
}

async function scanGroups({ prober, skip }: Scanner, version: Version, accepted: readonly number[]) {
  if (skip.includes('groups')) return SKIPPED;
  const list = (offer: Offer, notYet: readonly (number | undefined)[] = []) => {
    const known = prober.seenFor(offer).map(({ group }) => (notYet.includes(group) ? undefined : group));
    return listOf(prober, offer, 'groups', { known });
  };
  if (version === TLS13) return list(wideOffer(version, accepted));
  const curves = ALL_GROUPS.filter((id) => groupById(id)?.kind !== 'ffdhe');
  // Without a group of RFC 7919 on offer, the server shows its own prime, which is what most clients get.
  const finite = like(accepted, /^TLS_(DHE|DH_anon)/);
  if (finite.length > 0) await prober.hello({ ...wideOffer(version, finite), groups: curves }, true);
  const suites = like(accepted, /^TLS_ECDH(E|_anon)/);
  if (suites.length === 0 || version === SSL3) return undefined;
  // Before TLS 1.3 an ECDSA certificate is of no use once its curve has been struck out, so that one goes last.
  const own = servedChains(prober, []).map(([leaf]) => groupByName(leaf?.publicKey.curve ?? '')?.id);
  const groups = curves.toSorted((left, right) => Number(own.includes(left)) - Number(own.includes(right)));
  return list({ ...wideOffer(version, suites), groups }, own);
}

/** Makes a session and offers it back. No early data is sent: the ticket says whether the server takes any. */
async function scanResumption(
  scanner: Scanner,
  version: Version,
  accepted: readonly number[],
  tickets: boolean,
): Promise<Resumed> {
  const { prober, handshakes, skip } = scanner;
  if (skip.includes('resumption')) return { support: 'unknown', doubt: SKIPPED.doubt };
  const wide = anythingGoes(scanner.settings);
  // A server may choose a suite that it cannot go through with, as Dovecot does DHE when it has no parameters.
  const proven = wide.suites.filter(({ id }) => accepted.includes(id));
  const suites = proven.length > 0 ? proven : wide.suites;
  const settings = deriveSettings(wide, { versions: [version], suites, tickets, alpn: [] });
  const first = await prober.handshake(settings, {}, { awaits: 'ticket' });
  handshakes.push(first);
  const { session } = first;
  const failure = (made: Attempt): Resumed => ({ support: 'unknown', doubt: made.error?.message ?? '' });
  if (first.error && !(isEstablished(first) && !first.details?.certificateRequest)) return failure(first);
  if (!session || (tickets && !session.ticket)) return { support: 'no' };
  const second = await prober.handshake(settings, {}, { session });
  if (second.error) return failure(second);
  return second.details?.resumed ? { support: 'yes', maxEarlyData: session.maxEarlyData } : { support: 'no' };
}

async function followUp(
  scanner: Scanner,
  version: Version,
  listings: readonly Listing<number>[],
  schemeScan: SchemeScan,
): Promise<VersionFindings> {
  const accepted = merged(listings);
  if (accepted.items.length === 0) {
    const wasAgreed =
      scanner.handshakes.some(({ details }) => details?.version === version && details.peerFinished) ||
      scanner.prober.flights.some((flight) => flight.version === version);
    const doubt = accepted.doubt ?? (wasAgreed ? 'a handshake agreed on it, and later hellos were refused' : undefined);
    return { version, suites: { items: [], doubt } };
  }
  const [schemes, groups, suites, ticket, sessionId] = await Promise.all([
    schemeScan.result(),
    scanGroups(scanner, version, accepted.items),
    orderSuites(scanner.prober, version, listings),
    version === SSL3 ? { support: 'no' as const } : scanResumption(scanner, version, accepted.items, true),
    version === TLS13 ? undefined : scanResumption(scanner, version, accepted.items, false),
  ]);
  return { version, suites, groups, schemes, ticket, sessionId };
}

/** `early` has only the suites, and comes as soon as they are known. */
export function scanVersion(scanner: Scanner, version: Version): Record<'early' | 'whole', Promise<VersionFindings>> {
  const schemeScan = new SchemeScan(scanner, version);
  const opening = version === TLS13 ? scanner.opening : undefined;
  const listings = listSuites(scanner.prober, version, { opening, onFound: schemeScan.onSuite });
  return {
    early: listings.then((found) => ({ version, suites: merged(found) })),
    whole: listings.then((found) => followUp(scanner, version, found, schemeScan)),
  };
}
