import { primitivesFor } from '../../src/node/providers/load.js';
import { parsePublicKey } from '../../src/x509/algorithms.js';

export const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

/** Primitives whatever TLSMITH_PROPQUERY says of `provider`. */
export const using = (providers, propertyQuery = '-provider') => primitivesFor({ providers, propertyQuery });

export const publicKeyOf = (issued) => parsePublicKey(issued.spki);

export const pkcs8Of = (issued) => issued.privateKey.export({ type: 'pkcs8', format: 'der' });

export function sealed(aead, nonce, additional, plaintext, tagLength = 16) {
  const output = Buffer.alloc(plaintext.length + tagLength);
  aead.seal(nonce, additional, plaintext, output, 0);
  return output;
}

export function flipped(bytes, index) {
  const copy = Buffer.from(bytes);
  copy[index] ^= 1;
  return copy;
}

export function thrownBy(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}
