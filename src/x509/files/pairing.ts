import type { PrivateKey, PublicKey } from '../../crypto/primitives.js';
import { parsePublicKey } from '../algorithms.js';
import type { Certificate } from '../certificate.js';
import type { Some } from './material.js';

const UNCOMPRESSED = 4;

/** A certificate may hold an EC point in either form, whichever the key file has (SEC 1, section 2.3.3). */
function compressed({ type, raw }: PublicKey): Buffer {
  if (type !== 'ec' || raw[0] !== UNCOMPRESSED) return raw;
  return Buffer.concat([Buffer.of(2 + ((raw.at(-1) ?? 0) & 1)), raw.subarray(1, 1 + (raw.length >> 1))]);
}

/** Undefined for a key that does not tell its public half. */
export function keyMatches(key: PrivateKey, { publicKey }: Certificate): boolean | undefined {
  if (!key.spki) return undefined;
  if (key.spki.equals(publicKey.spki)) return true;
  const own = parsePublicKey(key.spki);
  return own.type === publicKey.type && compressed(own).equals(compressed(publicKey));
}

/**
 * Puts certificates that came in any order as they are sent: the key's own, its issuers upwards, then the others.
 * Undefined if none is the key's. A key that does not tell its public half takes the first.
 */
export function chainOfKey(key: PrivateKey, certificates: readonly Certificate[]): Some<Certificate> | undefined {
  const leaf = certificates.find((certificate) => keyMatches(key, certificate) !== false);
  if (!leaf) return undefined;
  const bySubject = new Map<string, Certificate[]>();
  for (const certificate of certificates.toReversed()) {
    if (certificate.equals(leaf)) continue;
    const namesakes = bySubject.get(certificate.subject.key) ?? [];
    namesakes.push(certificate);
    bySubject.set(certificate.subject.key, namesakes);
  }
  const issuerOf = (certificate: Certificate) => bySubject.get(certificate.issuer.key)?.pop();
  const above = new Set<Certificate>();
  for (let issuer = issuerOf(leaf); issuer; issuer = issuerOf(issuer)) above.add(issuer);
  return [leaf, ...above, ...certificates.filter((other) => !above.has(other) && !other.equals(leaf))];
}
