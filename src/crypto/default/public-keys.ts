import type { KeyObject, SignKeyObjectInput } from 'node:crypto';
import { messageOf, protocolError } from '../../wire/error.js';
import type { SignatureAlgorithm } from '../../wire/schemes.js';
import { unsupported } from '../errors.js';
import { nodeCrypto } from '../node-crypto.js';
import type { PublicKey } from '../primitives.js';
import { digestInfo, isUsable, saltLengthOf, suits } from '../signing.js';
import { equal } from './digests.js';

const { RSA_PKCS1_PADDING, RSA_PKCS1_PSS_PADDING } = nodeCrypto.constants;

const MAX_RECENT_KEYS = 256;

/** `false` remembers a key that was refused. */
const imported = new WeakMap<PublicKey, KeyObject | false>();
/** By SubjectPublicKeyInfo, because each handshake with a peer brings the same keys in new objects. */
const recent = new Map<string, KeyObject>();

/** OpenSSL's decoder of SubjectPublicKeyInfo is slow, so each type takes the quickest way round it. */
function importKey({ type, curve, raw, spki }: PublicKey): KeyObject {
  if (type === 'rsa') return nodeCrypto.createPublicKey({ key: raw, format: 'der', type: 'pkcs1' });
  if (type === 'ed25519' || type === 'ed448') {
    const key = { kty: 'OKP', crv: type === 'ed448' ? 'Ed448' : 'Ed25519', x: raw.toString('base64url') };
    return nodeCrypto.createPublicKey({ key, format: 'jwk' });
  }
  // Importing a JWK costs a point multiplication, which only on this curve is cheaper than the decoder.
  if (curve === 'secp256r1' && raw.length === 65 && raw[0] === 4) {
    const key = { kty: 'EC', crv: 'P-256', x: raw.toString('base64url', 1, 33), y: raw.toString('base64url', 33) };
    return nodeCrypto.createPublicKey({ key, format: 'jwk' });
  }
  return nodeCrypto.createPublicKey({ key: spki, format: 'der', type: 'spki' });
}

function importOnce(key: PublicKey): KeyObject {
  const id = key.spki.toString('latin1');
  const object = recent.get(id) ?? importKey(key);
  recent.delete(id);
  recent.set(id, object);
  if (recent.size > MAX_RECENT_KEYS) recent.delete(recent.keys().next().value ?? '');
  return object;
}

function keyObjectOf(key: PublicKey): KeyObject | false {
  let object = imported.get(key);
  if (object !== undefined) return object;
  try {
    // A lone zero byte is the point at infinity, under which anyone can sign.
    object = isUsable(key) && key.raw.length > 1 && importOnce(key);
  } catch {
    object = false;
  }
  imported.set(key, object);
  return object;
}

export function withPadding(key: KeyObject, algorithm: SignatureAlgorithm): KeyObject | SignKeyObjectInput {
  if (algorithm.kind !== 'rsa-pss') return key;
  return { key, padding: RSA_PKCS1_PSS_PADDING, saltLength: saltLengthOf(algorithm) };
}

/** Whether the digest must be made apart from the signature, which Node allows for RSASSA-PKCS1-v1_5 alone. */
export function takesDigest(algorithm: SignatureAlgorithm): boolean {
  if (algorithm.prehashed && algorithm.kind !== 'rsa-pkcs1') {
    throw unsupported(
      `node:crypto cannot use ${algorithm.kind} on a ready digest, as SSL 3.0 client certificates need`,
    );
  }
  return algorithm.prehashed === true || algorithm.hash === 'md5-sha1';
}

export function verify(key: PublicKey, algorithm: SignatureAlgorithm, data: Buffer, signature: Buffer): boolean {
  const object = suits(key, algorithm) && keyObjectOf(key);
  if (!object) return false;
  const digest = takesDigest(algorithm) && digestInfo(algorithm, data);
  try {
    if (!digest) return nodeCrypto.verify(algorithm.hash, data, withPadding(object, algorithm), signature);
    if (signature.length !== Math.ceil(key.bits / 8)) return false;
    return equal(nodeCrypto.publicDecrypt({ key: object, padding: RSA_PKCS1_PADDING }, signature), digest);
  } catch {
    return false;
  }
}

export function rsaEncrypt(key: PublicKey, plaintext: Buffer): Buffer {
  const refuse = (reason: string) =>
    protocolError('unsupported_certificate', 'BAD_RSA_ENCRYPT', `cannot encrypt to the peer's key: ${reason}`);
  const object = key.type === 'rsa' && keyObjectOf(key);
  if (!object) throw refuse('it is not an RSA key of a usable size');
  try {
    return nodeCrypto.publicEncrypt({ key: object, padding: RSA_PKCS1_PADDING }, plaintext);
  } catch (error) {
    throw refuse(messageOf(error));
  }
}
