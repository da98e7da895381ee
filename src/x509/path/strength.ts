// Which keys and signature algorithms a path may use: security levels, a policy's lists and Suite B.
import type { PublicKey } from '../../crypto/primitives.js';
import { keyStrength, parsePublicKey, type Signed, signatureStrength } from '../algorithms.js';
import { longName } from '../oids.js';
import type { ProblemCode } from '../problems.js';
import type { Inspection, Member } from './inspection.js';
import type { Validation } from './validation.js';

const nameOfKey = ({ type, bits, curve }: PublicKey) =>
  type === 'unknown' ? 'of an unknown type' : `(${curve ?? `${type.toUpperCase()}, ${bits} bits`})`;

function keyFault({ minStrength, options }: Validation, key: PublicKey): string | undefined {
  if (keyStrength(key) < minStrength) return `a key ${nameOfKey(key)} with fewer than ${minStrength} bits of security`;
  const isListed = options.keyKinds?.some(
    ({ type, bits = key.bits, curve = key.curve }) => type === key.type && bits === key.bits && curve === key.curve,
  );
  return isListed === false ? `a key ${nameOfKey(key)} that the policy does not allow` : undefined;
}

export function checkKey(inspection: Inspection, member: Member): void {
  const fault = keyFault(inspection.validation, member.key);
  if (fault) inspection.report(member.depth === 0 ? 'EE_KEY_TOO_SMALL' : 'CA_KEY_TOO_SMALL', member, `has ${fault}`);
}

function checkAlgorithm(inspection: Inspection, member: Member): void {
  const { minStrength, options } = inspection.validation;
  const { signatureAlgorithm: used, signatureOid } = member.certificate;
  // An algorithm that we do not know fails as a signature.
  if (!used) return;
  const refuse = (reason: string) =>
    inspection.report('CA_MD_TOO_WEAK', member, `is signed with ${longName(signatureOid)}, which ${reason}`);
  if (signatureStrength(used) < minStrength) refuse(`has fewer than ${minStrength} bits of security`);
  else if (options.signatureSchemes?.some(({ kind, hash }) => kind === used.kind && hash === used.hash) === false) {
    refuse('the policy does not allow');
  }
}

/** All but the leaf's key, which is checked first of all. */
export function checkStrength(inspection: Inspection): void {
  for (const member of inspection.members) {
    if (member.depth > 0) checkKey(inspection, member);
    if (member !== inspection.anchor) checkAlgorithm(inspection, member);
  }
  const { dane } = inspection.path;
  const fault = dane?.bareKey && keyFault(inspection.validation, parsePublicKey(dane.record.data));
  if (fault) inspection.report('CA_KEY_TOO_SMALL', inspection.top, `is signed by ${fault}`);
}

const SUITE_B_HASHES: Readonly<Record<string, string>> = { secp256r1: 'sha256', secp384r1: 'sha384' };
const SUITE_B_CURVES = { '128-only': ['secp256r1'], '128': ['secp256r1', 'secp384r1'], '192': ['secp384r1'] };

/** Whether `key` has signed with ECDSA and the hash that goes with its curve. */
export function isSuiteBSigned({ signatureAlgorithm }: Signed, { curve = '' }: PublicKey): boolean {
  return signatureAlgorithm?.kind === 'ecdsa' && signatureAlgorithm.hash === SUITE_B_HASHES[curve];
}

type Breach = [ProblemCode, Member, string];

/** `signed` is the certificate that the member's key has signed. */
function suiteBBreach(member: Member, signed: Member | undefined, curves: readonly string[]): Breach | undefined {
  const { type, curve = '' } = member.key;
  if (member.certificate.version !== 3) return ['SUITE_B_INVALID_VERSION', member, 'is not of version 3'];
  if (type !== 'ec') return ['SUITE_B_INVALID_ALGORITHM', member, 'has no elliptic curve key'];
  if (!SUITE_B_HASHES[curve]) return ['SUITE_B_INVALID_CURVE', member, 'has a key on neither P-256 nor P-384'];
  if (signed && !isSuiteBSigned(signed.certificate, member.key)) {
    return ['SUITE_B_INVALID_SIGNATURE_ALGORITHM', signed, `is not signed with ECDSA and ${SUITE_B_HASHES[curve]}`];
  }
  if (!curves.includes(curve)) {
    return ['SUITE_B_LOS_NOT_ALLOWED', signed ?? member, `relies on ${curve}, which this level does not allow`];
  }
  if (signed?.key.curve === 'secp384r1' && curve === 'secp256r1') {
    return ['SUITE_B_CANNOT_SIGN_P_384_WITH_P_256', signed, 'has a stronger key than its issuer'];
  }
  return undefined;
}

/** RFC 5759. Only the first breach is reported. */
export function checkSuiteB(inspection: Inspection): void {
  const { members, top, validation } = inspection;
  if (!validation.options.suiteB) return;
  const curves = SUITE_B_CURVES[validation.options.suiteB];
  const breaches = members.map((member) => suiteBBreach(member, members[member.depth - 1], curves));
  const breach = breaches.find(Boolean) ?? (top.certificate.selfIssued && suiteBBreach(top, top, curves));
  if (breach) inspection.report(...breach);
}
