import type { Primitives } from '../crypto/primitives.js';
import { usageError } from '../wire/error.js';
import { type Certificate, clearCertificateCache } from './certificate.js';
import { clearSignatureCache } from './issuer.js';
import { checkStaple, checkTransparency, runUserCheck } from './path/evidence.js';
import { judge } from './path/judge.js';
import { TooMuchWork, Validation } from './path/validation.js';
import { makeProblem } from './problems.js';
import type { TrustStore } from './trust.js';
import type { Verdict } from './verdict.js';
import type { VerifyOptions } from './verify-options.js';

function verdictOn(validation: Validation, leaf: Certificate): Verdict {
  const { inspection, peername, policies } = judge(validation, leaf);
  const ocsp = checkStaple(inspection);
  const scts = checkTransparency(inspection, ocsp);
  runUserCheck(inspection);
  const { certificates, members, problems, steps, path } = inspection;
  const untrusted = members.findLastIndex(({ standing }) => !standing) + 1;
  return { path: certificates, problems, steps, peername, untrusted, ocsp, scts, dane: path.dane, policies };
}

/** Verifies the first certificate of `chain`. The others may be in any order, and need not all be of use. */
export function verifyChain(chain: readonly Certificate[], options: VerifyOptions, crypto: Primitives): Verdict {
  const [leaf] = chain;
  if (!leaf) throw usageError('ERR_INVALID_ARG_VALUE', 'there is no certificate to verify');
  try {
    return verdictOn(new Validation(chain, options, crypto), leaf);
  } catch (error) {
    if (!(error instanceof TooMuchWork)) throw error;
    const problem = makeProblem('CERT_CHAIN_TOO_LONG', 0, `the chain is too complex to verify: ${error.message}`);
    return { path: [leaf], problems: [problem], steps: [{ depth: 0, problem }], untrusted: 1 };
  }
}

/** The best path from the first certificate of `chain` to a root, or as far as one goes, be it valid or not. */
export function completeChain(
  chain: readonly Certificate[],
  trust: TrustStore | undefined,
  crypto: Primitives,
): Certificate[] {
  return [...verifyChain(chain, { trust, securityLevel: 0 }, crypto).path];
}

/** Forgets every parsed certificate and checked signature, so that a benchmark can meet each chain as a new one. */
export function clearVerifyCaches(): void {
  clearCertificateCache();
  clearSignatureCache();
}
