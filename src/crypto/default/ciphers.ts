import type { CipherCCMTypes, KeyObject } from 'node:crypto';
import { detach } from '../../wire/bytes.js';
import { disposed } from '../errors.js';
import { isBuildingSnapshot, nodeCrypto } from '../node-crypto.js';
import type { Aead, BlockCipher } from '../primitives.js';

/** Node 24 takes three times as long to start a cipher from bytes. Node 20 gains nothing from an object. */
const PREFERS_KEY_OBJECTS = Number.parseInt(process.versions.node, 10) >= 24;

export class NodeAead implements Aead {
  /** Typed as CCM because its calling convention is the strictest, and the other modes accept it. */
  readonly #algorithm: CipherCCMTypes;
  readonly #tagLength: number;
  #key: Buffer | KeyObject | undefined;

  constructor(algorithm: string, key: Buffer, tagLength: number) {
    this.#algorithm = algorithm as CipherCCMTypes;
    this.#tagLength = tagLength;
    this.#key = PREFERS_KEY_OBJECTS && !isBuildingSnapshot() ? nodeCrypto.createSecretKey(key) : detach(key);
  }

  seal(nonce: Buffer, additional: Buffer, plaintext: Buffer, output: Buffer, offset: number): void {
    if (!this.#key) throw disposed();
    const cipher = nodeCrypto.createCipheriv(this.#algorithm, this.#key, nonce, { authTagLength: this.#tagLength });
    cipher.setAAD(additional, { plaintextLength: plaintext.length });
    output.set(cipher.update(addressable(plaintext)), offset);
    cipher.final();
    output.set(cipher.getAuthTag(), offset + plaintext.length);
  }

  open(nonce: Buffer, additional: Buffer, sealed: Buffer): Buffer | undefined {
    if (!this.#key) throw disposed();
    const length = sealed.length - this.#tagLength;
    if (length < 0) return undefined;
    const cipher = nodeCrypto.createDecipheriv(this.#algorithm, this.#key, nonce, { authTagLength: this.#tagLength });
    cipher.setAuthTag(sealed.subarray(length));
    cipher.setAAD(additional, { plaintextLength: length });
    const plaintext = cipher.update(sealed.subarray(0, length));
    try {
      cipher.final();
      return plaintext;
    } catch {
      plaintext.fill(0);
      return undefined;
    }
  }

  dispose(): void {
    // OpenSSL wipes a key object when it is collected.
    if (this.#key instanceof Buffer) this.#key.fill(0);
    this.#key = undefined;
  }
}

/** An empty buffer may have no address, and OpenSSL's CCM takes a null input for a different request. */
function addressable(data: Buffer): Buffer {
  return data.length > 0 ? data : Buffer.alloc(1).subarray(1);
}

export function blockCipher(algorithm: string, key: Buffer): BlockCipher {
  if (algorithm === 'null') return { encrypt: (_, data) => detach(data), decrypt: (_, data) => detach(data) };
  const ownKey = detach(key);
  return {
    encrypt: (iv, data) => nodeCrypto.createCipheriv(algorithm, ownKey, iv).setAutoPadding(false).update(data),
    decrypt: (iv, data) => nodeCrypto.createDecipheriv(algorithm, ownKey, iv).setAutoPadding(false).update(data),
  };
}
