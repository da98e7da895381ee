import { BULK_CIPHERS } from '../../wire/ciphers.js';
import { GROUPS } from '../../wire/groups.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import { nodeCrypto } from '../node-crypto.js';
import type { Operation } from '../primitives.js';
import type { Provider } from '../provider.js';
import { KEY_TYPES } from '../signing.js';
import { blockCipher, NodeAead } from './ciphers.js';
import { hash, hmac } from './digests.js';
import { finiteFieldExchange } from './finite-field.js';
import { keyExchange } from './groups.js';
import { hasMlKem } from './ml-kem.js';
import { importPrivateKey } from './private-keys.js';
import { rsaEncrypt, verify } from './public-keys.js';
import { random } from './random.js';

const cipherSupport = new Map([['null', true]]);

/** Builds of OpenSSL leave out different ciphers. */
function hasCipher(name: string): boolean {
  let isPresent = cipherSupport.get(name);
  if (isPresent === undefined) {
    if (!BULK_CIPHERS.some((row) => row.algorithm === name)) return false;
    isPresent = nodeCrypto.getCipherInfo(name) !== undefined;
    cipherSupport.set(name, isPresent);
  }
  return isPresent;
}

const SUPPORT: Readonly<Record<Operation, (name: string) => boolean>> = {
  hash: (name) => Object.hasOwn(HASH_LENGTHS, name),
  cipher: hasCipher,
  group: (name) => name === 'dh' || GROUPS.some((row) => row.name === name && (row.kind !== 'hybrid' || hasMlKem())),
  signature: (name) => Object.hasOwn(KEY_TYPES, name),
};

/** Everything, from node:crypto. */
export const defaultProvider = {
  name: 'default',
  supports: (operation, name) => SUPPORT[operation](name),
  random,
  hash,
  hmac,
  aead: (algorithm, key, tagLength) => new NodeAead(algorithm, key, tagLength),
  blockCipher,
  keyExchange,
  diffieHellman: finiteFieldExchange,
  verify,
  rsaEncrypt,
  importPrivateKey,
} satisfies Provider;
