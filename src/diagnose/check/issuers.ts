// Tells a missing intermediate from a private CA, by fetching issuers from the addresses in the certificates.
import type { Primitives } from '../../crypto/primitives.js';
import { fetchBytes, type Route } from '../../node/revocation/fetch.js';
import { printable } from '../../wire/bytes.js';
import { messageOf } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { readCertificates } from '../../x509/files/material.js';
import { isSignedBy, mayHaveIssued } from '../../x509/issuer.js';
import type { Verdict } from '../../x509/verdict.js';
import { verifyChain } from '../../x509/verify.js';
import { explainVerdict, named, SUMMARIES, stopsAt, type Verified } from '../causes/certificate.js';
import { problem, withEvidence } from '../causes/seen.js';
import type { Problem } from '../reports.js';
import { listed, sentence } from '../words.js';

const MAX_ISSUERS = 4;
const MAX_URLS = 2;
const MAX_BYTES = 64 * 1024;

interface Means {
  readonly crypto: Primitives;
  readonly route: Route | undefined;
}

const lacksIssuer = ({ verdict }: Verified) =>
  verdict.problems.some(({ code }) => code === 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY');

/** Says in `log` what came of it. Nothing is trusted for having been fetched. */
async function fetchIssuer(
  child: Certificate,
  { crypto, route }: Means,
  log: string[],
): Promise<Certificate | undefined> {
  if (child.issuerUrls.length === 0) log.push(`${named(child)} gives no address from which to fetch its issuer.`);
  for (const url of child.issuerUrls.slice(0, MAX_URLS)) {
    const source = printable(url);
    try {
      const issuer = readCertificates(await fetchBytes(url, { ...route, maxBytes: MAX_BYTES }), {
        source,
        crypto,
      }).find((each) => mayHaveIssued(each, child) && isSignedBy(child, each.publicKey, crypto));
      log.push(
        issuer ? `Fetched ${named(issuer)} from ${source}.` : `What ${source} serves did not sign ${named(child)}.`,
      );
      if (issuer) return issuer;
    } catch (error) {
      log.push(sentence(messageOf(error)));
    }
  }
  return undefined;
}

export async function followIssuers(
  first: Verified,
  problems: Problem[],
  means: Means,
): Promise<{ problems: Problem[]; verdict: Verdict; fetched: readonly Certificate[] }> {
  const fetched: Certificate[] = [];
  const evidence: string[] = [];
  let verified = first;
  while (fetched.length < MAX_ISSUERS && lacksIssuer(verified)) {
    const top = verified.verdict.path.at(-1);
    const issuer = top && (await fetchIssuer(top, means, evidence));
    if (!issuer) break;
    fetched.push(issuer);
    const options = { ...first.options, untrusted: [...(first.options.untrusted ?? []), ...fetched] };
    verified = { ...first, options, verdict: verifyChain(first.sent, options, means.crypto) };
  }

  const { verdict } = verified;
  const end = first.verdict.path.at(-1);
  const left = fetched.length > 0 ? explainVerdict(verified) : problems;
  const isAboutIssuer = ({ code }: Problem) => code in SUMMARIES;
  const settled = (found: Problem) => ({ ...found, hint: found.hint.replace(/ "tlsmith check -fetch_issuers".*/, '') });
  const missing = fetched.filter((certificate) => !certificate.selfIssued);
  if (!end || missing.length === 0) {
    const told = left.map((found) => (isAboutIssuer(found) ? withEvidence(settled(found), ...evidence) : found));
    return { problems: told, verdict, fetched };
  }
  const names = listed(missing.map(named));
  const outcome = left.length === 0 ? [`With ${fetched.length > 1 ? 'them' : 'it'}, the chain verifies.`] : [];
  const leftOut = problem('MISSING_INTERMEDIATE', SUMMARIES.MISSING_INTERMEDIATE, {
    seen: stopsAt(end, first.sent),
    evidence: [...evidence, ...outcome],
    proved: `The server leaves out ${names}. Browsers often make up for that; curl, Node and Java do not.`,
    hint: `Append ${names} to the server's certificate file, as in fullchain.pem, and reload the server.`,
  });
  return { problems: [leftOut, ...left.map(settled)], verdict, fetched };
}
