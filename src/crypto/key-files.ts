// The primitives that only encrypted key files and the throwaway certificate need.
import { loadPackage, nodeCrypto } from './node-crypto.js';

export interface ScryptCost {
  readonly N: number;
  readonly r: number;
  readonly p: number;
}

export interface FileCipher {
  /** A CBC cipher by OpenSSL's name. */
  readonly name: string;
  readonly keyLength: number;
  readonly blockLength: number;
  /** RC2 only. */
  readonly effectiveBits?: number;
}

interface ForgeRc2 {
  util: { createBuffer(bytes: string): unknown };
  rc2: {
    createDecryptionCipher(
      key: string,
      bits: number,
    ): {
      start(iv: string): void;
      update(input: unknown): void;
      finish(unpad: () => boolean): boolean;
      output: { getBytes(): string };
    };
  };
}

export function pbkdf2(hash: string, password: Buffer, salt: Buffer, iterations: number, length: number): Buffer {
  return nodeCrypto.pbkdf2Sync(password, salt, iterations, length, hash);
}

/** Undefined if the cost is not one that scrypt allows. */
export function scrypt(password: Buffer, salt: Buffer, cost: ScryptCost, length: number): Buffer | undefined {
  try {
    return nodeCrypto.scryptSync(password, salt, length, { ...cost, maxmem: 128 * cost.r * (cost.N + cost.p + 2) });
  } catch {
    return undefined;
  }
}

/** OpenSSL 3 keeps RC2 in a provider that Node does not load. */
function decryptRc2(key: Buffer, bits: number, iv: Buffer, data: Buffer): Buffer {
  loadPackage('node-forge/lib/rc2.js');
  const forge = loadPackage<ForgeRc2>('node-forge/lib/forge.js');
  const cipher = forge.rc2.createDecryptionCipher(key.toString('latin1'), bits);
  cipher.start(iv.toString('latin1'));
  cipher.update(forge.util.createBuffer(data.toString('latin1')));
  cipher.finish(() => true);
  return Buffer.from(cipher.output.getBytes(), 'latin1');
}

/** Decrypts whole blocks and leaves the padding on. Undefined if this build of Node lacks the cipher. */
export function decryptCbc(cipher: FileCipher, key: Buffer, iv: Buffer, data: Buffer): Buffer | undefined {
  if (cipher.effectiveBits) return decryptRc2(key, cipher.effectiveBits, iv, data);
  try {
    // Single DES is in that provider too, but is triple DES with one key three times.
    const decipher =
      cipher.name === 'des-cbc'
        ? nodeCrypto.createDecipheriv('des-ede3-cbc', Buffer.concat([key, key, key]), iv)
        : nodeCrypto.createDecipheriv(cipher.name, key, iv);
    return Buffer.concat([decipher.setAutoPadding(false).update(data), decipher.final()]);
  } catch {
    return undefined;
  }
}

/** A new P-256 or 2,048-bit RSA key, in DER. */
export function generateKey(type: 'ec' | 'rsa'): { spki: Buffer; pkcs8: Buffer } {
  const publicKeyEncoding = { type: 'spki', format: 'der' } as const;
  const privateKeyEncoding = { type: 'pkcs8', format: 'der' } as const;
  const { publicKey, privateKey } =
    type === 'ec'
      ? nodeCrypto.generateKeyPairSync('ec', { namedCurve: 'P-256', publicKeyEncoding, privateKeyEncoding })
      : nodeCrypto.generateKeyPairSync('rsa', { modulusLength: 2048, publicKeyEncoding, privateKeyEncoding });
  return { spki: publicKey, pkcs8: privateKey };
}
