import type { Primitives, PublicKey } from '../crypto/primitives.js';
import { KEY_TYPES } from '../crypto/signing.js';
import type { Signed } from './algorithms.js';
import type { Certificate } from './certificate.js';
import type { AuthorityKeyId } from './extensions.js';

/** Whether nothing in an authority key identifier speaks against `issuer`. */
export function fitsKeyId(issuer: Certificate, id: AuthorityKeyId | undefined): boolean {
  if (!id) return true;
  const { subjectKeyId } = issuer.profile;
  if (id.keyId && subjectKeyId && !id.keyId.equals(subjectKeyId)) return false;
  if (id.serialNumber && !id.serialNumber.equals(issuer.serialNumber)) return false;
  return !id.issuer || id.issuer.equals(issuer.issuer);
}

/** Whether the names, the key identifiers and the type of key agree. The signature is not checked. */
export function mayHaveIssued(issuer: Certificate, certificate: Certificate): boolean {
  if (!issuer.subject.equals(certificate.issuer) || !fitsKeyId(issuer, certificate.profile.authorityKeyId))
    return false;
  const kind = certificate.signatureAlgorithm?.kind;
  return !kind || KEY_TYPES[kind].some((type) => type === issuer.publicKey.type);
}

/** By its looks, as in OpenSSL: a signature by a certificate's own key proves nothing, so it is not checked. */
export function isSelfSigned(certificate: Certificate): boolean {
  return mayHaveIssued(certificate, certificate);
}

/**
 * The keys under which each object's signature has been found good. Both are immutable and known by identity, so an
 * entry cannot come to mean other bytes, and it goes when the bounded cache of certificates lets go of either.
 */
let proven = new WeakMap<Primitives, WeakMap<Signed, WeakSet<PublicKey>>>();

export function clearSignatureCache(): void {
  proven = new WeakMap();
}

export function isSignedBy(signed: Signed, key: PublicKey, crypto: Primitives): boolean {
  const known = proven.get(crypto) ?? new WeakMap<Signed, WeakSet<PublicKey>>();
  const keys = known.get(signed);
  if (keys?.has(key)) return true;
  const algorithm = signed.signatureAlgorithm;
  if (!algorithm || !crypto.supports('signature', algorithm.kind)) return false;
  if (!crypto.verify(key, algorithm, signed.tbs, signed.signature)) return false;
  proven.set(crypto, known.set(signed, (keys ?? new WeakSet()).add(key)));
  return true;
}
