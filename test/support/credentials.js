import { createCredential } from '../../src/config/credential.js';
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { readCertificates, readPrivateKey } from '../../src/x509/files/material.js';

/** The engine's form of a leaf of the test PKI. */
export function credentialOf({ chainPem, keyPem }) {
  const options = { source: 'the test PKI', crypto: defaultPrimitives() };
  return createCredential(readCertificates(chainPem, options), readPrivateKey(keyPem, options), options.crypto);
}
