import type { KeyObject } from 'node:crypto';
import { detach } from '../../wire/bytes.js';
import { badShare } from '../errors.js';
import { subjectPublicKey, subjectPublicKeyInfo } from '../key-der.js';
import { nodeCrypto } from '../node-crypto.js';
import type { KeyExchange } from '../primitives.js';
import { mlKemPackage } from './ml-kem-package.js';

type Size = 768 | 1024;

/** What Node 24.7 added. */
interface NativeKem {
  generateKeyPairSync(type: string, options: object): { publicKey: Buffer; privateKey: KeyObject };
  encapsulate(key: KeyObject): { sharedKey: Buffer; ciphertext: Buffer };
  decapsulate(key: KeyObject, ciphertext: Buffer): Buffer;
}

const OIDS = { 768: '0609608648016503040402', 1024: '0609608648016503040403' };

function isNative(): boolean {
  const [major = 0, minor = 0] = process.versions.openssl.split('.').map(Number);
  return 'encapsulate' in nodeCrypto && (major > 3 || (major === 3 && minor >= 5));
}

/** The fallback is an ES module, and is loaded in the middle of a handshake. */
export function hasMlKem(): boolean {
  return isNative() || ('require_module' in process.features && process.features.require_module === true);
}

/** FIPS 203. Both implementations make the modulus check of its section 7.2; the caller checks lengths. */
export function mlKem(size: Size): KeyExchange {
  return isNative() ? native(size) : portable(size);
}

function checkingKey<Result>(size: Size, use: () => Result): Result {
  try {
    return use();
  } catch {
    throw badShare(`ML-KEM-${size}`, 'is not a valid encapsulation key');
  }
}

function native(size: Size): KeyExchange {
  const kem = nodeCrypto as unknown as NativeKem;
  const algorithm = Buffer.from(OIDS[size], 'hex');
  return {
    offer() {
      const pair = kem.generateKeyPairSync(`ml-kem-${size}`, { publicKeyEncoding: { format: 'der', type: 'spki' } });
      return { share: subjectPublicKey(pair.publicKey), finish: (share) => kem.decapsulate(pair.privateKey, share) };
    },
    accept(peerShare) {
      const key = subjectPublicKeyInfo(algorithm, peerShare);
      const publicKey = checkingKey(size, () => nodeCrypto.createPublicKey({ key, format: 'der', type: 'spki' }));
      const { ciphertext, sharedKey } = kem.encapsulate(publicKey);
      return { share: ciphertext, secret: sharedKey };
    },
  };
}

function portable(size: Size): KeyExchange {
  const kem = mlKemPackage()[`ml_kem${size}`];
  return {
    offer() {
      const { publicKey, secretKey } = kem.keygen(nodeCrypto.randomBytes(64));
      return { share: Buffer.from(publicKey), finish: (share) => detach(kem.decapsulate(share, secretKey)) };
    },
    accept(peerShare) {
      const message = nodeCrypto.randomBytes(32);
      const { cipherText, sharedSecret } = checkingKey(size, () => kem.encapsulate(peerShare, message));
      return { share: Buffer.from(cipherText), secret: detach(sharedSecret) };
    },
  };
}
