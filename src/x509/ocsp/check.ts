// Whether to believe an OCSP response: RFC 6960, sections 3.2 and 4.2.2.
import { TlsError } from '../../wire/error.js';
import { HASH_OIDS, keyStrength, type Signed, signatureStrength } from '../algorithms.js';
import type { Certificate } from '../certificate.js';
import type { Revocation } from '../crl-entries.js';
import { findExtension } from '../extensions.js';
import { OID } from '../oids.js';
import { describeRevocation } from '../path/revocation.js';
import type { Validation } from '../path/validation.js';
import { formatTime } from '../text.js';
import { type BasicResponse, parseOcspResponse, type SingleResponse } from './response.js';

const CLOCK_SKEW = 5 * 60_000;
/** How long an answer without a nextUpdate is believed. */
const MAX_UNDATED_AGE = 24 * 3_600_000;
const KNOWN_EXTENSIONS: readonly string[] = [OID.ocspNonce, OID.ocspScts];

export interface StapleStatus {
  /** `invalid` is a response that cannot be believed, whatever it says. */
  readonly status: 'good' | 'revoked' | 'unknown' | 'invalid';
  /** A sentence that says why. */
  readonly detail: string;
  readonly thisUpdate?: number;
  readonly nextUpdate?: number | undefined;
  readonly revocation?: Revocation | undefined;
  /** The SignedCertificateTimestampList that came with the answer, in its OCTET STRING. */
  readonly sctExtension?: Buffer | undefined;
}

const invalid = (predicate: string): StapleStatus => ({ status: 'invalid', detail: `the OCSP response ${predicate}` });

/** When an answer stops being believed, leaving aside the allowance for clocks that differ. */
export function expiryOf(answer: { readonly thisUpdate: number; readonly nextUpdate?: number | undefined }): number {
  return answer.nextUpdate ?? answer.thisUpdate + MAX_UNDATED_AGE;
}

/** The answers on one certificate. Its issuer is hashed once for each algorithm, since the peer chooses every size. */
function answersOn(
  { crypto }: Validation,
  basic: BasicResponse,
  certificate: Certificate,
  issuer: Certificate,
): SingleResponse[] {
  const ofSerial = basic.responses.filter(({ id }) => id.serialNumber.equals(certificate.serialNumber));
  return Object.entries(HASH_OIDS).flatMap(([oid, hash]) => {
    const ofHash = ofSerial.filter(({ id }) => id.hashOid === oid);
    if (ofHash.length === 0 || !crypto.supports('hash', hash)) return [];
    const nameHash = crypto.hash(hash, certificate.issuer.der);
    const keyHash = crypto.hash(hash, issuer.publicKey.raw);
    return ofHash.filter(({ id }) => id.nameHash.equals(nameHash) && id.keyHash.equals(keyHash));
  });
}

function isSoundlySigned(validation: Validation, signed: Signed, { publicKey }: Certificate): boolean {
  const strength = Math.min(signatureStrength(signed.signatureAlgorithm), keyStrength(publicKey));
  return strength >= validation.minStrength && validation.isSignedBy(signed, publicKey);
}

/** Section 4.2.2.2: the very key that issued the certificate must have appointed the responder. */
function delegateFault(validation: Validation, delegate: Certificate, issuer: Certificate): string | undefined {
  const { extendedKeyUsage, invalid: unreadable, unhandledCritical } = delegate.profile;
  if (!delegate.issuer.equals(issuer.subject) || !isSoundlySigned(validation, delegate, issuer)) {
    return "is not soundly certified by the certificate's issuer";
  }
  const maySign = delegate.allowsKeyUsage('digitalSignature') || delegate.allowsKeyUsage('nonRepudiation');
  if (!maySign || !extendedKeyUsage?.includes(OID.ocspSigning)) return 'is not appointed to sign OCSP responses';
  if (unreadable || unhandledCritical) return 'has an extension that is malformed, or unknown and critical';
  return validation.isCurrent(delegate) ? undefined : 'has expired or is not yet valid';
}

function signerFault(
  validation: Validation,
  basic: BasicResponse,
  certificate: Certificate,
  issuer: Certificate,
): string | undefined {
  const { responder } = basic;
  const isNamed = ({ subject, publicKey }: Certificate) =>
    Buffer.isBuffer(responder)
      ? responder.equals(validation.crypto.hash('sha1', publicKey.raw))
      : responder.equals(subject);
  const named = [issuer, ...basic.certificates].filter(isNamed);
  if (named.length === 0) return 'comes from a responder whose certificate is missing';
  const signers = named.filter((signer) => isSoundlySigned(validation, basic, signer));
  if (signers.length === 0) return 'has a signature that is wrong or too weak';
  const faults = signers.map((signer) => {
    if (signer === issuer) return undefined;
    // Whoever has stolen a key must not be able to say with it that it is not revoked.
    const isOwnKey = signer.publicKey.raw.equals(certificate.publicKey.raw);
    return isOwnKey ? 'cannot answer for itself' : delegateFault(validation, signer, issuer);
  });
  return faults.includes(undefined) ? undefined : `is signed by "${signers[0]?.subject}", which ${faults[0]}`;
}

function dateFault(validation: Validation, answer: SingleResponse): string | undefined {
  const expiry = expiryOf(answer);
  if (expiry < answer.thisUpdate) return 'expires before it begins';
  if (validation.isBefore(answer.thisUpdate - CLOCK_SKEW)) return `is dated ${formatTime(answer.thisUpdate)}`;
  // News of a revocation does not go stale.
  const isStale = answer.status !== 'revoked' && validation.isPast(expiry + CLOCK_SKEW);
  return isStale ? `expired on ${formatTime(expiry)}` : undefined;
}

function judgeAnswer(validation: Validation, basic: BasicResponse, answer: SingleResponse): StapleStatus {
  const { status, revocation, thisUpdate, nextUpdate, extensions } = answer;
  const unhandled = [...basic.extensions, ...extensions].find(
    ({ oid, critical }) => critical && !KNOWN_EXTENSIONS.includes(oid),
  );
  const fault = unhandled ? `has the unknown critical extension ${unhandled.oid}` : dateFault(validation, answer);
  if (fault) return invalid(fault);
  const news = revocation ? describeRevocation(revocation) : status === 'good' ? 'is not revoked' : 'is unknown to it';
  const detail = `the OCSP responder says that the certificate ${news}`;
  const sctExtension = findExtension(extensions, OID.ocspScts)?.value.content;
  return { status, detail, thisUpdate, nextUpdate, revocation, sctExtension };
}

/** Never throws at a response, however malformed. */
export function checkOcspResponse(
  validation: Validation,
  bytes: Buffer,
  certificate: Certificate,
  issuer: Certificate | undefined,
): StapleStatus {
  let response: ReturnType<typeof parseOcspResponse>;
  try {
    response = parseOcspResponse(bytes);
  } catch (error) {
    if (error instanceof TlsError) return { status: 'invalid', detail: error.message };
    throw error;
  }
  const { basic, statusName } = response;
  if (!basic) return invalid(`is the error "${statusName}"`);
  if (!issuer) return invalid("cannot be checked without the certificate's issuer");
  const answers = answersOn(validation, basic, certificate, issuer);
  const answer = answers.find(({ status }) => status === 'revoked') ?? answers[0];
  if (!answer) return invalid('is about another certificate');
  const fault = signerFault(validation, basic, certificate, issuer);
  return fault ? invalid(fault) : judgeAnswer(validation, basic, answer);
}
