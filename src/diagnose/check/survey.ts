// Finds which of our lists has nothing that the server takes, and what it does take.
import { groupById } from '../../wire/groups.js';
import { groupName, schemeName, suiteName } from '../../wire/registry.js';
import { schemeById } from '../../wire/schemes.js';
import { suiteById } from '../../wire/suites.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13, type Version, versionName } from '../../wire/versions.js';
import { happened, problem } from '../causes/seen.js';
import { ALL_GROUPS, ALL_SCHEMES, type Offer, ownOffer, suiteBatches, wideOffer } from '../probe/hello.js';
import { type Listing, listOf, listSuites, listTls13Schemes, merged } from '../probe/listing.js';
import type { Prober } from '../probe/prober.js';
import type { Problem } from '../reports.js';
import { listed, namesIn } from '../words.js';
import type { Failure } from './investigate.js';

/** `scan` has the whole list. */
const BRIEFLY = { most: 8 };

const VERSION_FLAGS = new Map<Version, string>([
  [TLS13, '-tls1_3'],
  [TLS12, '-tls1_2'],
  [TLS11, '-tls1_1'],
  [TLS10, '-tls1'],
  [SSL3, '-ssl3'],
]);

const LISTS = {
  suites: {
    code: 'NO_SHARED_CIPHER',
    what: 'cipher suite',
    nameOf: suiteName,
    advice: 'Allow an ECDHE suite with AES-GCM or ChaCha20 on the server.',
    flag(id: number) {
      const suite = suiteById(id);
      if (!suite || suite.psk) return undefined;
      return `${suite.minVersion === TLS13 ? '-ciphersuites' : '-cipher'} ${suite.opensslName}`;
    },
  },
  groups: {
    code: 'NO_SHARED_GROUP',
    what: 'key exchange group',
    nameOf: groupName,
    advice: 'Allow x25519 or secp256r1 on the server.',
    flag: (id: number) => groupById(id) && `-groups ${groupName(id)}`,
  },
  schemes: {
    code: 'NO_SHARED_SIGNATURE_SCHEME',
    what: 'signature scheme',
    nameOf: schemeName,
    advice: "The schemes follow from the server's key: give it an RSA or ECDSA certificate, and allow SHA-256.",
    flag: (id: number) => schemeById(id) && `-sigalgs ${schemeName(id)}`,
  },
};

async function accepts(prober: Prober, version: Version): Promise<boolean | undefined> {
  for (const batch of suiteBatches(version)) {
    const answer = await prober.hello(wideOffer(version, batch));
    // A server that begins to answer in a version has that version, whatever then goes wrong.
    if (answer.outcome !== 'no' || answer.begun) return answer.outcome === 'yes' || undefined;
  }
  return false;
}

function noSharedVersion(failed: Failure, accepted: readonly string[], best: Version | undefined): Problem {
  const offered = failed.settings.versions.map((version) => versionName(version));
  const connect = best === undefined ? '' : ` To connect as it is, use ${VERSION_FLAGS.get(best)}.`;
  return problem('NO_SHARED_VERSION', 'no protocol version in common', {
    seen: `We offered ${listed(offered)}. ${happened(failed)}`,
    evidence: [`Asked for each version in turn, it accepts only ${listed(accepted)}.`],
    proved: `The server accepts ${listed(accepted)}, which we did not offer.`,
    hint: `${(best ?? 0) < TLS12 ? 'Turn on TLS 1.2 and 1.3 on the server.' : 'Have the client offer it.'}${connect}`,
  });
}

/** Undefined unless the server takes something, and nothing that `own` has. */
function noneShared(
  failed: Failure,
  own: Offer,
  list: keyof typeof LISTS,
  found: Listing<number>,
): Problem | undefined {
  const { items, doubt } = found;
  if (items.length === 0 || items.some((id) => own[list].includes(id))) return undefined;
  const { code, what, nameOf, advice, flag } = LISTS[list];
  const names = namesIn(items, nameOf);
  const usable = items.map(flag).find(Boolean);
  return problem(code, `no ${what} in common`, {
    seen: `We offered ${listed(namesIn(own[list], nameOf))}. ${happened(failed)}`,
    evidence: [`In ${versionName(own.version)} it accepts ${listed(doubt ? [...names, 'perhaps more'] : names)}.`],
    proved: `The server takes no ${what} that we offered.`,
    hint: usable ? `${advice} To connect as it is, use ${usable}.` : advice,
  });
}

/** Widens one list of our own hello at a time. Suites go last, since some need neither a group nor a signature. */
async function findList(failed: Failure, prober: Prober, version: Version): Promise<Problem | undefined> {
  const own = ownOffer(version, failed.settings);
  const isRefused = (await prober.hello(own)).outcome === 'no';
  const signed = async () =>
    version === TLS13
      ? listTls13Schemes(prober, failed.settings)
      : listOf(prober, { ...own, schemes: ALL_SCHEMES }, 'schemes', BRIEFLY);
  // In TLS 1.3 a server may look for a signature scheme only after its hello.
  if (!isRefused) return version === TLS13 ? noneShared(failed, own, 'schemes', await signed()) : undefined;
  return (
    noneShared(failed, own, 'groups', await listOf(prober, { ...own, groups: ALL_GROUPS }, 'groups', BRIEFLY)) ??
    noneShared(failed, own, 'schemes', await signed()) ??
    noneShared(failed, own, 'suites', merged(await listSuites(prober, version, BRIEFLY)))
  );
}

export async function survey(failed: Failure, prober: Prober): Promise<Problem | undefined> {
  const all = [...VERSION_FLAGS.keys()];
  const answers = await Promise.all(all.map((version) => accepts(prober, version)));
  const ours = all.filter((version) => failed.settings.versions.includes(version));
  const shared = ours.find((version) => answers[all.indexOf(version)] !== false);
  if (shared) return answers[all.indexOf(shared)] ? findList(failed, prober, shared) : undefined;
  const accepted = all.filter((_, index) => answers[index]);
  const names = accepted.map((version) => versionName(version));
  if (names.length === 0 && (await prober.sslv2()).outcome === 'yes') names.push('SSLv2');
  return names.length > 0 ? noSharedVersion(failed, names, accepted[0]) : undefined;
}
