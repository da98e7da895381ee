// The certificates that a server showed in answer to the other questions.
import type { Settings } from '../../config/settings.js';
import { Certificate } from '../../x509/certificate.js';
import { verifyChain } from '../../x509/verify.js';
import type { Attempt } from '../attempt.js';
import { explainVerdict, nowOf } from '../causes/certificate.js';
import { describeChain } from '../certificates.js';
import { MAX_CERTIFICATES, type Prober } from '../probe/prober.js';
import type { ServedCertificate } from '../reports.js';

function parsed(chain: readonly Buffer[]): Certificate[] {
  const certificates: Certificate[] = [];
  try {
    for (const der of chain) certificates.push(Certificate.parse(der));
  } catch {
    // What cannot be read is left out, and so the chain does not verify.
  }
  return certificates;
}

/** One chain for each leaf, in an order that does not depend on which answer came first. */
export function servedChains(prober: Prober, handshakes: readonly Attempt[]): (readonly Certificate[])[] {
  const chains = [...prober.chains.map(parsed), ...handshakes.map((made) => made.details?.peerChain ?? [])];
  const byLeaf = new Map<string, readonly Certificate[]>();
  for (const chain of chains) {
    const [leaf] = chain;
    if (leaf && byLeaf.size < MAX_CERTIFICATES)
      byLeaf.set(`${leaf.publicKey.type} ${leaf.signature.toString('hex')}`, chain);
  }
  return [...byLeaf].sort(([left], [right]) => (left < right ? -1 : 1)).map(([, chain]) => chain);
}

export function describeServed(sent: readonly Certificate[], settings: Settings): ServedCertificate {
  // Which staple went with which certificate is not kept, so none is demanded.
  const options = { ...settings.verify, ocsp: 'report' as const };
  const verdict = verifyChain(sent, options, settings.crypto);
  const problems = explainVerdict({ verdict, sent, options, servername: undefined });
  return {
    chain: describeChain({ verdict, sent }, nowOf(options), settings.crypto),
    problems: [...new Set(problems.map(({ code }) => code))],
  };
}
