import type { Primitives, PrivateKey, PublicKey } from '../crypto/primitives.js';
import { isPromise, printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { SCHEMES } from '../wire/schemes.js';
import type { Certificate } from '../x509/certificate.js';
import { keyName } from './certificate-rules.js';
import type { Credential } from './settings.js';

const PROBE = Buffer.from('tlsmith: does this key belong to this certificate?');

/** Undefined when the key does not tell its public half, as one behind a user's function does not. */
export function keyMatches(key: PrivateKey, certificate: Certificate, crypto: Primitives): boolean | undefined {
  if (!key.spki) return undefined;
  return key.spki.equals(certificate.publicKey.spki) || signsFor(key, certificate.publicKey, crypto);
}

/** One key has several encodings (a compressed point, say), so different bytes do not prove a different key. */
function signsFor(key: PrivateKey, publicKey: PublicKey, crypto: Primitives): boolean {
  if (key.spki?.includes(publicKey.raw)) return true;
  const scheme = SCHEMES.find(({ keyType }) => keyType === publicKey.type);
  if (!scheme || publicKey.type !== 'ec') return false;
  try {
    const signature = key.sign(scheme, PROBE);
    if (!isPromise(signature)) return crypto.verify(publicKey, scheme, PROBE, signature);
    signature.then(undefined, () => {});
    return false;
  } catch {
    return false; // a key of another type
  }
}

/**
 * Pairs a key with its chain, and throws unless they belong together. The key's own certificate goes first wherever
 * it stood; the others keep their order.
 */
export function createCredential(
  certificates: readonly Certificate[],
  key: PrivateKey,
  crypto: Primitives,
  extras: Pick<Credential, 'staple' | 'sctList'> = {},
): Credential {
  const [first] = certificates;
  if (!first) throw usageError('ERR_TLS_CERTIFICATE_MISSING', 'there is a private key, but no certificate for it');
  const leaf = certificates.find((certificate) => keyMatches(key, certificate, crypto) !== false);
  if (!leaf) {
    const which = `the certificate of ${printable(first.subject.toString())} (${keyName(first.publicKey)})`;
    throw usageError(
      'ERR_OSSL_X509_KEY_VALUES_MISMATCH',
      `key values mismatch: the private key is not that of ${which}`,
    );
  }
  if (leaf.publicKey.type === 'unknown') {
    throw usageError(
      'ERR_SSL_UNKNOWN_CERTIFICATE_TYPE',
      'the certificate has a kind of key that tlsmith cannot sign with',
    );
  }
  const chain = [leaf, ...certificates.filter((certificate) => !certificate.equals(leaf))] as const;
  return Object.freeze({ ...extras, chain: Object.freeze(chain), key });
}
