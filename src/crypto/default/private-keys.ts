import type { KeyObject } from 'node:crypto';
import type { Eventual } from '../../wire/bytes.js';
import { messageOf, protocolError, TlsError } from '../../wire/error.js';
import type { KeyType, SignatureAlgorithm } from '../../wire/schemes.js';
import { providerFailure, unsupported } from '../errors.js';
import { nodeCrypto } from '../node-crypto.js';
import type { PrivateKey } from '../primitives.js';
import { digestInfo, suits } from '../signing.js';
import { takesDigest, withPadding } from './public-keys.js';

const { RSA_NO_PADDING, RSA_PKCS1_PADDING } = nodeCrypto.constants;

/** Callbacks in one turn of the event loop that may sign on the main thread. */
const MAX_SIGNERS_PER_TURN = 2;

const load = { signers: 0, counted: false, inPool: 0 };

/**
 * The thread pool adds delay, and pays only when other connections are waiting. They are when several callbacks ask
 * for a signature in one turn of the event loop, or while earlier signatures are still in the pool.
 */
function isUnderLoad(): boolean {
  if (load.inPool > 0) return true;
  if (!load.counted) {
    load.counted = true;
    process.nextTick(() => (load.counted = false));
    if (load.signers++ === 0) setImmediate(() => (load.signers = 0));
  }
  return load.signers > MAX_SIGNERS_PER_TURN;
}

function signingFailure(algorithm: SignatureAlgorithm, error: unknown): TlsError {
  return providerFailure(`signing with ${algorithm.kind} failed: ${messageOf(error)}`, error);
}

function signInPool(key: KeyObject, algorithm: SignatureAlgorithm, data: Buffer): Promise<Buffer> {
  load.inPool++;
  return new Promise<Buffer>((resolve, reject) => {
    nodeCrypto.sign(algorithm.hash, data, withPadding(key, algorithm), (error, signature) =>
      error ? reject(error) : resolve(signature),
    );
  })
    .catch((error) => Promise.reject(signingFailure(algorithm, error)))
    .finally(() => load.inPool--);
}

function sign(key: KeyObject, type: KeyType, algorithm: SignatureAlgorithm, data: Buffer): Eventual<Buffer> {
  if (!suits({ type }, algorithm)) throw unsupported(`a key of type ${type} cannot sign with ${algorithm.kind}`);
  const digest = takesDigest(algorithm) && digestInfo(algorithm, data);
  try {
    if (digest) return nodeCrypto.privateEncrypt({ key, padding: RSA_PKCS1_PADDING }, digest);
    if (type.startsWith('rsa') && isUnderLoad()) return signInPool(key, algorithm, data);
    return nodeCrypto.sign(algorithm.hash, data, withPadding(key, algorithm));
  } catch (error) {
    throw signingFailure(algorithm, error);
  }
}

function decrypt(key: KeyObject, ciphertext: Buffer): Buffer {
  try {
    return nodeCrypto.privateDecrypt({ key, padding: RSA_NO_PADDING }, ciphertext);
  } catch {
    // With no padding to check, only facts that are public can fail.
    throw protocolError('decrypt_error', 'DECRYPTION_FAILED', 'the RSA ciphertext is not below the modulus');
  }
}

export function privateKeyOf(key: KeyObject): PrivateKey {
  const type = key.asymmetricKeyType as KeyType;
  return {
    spki: nodeCrypto.createPublicKey(key).export({ format: 'der', type: 'spki' }),
    sign: (algorithm, data) => sign(key, type, algorithm, data),
    decrypt: type === 'rsa' ? (ciphertext) => decrypt(key, ciphertext) : undefined,
  };
}

export function importPrivateKey(der: Buffer, format: 'pkcs8' | 'pkcs1' | 'sec1'): PrivateKey {
  try {
    return privateKeyOf(nodeCrypto.createPrivateKey({ key: der, format: 'der', type: format }));
  } catch (cause) {
    const message = `the private key is malformed or of an unknown type (read as ${format})`;
    throw new TlsError('certificate', 'ERR_TLS_INVALID_KEY', message, { cause });
  }
}
