// What every provider of signatures must agree on.
import type { HashName, KeyType, SignatureAlgorithm } from '../wire/schemes.js';
import { HASH_LENGTHS } from '../wire/schemes.js';
import { hash } from './default/digests.js';
import { bitLength } from './dh-parameters.js';
import { unsupported } from './errors.js';
import { contentAt, element, OCTET_STRING, SEQUENCE } from './key-der.js';
import type { PublicKey } from './primitives.js';

/** A peer chooses its key, and with it the cost of each use. */
const MAX_RSA_BITS = 16384;
const MAX_RSA_EXPONENT_BITS = 64;
const MAX_DSA_BITS = 4096;

export const KEY_TYPES: Readonly<Record<SignatureAlgorithm['kind'], readonly KeyType[]>> = {
  'rsa-pkcs1': ['rsa'],
  'rsa-pss': ['rsa', 'rsa-pss'],
  ecdsa: ['ec'],
  dsa: ['dsa'],
  ed25519: ['ed25519'],
  ed448: ['ed448'],
};

const HASH_OIDS: Readonly<Record<HashName, string>> = {
  md5: '06082a864886f70d0205',
  sha1: '06052b0e03021a',
  sha224: '0609608648016503040204',
  sha256: '0609608648016503040201',
  sha384: '0609608648016503040202',
  sha512: '0609608648016503040203',
};

export function saltLengthOf({ hash: name, saltLength }: SignatureAlgorithm): number {
  return saltLength ?? (name && name !== 'md5-sha1' ? HASH_LENGTHS[name] : 0);
}

export function suits(key: Pick<PublicKey, 'type' | 'pss'>, algorithm: SignatureAlgorithm): boolean {
  if (key.type === 'unknown' || !KEY_TYPES[algorithm.kind].includes(key.type)) return false;
  if (key.type.startsWith('ed') !== (algorithm.hash === undefined)) return false;
  if (algorithm.hash === 'md5-sha1') return algorithm.kind === 'rsa-pkcs1';
  return !key.pss || (key.pss.hash === algorithm.hash && saltLengthOf(algorithm) >= key.pss.minSaltLength);
}

/** Whether a key is of a kind and size that we compute with. */
export function isUsable(key: PublicKey): boolean {
  if (key.type === 'ec') return key.curve !== undefined;
  if (key.type === 'dsa') return key.bits <= MAX_DSA_BITS;
  if (key.type !== 'rsa' && key.type !== 'rsa-pss') return key.type !== 'unknown';
  try {
    const exponent = contentAt(key.raw, 0, 1);
    const exponentBits = bitLength(exponent);
    const isOdd = (exponent.at(-1) ?? 0) % 2 === 1;
    const isBounded = bitLength(contentAt(key.raw, 0, 0)) <= MAX_RSA_BITS && exponentBits <= MAX_RSA_EXPONENT_BITS;
    return isOdd && exponentBits > 1 && isBounded;
  } catch {
    return false;
  }
}

export function digestOf(algorithm: SignatureAlgorithm, data: Buffer): Buffer {
  if (algorithm.prehashed) return data;
  if (!algorithm.hash) throw unsupported(`${algorithm.kind} needs a hash`);
  if (algorithm.hash === 'md5-sha1') return Buffer.concat([hash('md5', data), hash('sha1', data)]);
  return hash(algorithm.hash, data);
}

/** What RSASSA-PKCS1-v1_5 pads (RFC 8017, section 9.2). */
export function digestInfo(algorithm: SignatureAlgorithm, data: Buffer): Buffer {
  const digest = digestOf(algorithm, data);
  if (!algorithm.hash || algorithm.hash === 'md5-sha1') return digest;
  const identifier = element(SEQUENCE, Buffer.from(`${HASH_OIDS[algorithm.hash]}0500`, 'hex'));
  return element(SEQUENCE, identifier, element(OCTET_STRING, digest));
}
