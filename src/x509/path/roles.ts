// Whether each certificate may stand where it does: RFC 5280, sections 6.1.4 (k) to (o), and RFC 3820 for proxies.
import { keyAlgorithmOf } from '../algorithms.js';
import type { Certificate } from '../certificate.js';
import { TAG } from '../der.js';
import { findExtension } from '../extensions.js';
import { OID } from '../oids.js';
import type { Purpose } from '../verify-options.js';
import type { Inspection, Member } from './inspection.js';
import { caStatus, purposeFault } from './purposes.js';
import { checkConformance } from './strict.js';

function checkExtensions(inspection: Inspection, member: Member): void {
  const { options } = inspection.validation;
  const { invalid, unhandledCritical, proxy } = member.certificate.profile;
  if (invalid) inspection.report('INVALID_EXTENSION', member, `is malformed: ${invalid}`);
  if (unhandledCritical && !options.ignoreCritical) {
    inspection.report(
      'UNHANDLED_CRITICAL_EXTENSION',
      member,
      `has the unknown critical extension ${unhandledCritical}`,
    );
  }
  if (proxy && !options.allowProxyCertificates) {
    inspection.report('PROXY_CERTIFICATES_NOT_ALLOWED', member, 'is a proxy certificate');
  }
}

function checkAuthority(inspection: Inspection, member: Member, mustBeCa: boolean): void {
  const { strict } = inspection.validation.options;
  const status = caStatus(member.certificate);
  if (member.depth > 0 && !mustBeCa) {
    if (status) inspection.report('INVALID_NON_CA', member, 'is a CA, which may not issue proxy certificates');
  } else if (status === 'implied' && (strict || (mustBeCa && member !== inspection.anchor))) {
    inspection.report('INVALID_CA', member, 'has no basic constraints that make it a CA');
  } else if (mustBeCa && !status) {
    inspection.report('INVALID_CA', member, 'has issued a certificate, but is not a CA');
  }
}

function spellsOutCurve({ publicKey }: Certificate): boolean {
  return publicKey.type === 'ec' && !publicKey.curve && keyAlgorithmOf(publicKey).parameters?.tag !== TAG.oid;
}

function checkPurpose(inspection: Inspection, member: Member, purpose: Purpose, mustBeCa: boolean): void {
  // The store's settings overrule a certificate's own extensions.
  if (member.standing === 'trusted') return;
  const caRole = inspection.validation.options.strict ? 'strict-ca' : 'ca';
  const fault = purposeFault(member.certificate, purpose, mustBeCa ? caRole : 'leaf');
  if (fault) inspection.report('INVALID_PURPOSE', member, `cannot serve the purpose ${purpose}: ${fault}`);
}

/** RFC 3820, sections 3.4 and 3.5: the issuer's name and one more common name, and no other names. */
function checkProxy(inspection: Inspection, member: Member): void {
  const { subject, issuer, isCa, profile, extensions } = member.certificate;
  const [added, ...more] = subject.rdns.slice(issuer.rdns.length).flat();
  if (isCa || profile.altNames || findExtension(extensions, OID.issuerAltName)) {
    inspection.report('INVALID_EXTENSION', member, 'is a proxy certificate, yet is a CA or has alternative names');
  }
  if (issuer.rdns.length === 0 || !subject.isWithin(issuer) || added?.oid !== OID.commonName || more.length > 0) {
    inspection.report('PROXY_SUBJECT_NAME_VIOLATION', member, "is a proxy whose name is not its issuer's and one CN");
  }
  if (member.depth > (profile.proxy?.pathLength ?? Infinity)) {
    inspection.report('PROXY_PATH_LENGTH_EXCEEDED', member, 'has more proxy certificates below it than it allows');
  }
}

export function checkRoles(inspection: Inspection, purpose: Purpose | undefined): void {
  const { members, validation } = inspection;
  let mustBeCa = false;
  let casBelow = 0;
  for (const member of members) {
    const { certificate } = member;
    const { basicConstraints, proxy } = certificate.profile;
    checkExtensions(inspection, member);
    checkAuthority(inspection, member, mustBeCa);
    if (members.length > 1 && spellsOutCurve(certificate)) {
      inspection.report('EC_KEY_EXPLICIT_PARAMS', member, 'spells out its curve where it must name it');
    }
    if (members.length > 1 && validation.options.strict) checkConformance(inspection, member);
    if (purpose) checkPurpose(inspection, member, purpose, mustBeCa);
    const allowed = basicConstraints?.pathLength ?? Infinity;
    if (casBelow > allowed) {
      inspection.report('PATH_LENGTH_EXCEEDED', member, `allows ${allowed} CAs below it, and the path has ${casBelow}`);
    }
    if (proxy && validation.options.allowProxyCertificates) checkProxy(inspection, member);
    if (mustBeCa && !certificate.selfIssued) casBelow++;
    mustBeCa ||= !proxy;
  }
}
