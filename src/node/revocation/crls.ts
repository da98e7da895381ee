// Downloads the CRLs that a chain turns out to need.
import type { Primitives } from '../../crypto/primitives.js';
import { printable } from '../../wire/bytes.js';
import { messageOf } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import type { Crl } from '../../x509/crl.js';
import type { DistributionPoint } from '../../x509/extensions.js';
import { readCrls } from '../../x509/files/material.js';
import { textsOf } from '../../x509/general-name.js';
import { isSignedBy } from '../../x509/issuer.js';
import type { Name } from '../../x509/name.js';
import type { Problem, Verdict } from '../../x509/verdict.js';
import { verifyChain } from '../../x509/verify.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import { fetchBytes, isHttpUrl, type Route } from './fetch.js';

const MAX_DOWNLOADS = 8;
const MAX_DOWNLOAD_BYTES = 32 << 20;
const MAX_CACHED = 64;
const MAX_CACHE_AGE = 10 * 60_000;

const WANTS_CRL = ['UNABLE_TO_GET_CRL', 'CRL_HAS_EXPIRED', 'CRL_NOT_YET_VALID', 'DIFFERENT_CRL_SCOPE'];
/** With any other problem the addresses may be of the peer's own choosing, and are not visited. */
const LEAVES_GENUINE = [
  ...WANTS_CRL,
  ...['CERT_HAS_EXPIRED', 'CERT_NOT_YET_VALID', 'CERT_REVOKED', 'INVALID_PURPOSE', 'NO_EXPLICIT_POLICY'],
  ...['HOSTNAME_MISMATCH', 'EMAIL_MISMATCH', 'IP_ADDRESS_MISMATCH'],
];

/** By address, oldest first. */
const cache = new Map<string, { readonly crl: Crl; readonly until: number }>();
const underWay = new Map<string, Promise<Crl>>();

function remember(url: string, crl: Crl): void {
  if (cache.get(url)?.crl === crl) return;
  cache.delete(url);
  cache.set(url, { crl, until: Math.min(crl.nextUpdate ?? Infinity, Date.now() + MAX_CACHE_AGE) });
  let bytes = [...cache.values()].reduce((sum, each) => sum + each.crl.der.length, 0);
  for (const [oldest, entry] of cache) {
    if (cache.size <= MAX_CACHED && bytes <= MAX_DOWNLOAD_BYTES) return;
    bytes -= entry.crl.der.length;
    cache.delete(oldest);
  }
}

async function download(url: string, crypto: Primitives, route: Route): Promise<Crl> {
  const cached = cache.get(url);
  if (cached && Date.now() < cached.until) return cached.crl;
  const pending =
    underWay.get(url) ??
    fetchBytes(url, { ...route, maxBytes: MAX_DOWNLOAD_BYTES })
      .then((bytes) => readCrls(bytes, { source: printable(url), crypto })[0])
      .finally(() => underWay.delete(url));
  underWay.set(url, pending);
  return pending;
}

/** An address, and the CA whose CRL should be there. */
interface Source {
  readonly url: string;
  readonly issuer: Name;
}

function sourcesOf(points: readonly DistributionPoint[] | undefined, issuer: Name): Source[] {
  const urls = (points ?? []).flatMap(({ names }) => textsOf(names, 'uri')).filter(isHttpUrl);
  return urls.map((url) => ({ url, issuer }));
}

function isSignedWithin(path: readonly Certificate[], crl: Crl, crypto: Primitives): boolean {
  return path
    .slice(1)
    .some(({ subject, publicKey }) => subject.equals(crl.issuer) && isSignedBy(crl, publicKey, crypto));
}

function wantedSources({ path, problems }: Verdict, options: VerifyOptions, crypto: Primitives): Source[] {
  if (!problems.every(({ code }) => LEAVES_GENUINE.includes(code))) return [];
  const lacking = problems.filter(({ code }) => WANTS_CRL.includes(code)).flatMap(({ depth }) => path[depth] ?? []);
  const complete = lacking.flatMap(({ profile, issuer }) => sourcesOf(profile.distributionPoints, issuer));
  if (!options.useDeltas) return complete;
  const checked = options.crlCheck === 'all' ? path : path.slice(0, 1);
  const known = checked.flatMap(({ issuer }) => [
    ...(options.crls ?? []).filter((crl) => crl.issuer.equals(issuer)),
    ...(options.trust?.findCrls(issuer) ?? []),
  ]);
  const genuine = known.filter((crl) => crl.freshestCrl && isSignedWithin(path, crl, crypto));
  return [
    ...complete,
    ...checked.flatMap(({ profile, issuer }) => sourcesOf(profile.freshestCrl, issuer)),
    ...genuine.flatMap(({ freshestCrl, issuer }) => sourcesOf(freshestCrl, issuer)),
  ];
}

/** Adds to each problem of a missing CRL why none could be had. */
function explained(verdict: Verdict, failures: readonly string[]): Verdict {
  const explain = (problem: Problem) =>
    WANTS_CRL.includes(problem.code) ? { ...problem, detail: `${problem.detail} (${failures.join('; ')})` } : problem;
  const steps = verdict.steps.map(({ depth, problem }) => (problem ? { depth, problem: explain(problem) } : { depth }));
  return { ...verdict, steps, problems: steps.flatMap(({ problem }) => problem ?? []) };
}

/** As `verifyChain`, but with the CRLs that `options.crlCheck` needs fetched from where the certificates point. */
export async function verifyWithDownloads(
  chain: readonly Certificate[],
  options: VerifyOptions,
  crypto: Primitives,
  route: Route = {},
): Promise<Verdict> {
  const crls = [...(options.crls ?? [])];
  const trial: VerifyOptions = { ...options, crls, ocsp: 'report', ct: undefined, check: undefined };
  const tried = new Set<string>();
  const failures: string[] = [];
  while (options.crlCheck && tried.size < MAX_DOWNLOADS) {
    const verdict = verifyChain(chain, trial, crypto);
    const source = wantedSources(verdict, trial, crypto).find(({ url }) => !tried.has(url));
    if (!source) break;
    const { url, issuer } = source;
    tried.add(url);
    try {
      const crl = await download(url, crypto, route);
      crls.push(crl);
      // A forgery, or another CA's list put in its place, must not be served again from memory.
      if (crl.issuer.equals(issuer) && isSignedWithin(verdict.path, crl, crypto)) remember(url, crl);
    } catch (error) {
      failures.push(messageOf(error));
    }
  }
  const verdict = verifyChain(chain, { ...options, crls }, crypto);
  return failures.length > 0 ? explained(verdict, failures) : verdict;
}
