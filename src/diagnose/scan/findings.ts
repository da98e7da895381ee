// Puts the answers of a scan into the shape of its report.
import { printable } from '../../wire/bytes.js';
import { groupName, schemeName, suiteName } from '../../wire/registry.js';
import { TLS13, versionName } from '../../wire/versions.js';
import type { Flight } from '../probe/flight.js';
import type { Listing } from '../probe/listing.js';
import type { Answer } from '../probe/prober.js';
import type { ByVersion, Support, Unknown } from '../reports.js';
import { namesIn } from '../words.js';
import { describeServed, servedChains } from './certificates.js';
import type { Findings } from './judge.js';
import type { Scanner, VersionFindings } from './version.js';

export interface Answers {
  /** Newest first. */
  readonly versions: readonly VersionFindings[];
  readonly sslv2: Answer<string[]>;
  readonly alpn: Listing<string>;
  readonly compression: Listing<string>;
}

export const isAccepted = ({ suites }: VersionFindings): boolean => suites.items.length > 0;

function supportOf(found: VersionFindings): Support {
  if (isAccepted(found)) return 'yes';
  return found.suites.doubt ? 'unknown' : 'no';
}

function unknownIn({ versions, sslv2, alpn, compression }: Answers): Unknown[] {
  const entry = (field: string, version: string | null, reason: string | undefined) =>
    reason === undefined ? [] : [{ field, version, reason }];
  const ofVersion = (found: VersionFindings) => {
    const name = versionName(found.version);
    return [
      ...entry(isAccepted(found) ? 'cipherSuites' : 'versions', name, found.suites.doubt),
      ...entry('cipherOrder', name, found.suites.order === 'unknown' ? 'a hello got no answer' : undefined),
      ...entry('groups', name, found.groups?.doubt),
      ...entry('signatureSchemes', name, found.schemes?.doubt),
      ...entry('resumption', name, found.ticket?.doubt ?? found.sessionId?.doubt),
    ];
  };
  return [
    ...versions.flatMap(ofVersion),
    ...entry('versions', 'SSLv2', sslv2.outcome === 'unknown' ? sslv2.reason : undefined),
    ...entry('alpn', null, alpn.doubt),
    ...entry('compression', null, compression.doubt),
  ];
}

function earlyDataOf(newest: VersionFindings | undefined): Support {
  if (!newest || supportOf(newest) === 'unknown' || newest.ticket?.support === 'unknown') return 'unknown';
  return newest.ticket?.maxEarlyData ? 'yes' : 'no';
}

function renegotiationOf(versions: readonly VersionFindings[], flights: readonly Flight[]): Support | null {
  const older = flights.filter(({ version }) => version < TLS13);
  if (older.length > 0) return older.some((flight) => flight.secureRenegotiation) ? 'yes' : 'no';
  return versions.some((found) => found.version < TLS13 && supportOf(found) === 'unknown') ? 'unknown' : null;
}

export function findingsOf(answers: Answers, { prober, handshakes, settings }: Scanner): Findings {
  const { flights } = prober;
  const { versions, sslv2 } = answers;
  const byVersion = <Value>(read: (found: VersionFindings) => Value | undefined): ByVersion<Value> =>
    Object.fromEntries(
      versions.filter(isAccepted).flatMap((found) => {
        const value = read(found);
        return value === undefined ? [] : [[versionName(found.version), value]];
      }),
    );
  const sorted = (listing: Listing<number> | undefined, nameOf: (id: number) => string | undefined) =>
    listing &&
    namesIn(
      listing.items.toSorted((left, right) => left - right),
      nameOf,
    );
  const primes = flights.flatMap(({ dhBits }) => dhBits ?? []);
  const chains = servedChains(prober, handshakes);
  const stapled = flights.some((flight) => flight.stapled) || handshakes.some(({ details }) => details?.ocspResponse);
  return {
    versions: {
      ...Object.fromEntries(versions.map((found) => [versionName(found.version), supportOf(found)])),
      SSLv2: sslv2.outcome,
    },
    cipherSuites: {
      ...byVersion(({ suites }) => namesIn(suites.items, suiteName)),
      ...(sslv2.outcome === 'yes' && { SSLv2: sslv2.value }),
    },
    cipherOrder: byVersion(({ suites }) => suites.order),
    groups: byVersion(({ groups }) => sorted(groups, groupName)),
    dhBits: primes.length > 0 ? Math.min(...primes) : null,
    signatureSchemes: byVersion(({ schemes }) => sorted(schemes, schemeName)),
    alpn: answers.alpn.items.map(printable),
    compression: answers.compression.items,
    secureRenegotiation: renegotiationOf(versions, flights),
    resumption: byVersion(
      ({ ticket, sessionId }) =>
        ticket && { ticket: ticket.support, ...(sessionId && { sessionId: sessionId.support }) },
    ),
    earlyData: earlyDataOf(versions[0]),
    ocspStapling: stapled ? 'yes' : chains.length > 0 ? 'no' : 'unknown',
    certificates: chains.map((chain) => describeServed(chain, settings)),
    unknown: unknownIn(answers),
  };
}
