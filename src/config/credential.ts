import type { Primitives, PrivateKey } from '../crypto/primitives.js';
import { printable } from '../wire/bytes.js';
import { messageOf, usageError } from '../wire/error.js';
import { readSctList } from '../wire/messages.js';
import { SCHEMES } from '../wire/schemes.js';
import type { Certificate } from '../x509/certificate.js';
import { chainOfKey } from '../x509/files/pairing.js';
import { hasScheme } from './availability.js';
import { keyName } from './certificate-rules.js';
import type { Credential } from './settings.js';

function checkSctList(list: Buffer): void {
  try {
    readSctList(list);
  } catch (cause) {
    throw usageError('ERR_INVALID_ARG_VALUE', messageOf(cause), cause);
  }
}

/** Pairs a key with its certificates, which may be in any order, and throws unless they belong together. */
export function createCredential(
  certificates: readonly Certificate[],
  key: PrivateKey,
  crypto: Primitives,
  extras: Pick<Credential, 'staple' | 'sctList'> = {},
): Credential {
  const [first] = certificates;
  if (!first) throw usageError('ERR_TLS_CERTIFICATE_MISSING', 'there is a private key, but no certificate for it');
  const chain = chainOfKey(key, certificates);
  if (!chain) {
    const which = `the certificate of ${printable(first.subject.toString())} (${keyName(first.publicKey)})`;
    throw usageError(
      'ERR_OSSL_X509_KEY_VALUES_MISMATCH',
      `key values mismatch: the private key is not that of ${which}`,
    );
  }
  const { publicKey } = chain[0];
  if (!SCHEMES.some((scheme) => scheme.keyType === publicKey.type && hasScheme(crypto, scheme))) {
    const message = `no provider has a signature algorithm for the certificate's kind of key (${keyName(publicKey)})`;
    throw usageError('ERR_SSL_UNKNOWN_CERTIFICATE_TYPE', message);
  }
  if (extras.sctList) checkSctList(extras.sctList);
  return Object.freeze({ ...extras, chain: Object.freeze(chain), key });
}
