// Runs the checks on each path that the search finds, in OpenSSL's order, and keeps the best.
import type { Certificate } from '../certificate.js';
import { USAGE } from '../dane.js';
import { isSelfSigned, mayHaveIssued } from '../issuer.js';
import { Inspection } from './inspection.js';
import { checkNameConstraints } from './name-constraints.js';
import { checkIdentity } from './names.js';
import { checkPolicies, type PolicyOutcome } from './policies.js';
import { checkRevocation } from './revocation.js';
import { checkRoles } from './roles.js';
import { findPaths, type Path } from './search.js';
import { checkSignaturesAndDates } from './signatures.js';
import { checkKey, checkStrength, checkSuiteB } from './strength.js';
import { MAX_SEARCH_STEPS, TooMuchWork, type Validation } from './validation.js';

const MAX_PATHS_CHECKED = 32;
/** A CRL's signer may need a CRL with a signer of its own, and so on. */
const MAX_SIGNER_NESTING = 3;

export interface Judgement {
  readonly inspection: Inspection;
  readonly peername?: string | undefined;
  readonly policies?: PolicyOutcome | undefined;
}

function reportNoMatch(inspection: Inspection): void {
  inspection.report('DANE_NO_MATCH', inspection.top, 'ends a path that matches no TLSA record');
}

function checkEnd(inspection: Inspection): void {
  const { path, top, members, validation } = inspection;
  const { tlsa, options } = validation;
  if (path.end === 'anchor') return;
  if (path.end === 'rejected') {
    inspection.report('CERT_REJECTED', top, 'is marked in the trust store as not for this purpose');
    return;
  }
  if (path.end === 'too-long') inspection.report('CERT_CHAIN_TOO_LONG', top, 'is at the greatest depth allowed');
  const isUnmatched = path.end === 'no-tlsa-match' || (tlsa && !tlsa.has(USAGE.pkixTa, USAGE.pkixEe));
  if (isUnmatched) reportNoMatch(inspection);
  if (isUnmatched && !options.dane?.reportNoAnchor) return;
  const unmatched = isUnmatched && 'no TLSA record makes an anchor';
  if (isSelfSigned(top.certificate)) {
    const code = members.length === 1 ? 'DEPTH_ZERO_SELF_SIGNED_CERT' : 'SELF_SIGNED_CERT_IN_CHAIN';
    inspection.report(
      code,
      top,
      unmatched ? `is a root that ${unmatched}` : 'is self-signed, and is not in the trust store',
    );
  } else {
    const code = top.standing ? 'UNABLE_TO_GET_ISSUER_CERT' : 'UNABLE_TO_GET_ISSUER_CERT_LOCALLY';
    const loops = members.some(({ certificate }) => mayHaveIssued(certificate, top.certificate));
    const absence = loops ? 'leads round in a loop' : 'is neither in the trust store nor in the chain';
    const where = path.end === 'too-long' ? 'would be too deep' : absence;
    inspection.report(code, top, `was issued by "${top.certificate.issuer}", which ${unmatched || where}`);
  }
}

/** `signers` is empty for the chain itself. Otherwise the path is that of its last, which has signed a CRL. */
function inspect(validation: Validation, path: Path, signers: readonly Certificate[]): Judgement {
  const inspection = new Inspection(validation, path);
  const isChain = signers.length === 0;
  checkKey(inspection, inspection.leaf);
  checkEnd(inspection);
  checkRoles(inspection, isChain ? validation.options.purpose : 'crlsign');
  checkStrength(inspection);
  const peername = isChain ? checkIdentity(inspection) : undefined;
  checkRevocation(inspection, {
    pending: signers,
    isValid: (signer) => hasValidPath(validation, signer, inspection.top.certificate, signers),
  });
  checkSuiteB(inspection);
  checkSignaturesAndDates(inspection);
  checkNameConstraints(inspection);
  return { inspection, peername, policies: isChain ? checkPolicies(inspection) : undefined };
}

/** RFC 5280, section 6.3.3 (f) */
function hasValidPath(
  validation: Validation,
  signer: Certificate,
  anchor: Certificate,
  outer: readonly Certificate[],
): boolean {
  if (outer.length >= MAX_SIGNER_NESTING || signer.profile.proxy) return false;
  for (const path of findPaths(validation, signer)) {
    if (path.end !== 'anchor' || !path.links.at(-1)?.certificate.equals(anchor)) continue;
    if (inspect(validation, path, [...outer, signer]).inspection.problems.length === 0) return true;
  }
  return false;
}

/** A path with a wrong signature is not this certificate's path at all, so any other tells more. */
function demerits({ inspection: { problems } }: Judgement): number {
  return problems.reduce((sum, { code }) => sum + (code === 'CERT_SIGNATURE_FAILURE' ? 1000 : 1), 0);
}

/** The first valid path; else the least faulty that has an anchor; else the first. */
function bestPath(validation: Validation, leaf: Certificate): Judgement {
  let best: Judgement | undefined;
  let unanchored: Path | undefined;
  let checked = 0;
  try {
    for (const path of findPaths(validation, leaf)) {
      if (path.end !== 'anchor') {
        unanchored ??= path;
        continue;
      }
      const judgement = inspect(validation, path, []);
      if (!best || demerits(judgement) < demerits(best)) best = judgement;
      if (demerits(best) === 0 || ++checked >= MAX_PATHS_CHECKED) break;
    }
  } catch (error) {
    if (!(error instanceof TooMuchWork && best)) throw error;
  }
  if (best) return best;
  if (!unanchored) throw new TooMuchWork(`more than ${MAX_SEARCH_STEPS} issuers would have to be tried`);
  return inspect(validation, unanchored, []);
}

/** When TLSA records settle the matter by the leaf alone, its issuer and dates do not count (RFC 7671, section 5.1). */
function judgeByLeaf(validation: Validation, leaf: Certificate): Judgement | undefined {
  const { tlsa, options } = validation;
  if (!tlsa) return undefined;
  const dane = tlsa.match(USAGE.daneEe, leaf, 0);
  if (!dane && (tlsa.has(USAGE.daneTa, USAGE.pkixTa) || tlsa.match(USAGE.pkixEe, leaf, 0))) return undefined;
  const links = [{ certificate: leaf }];
  const inspection = new Inspection(validation, { links, end: dane ? 'anchor' : 'no-tlsa-match', dane });
  checkKey(inspection, inspection.leaf);
  checkSuiteB(inspection);
  if (!dane) {
    reportNoMatch(inspection);
    return { inspection };
  }
  const peername = options.dane?.skipEeNameChecks ? undefined : checkIdentity(inspection);
  inspection.steps.push({ depth: 0 });
  return { inspection, peername };
}

export function judge(validation: Validation, leaf: Certificate): Judgement {
  return judgeByLeaf(validation, leaf) ?? bestPath(validation, leaf);
}
