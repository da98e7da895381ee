import type { Aead, Primitives } from '../crypto/primitives.js';
import type { BulkCipher } from '../wire/ciphers.js';
import {
  type Protection,
  PSEUDO_HEADER_LENGTH,
  type RecordId,
  writeHeader,
  writePseudoHeader,
  writeSequence,
} from './protection.js';

// Scratch space that every connection shares: each use ends before the call returns.
const nonce = Buffer.alloc(12);
const nonceWords = new DataView(nonce.buffer, nonce.byteOffset, nonce.length);
const header = Buffer.alloc(5);
const pseudoHeader = Buffer.alloc(PSEUDO_HEADER_LENGTH);

/** The length of the IV that the TLS 1.2 key block holds: a salt (RFC 5288), or a whole nonce mask (RFC 7905). */
export function fixedIvLength(cipher: BulkCipher): number {
  return cipher.mode === 'chacha' ? 12 : 4;
}

/** RFC 8446, section 5.2, and RFC 5246, section 6.2.3.3. */
export class AeadProtection implements Protection {
  readonly hidesType: boolean;
  readonly chainsIv = false;
  readonly prefixLength: number;
  readonly #aead: Aead;
  readonly #tagLength: number;
  // The IV as three words, which cost far less memory than a Buffer. A salt fills the first alone.
  readonly #iv0: number;
  readonly #iv1: number;
  readonly #iv2: number;

  constructor(crypto: Primitives, cipher: BulkCipher, key: Buffer, iv: Buffer, tls13: boolean) {
    const salted = iv.length === 4;
    this.hidesType = tls13;
    this.prefixLength = salted ? 8 : 0;
    this.#aead = crypto.aead(cipher.algorithm, key, cipher.tagLength);
    this.#tagLength = cipher.tagLength;
    this.#iv0 = iv.readInt32BE(0);
    this.#iv1 = salted ? 0 : iv.readInt32BE(4);
    this.#iv2 = salted ? 0 : iv.readInt32BE(8);
  }

  sealedLength(plainLength: number): number {
    return this.prefixLength + plainLength + this.#tagLength;
  }

  seal(id: RecordId, buffer: Buffer, offset: number, plainLength: number): void {
    const start = offset + this.prefixLength;
    if (this.prefixLength > 0) writeSequence(id, buffer, offset);
    const plaintext = buffer.subarray(start, start + plainLength);
    this.#aead.seal(this.#nonce(id), this.#additional(id, plainLength), plaintext, buffer, start);
  }

  open(id: RecordId, sealed: Buffer): Buffer | undefined {
    const plainLength = sealed.length - this.sealedLength(0);
    if (plainLength < 0) return undefined;
    this.#nonce(id);
    if (this.prefixLength === 0) return this.#aead.open(nonce, this.#additional(id, plainLength), sealed);
    sealed.copy(nonce, 4, 0, 8);
    return this.#aead.open(nonce, this.#additional(id, plainLength), sealed.subarray(8));
  }

  dispose(): void {
    this.#aead.dispose();
  }

  #nonce({ epoch, sequence }: RecordId): Buffer {
    nonceWords.setInt32(0, this.#iv0);
    nonceWords.setInt32(4, this.#iv1 ^ (epoch << 16) ^ Math.floor(sequence / 2 ** 32));
    nonceWords.setInt32(8, this.#iv2 ^ sequence);
    return nonce;
  }

  #additional(id: RecordId, plainLength: number): Buffer {
    if (!this.hidesType) return writePseudoHeader(id, plainLength, pseudoHeader);
    writeHeader(header, 0, id.type, id.version, plainLength + this.#tagLength);
    return header;
  }
}
