// What RFC 5280, section 4, demands of those who issue certificates. Only -x509_strict holds a chain to it.
import type { Certificate } from '../certificate.js';
import { findExtension, type KeyUsage } from '../extensions.js';
import { OID } from '../oids.js';
import type { ProblemCode } from '../problems.js';
import type { Inspection, Member } from './inspection.js';

type Breach = (certificate: Certificate, isTop: boolean) => unknown;

const states = (c: Certificate, usage: KeyUsage) => c.profile.keyUsage !== undefined && c.allowsKeyUsage(usage);
const limitsPath = (c: Certificate) => c.profile.basicConstraints?.pathLength !== undefined;
const isCritical = (c: Certificate, oid: string) => findExtension(c.extensions, oid)?.critical;
const isNameless = (c: Certificate) => c.subject.rdns.length === 0;

const RULES: readonly (readonly [ProblemCode, string, Breach])[] = [
  ['PATHLEN_INVALID_FOR_NON_CA', 'has a path length, but is not a CA', (c) => limitsPath(c) && !c.isCa],
  [
    'PATHLEN_WITHOUT_KU_KEY_CERT_SIGN',
    'has a path length, but not the key usage keyCertSign',
    (c) => limitsPath(c) && !states(c, 'keyCertSign'),
  ],
  [
    'CA_BCONS_NOT_CRITICAL',
    'is a CA whose basic constraints are not critical',
    (c) => c.isCa && !isCritical(c, OID.basicConstraints),
  ],
  ['CA_CERT_MISSING_KEY_USAGE', 'is a CA with no key usage', (c) => c.isCa && c.profile.keyUsage === undefined],
  [
    'KU_KEY_CERT_SIGN_INVALID_FOR_NON_CA',
    'has the key usage keyCertSign, but is not a CA',
    (c) => !c.isCa && states(c, 'keyCertSign'),
  ],
  ['ISSUER_NAME_EMPTY', 'names no issuer', (c) => c.issuer.rdns.length === 0],
  [
    'SUBJECT_NAME_EMPTY',
    'needs a subject',
    (c) => isNameless(c) && (c.isCa || states(c, 'cRLSign') || !c.profile.altNames),
  ],
  [
    'EMPTY_SUBJECT_SAN_NOT_CRITICAL',
    'has alternative names that are not critical',
    (c) => isNameless(c) && c.profile.altNames && !isCritical(c, OID.subjectAltName),
  ],
  ['EMPTY_SUBJECT_ALT_NAME', 'has an empty list of alternative names', (c) => c.profile.altNames?.length === 0],
  [
    'AUTHORITY_KEY_IDENTIFIER_CRITICAL',
    'has a critical authority key identifier',
    (c) => isCritical(c, OID.authorityKeyIdentifier),
  ],
  [
    'SUBJECT_KEY_IDENTIFIER_CRITICAL',
    'has a critical subject key identifier',
    (c) => isCritical(c, OID.subjectKeyIdentifier),
  ],
  [
    'MISSING_AUTHORITY_KEY_IDENTIFIER',
    'has no authority key identifier',
    (c, isTop) => c.version === 3 && !isTop && !c.profile.authorityKeyId,
  ],
  [
    'MISSING_SUBJECT_KEY_IDENTIFIER',
    'is a CA with no subject key identifier',
    (c) => c.version === 3 && c.isCa && !c.profile.subjectKeyId,
  ],
  [
    'EXTENSIONS_REQUIRE_VERSION_3',
    'has extensions, but is not of version 3',
    (c) => c.version < 3 && c.extensions.length > 0,
  ],
];

export function checkConformance(inspection: Inspection, member: Member): void {
  for (const [code, predicate, breach] of RULES) {
    if (breach(member.certificate, member === inspection.top)) inspection.report(code, member, predicate);
  }
}
