// What comes with a chain and bears on its leaf alone, whichever the path: a staple, SCTs and the user's own check.
import { printable } from '../../wire/bytes.js';
import { messageOf } from '../../wire/error.js';
import type { Certificate } from '../certificate.js';
import { type CheckedSct, checkScts } from '../ct/check.js';
import { USAGE } from '../dane.js';
import { mayHaveIssued } from '../issuer.js';
import { checkOcspResponse, type StapleStatus } from '../ocsp/check.js';
import type { Inspection } from './inspection.js';
import { describeRevocation } from './revocation.js';

/** A leaf that is trusted for itself has no issuer on its path, though one may have come with it. */
function issuerOf({ certificates, leaf: { certificate }, validation }: Inspection): Certificate | undefined {
  const hasIssued = (issuer: Certificate) =>
    mayHaveIssued(issuer, certificate) && validation.isSignedBy(certificate, issuer.publicKey);
  return certificates[1] ?? [certificate, ...validation.pool].find(hasIssued);
}

export function checkStaple(inspection: Inspection): StapleStatus | undefined {
  const { leaf, validation } = inspection;
  const { ocspResponse, ocsp: mode = 'check' } = validation.options;
  const staple = ocspResponse && checkOcspResponse(validation, ocspResponse, leaf.certificate, issuerOf(inspection));
  if (mode === 'report') return staple;
  const isNeeded = mode === 'require' || (mode === 'requested' && leaf.certificate.mustStaple);
  if (!staple) {
    if (isNeeded) inspection.report('OCSP_VERIFY_NEEDED', leaf, 'needs a stapled OCSP response, and none came');
  } else if (staple.revocation) {
    inspection.report('CERT_REVOKED', leaf, `${describeRevocation(staple.revocation)}, says its OCSP responder`);
  } else if (staple.status === 'invalid') {
    inspection.report('OCSP_VERIFY_FAILED', leaf, `cannot be checked for revocation: ${staple.detail}`);
  } else if (staple.status === 'unknown' && isNeeded) {
    inspection.report('OCSP_CERT_UNKNOWN', leaf, 'is unknown to its OCSP responder');
  }
  return staple;
}

export function checkTransparency(inspection: Inspection, staple: StapleStatus | undefined): CheckedSct[] | undefined {
  const { leaf, path, validation } = inspection;
  const { ct } = validation.options;
  if (!ct) return undefined;
  const scts = checkScts(validation, leaf.certificate, issuerOf(inspection), staple?.sctExtension);
  const logs = new Set(scts.filter(({ status }) => status === 'valid').map(({ log }) => log)).size;
  // Logs take only what public CAs issue (RFC 7671, section 4.2).
  const isPrivate = path.dane !== undefined && path.dane.record.usage >= USAGE.daneTa;
  if (logs < (ct.required ?? 0) && !isPrivate) {
    inspection.report('NO_VALID_SCTS', leaf, `has valid SCTs from ${logs} logs, and needs them from ${ct.required}`);
  }
  return scts;
}

export function runUserCheck(inspection: Inspection): void {
  const { check } = inspection.validation.options;
  if (!check || inspection.problems.length > 0) return;
  let cause: unknown;
  try {
    cause = check(inspection.certificates);
    if (cause === undefined) return;
  } catch (thrown) {
    cause = thrown;
  }
  const predicate = `was refused by the application: ${printable(messageOf(cause))}`;
  inspection.report('APPLICATION_VERIFICATION', inspection.leaf, predicate, cause);
}
