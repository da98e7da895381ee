import { defaultPrimitives } from '../../../src/crypto/providers.ts';
import { readMaterial } from '../../../src/x509/files/material.ts';

export const options = { source: 'x.pem', crypto: defaultPrimitives() };

/** What a file holds, as plain data: the DER of its certificates, and the public half of its keys. */
export function contentOf(input, passphrase) {
  const { certificates, keys } = readMaterial(input, { ...options, passphrase });
  return { certificates: certificates.map(({ der }) => der), keys: keys.map(({ spki }) => spki) };
}
