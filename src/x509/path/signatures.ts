// Signatures and dates, from the anchor down: RFC 5280, sections 6.1.3 (a) and 6.1.4 (n).
import { isSelfSigned } from '../issuer.js';
import { longName } from '../oids.js';
import { formatTime } from '../text.js';
import { type Inspection, type Member, titleOf } from './inspection.js';

function checkSignature(inspection: Inspection, member: Member, issuer: Member): void {
  const { certificate } = member;
  const [usage, code] = certificate.profile.proxy
    ? (['digitalSignature', 'KEYUSAGE_NO_DIGITAL_SIGNATURE'] as const)
    : (['keyCertSign', 'KEYUSAGE_NO_CERTSIGN'] as const);
  // A self-signed certificate that is no CA is outside RFC 5280 (RFC 6818, section 2).
  if ((member !== issuer || certificate.isCa) && !issuer.certificate.allowsKeyUsage(usage)) {
    inspection.report(code, issuer, `has signed a certificate, but its key usage lacks ${usage}`);
  }
  if (inspection.validation.isSignedBy(certificate, issuer.key)) return;
  const predicate = certificate.signatureAlgorithm
    ? `has a signature that the key of ${titleOf(issuer.certificate)} did not make`
    : `has a signature algorithm (${longName(certificate.signatureOid)}) that is unsupported or stated in two ways`;
  inspection.report('CERT_SIGNATURE_FAILURE', member, predicate);
}

function checkDates(inspection: Inspection, member: Member): void {
  const { notBefore, notAfter } = member.certificate;
  if (inspection.validation.isBefore(notBefore)) {
    inspection.report('CERT_NOT_YET_VALID', member, `is not valid until ${formatTime(notBefore)}`);
  }
  if (inspection.validation.isPast(notAfter)) {
    inspection.report('CERT_HAS_EXPIRED', member, `expired on ${formatTime(notAfter)}`);
  }
}

export function checkSignaturesAndDates(inspection: Inspection): void {
  const { members, anchor, leaf, validation } = inspection;
  const { partialChain, checkAnchorSignature } = validation.options;
  for (const member of members.toReversed()) {
    const issuer = members[member.depth + 1];
    if (issuer) checkSignature(inspection, member, issuer);
    else if (member === anchor && isSelfSigned(member.certificate)) {
      if (checkAnchorSignature) checkSignature(inspection, member, member);
    } else if (member === anchor && !partialChain) {
      // Either the path is refused already, or the top is trusted for its key alone.
      if (member === leaf) inspection.report('UNABLE_TO_VERIFY_LEAF_SIGNATURE', leaf, 'came without its issuer');
      else if (member.standing !== 'trusted') continue;
    }
    checkDates(inspection, member);
    inspection.steps.push({ depth: member.depth });
  }
}
