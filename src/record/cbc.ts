import type { BlockCipher, Primitives } from '../crypto/primitives.js';
import { detach } from '../wire/bytes.js';
import type { BulkCipher } from '../wire/ciphers.js';
import type { RecordMac } from './mac.js';
import { maskIfEqual, maskIfLess, select } from './masks.js';
import type { Protection, RecordId } from './protection.js';

const MAX_PADDING = 256;

export interface CbcKeys {
  readonly key: Buffer;
  readonly mac: RecordMac;
  /** The first IV, before TLS 1.1. Later versions send a fresh one with each record. */
  readonly iv: Buffer | undefined;
  readonly encryptThenMac: boolean;
}

/** RFC 5246, section 6.2.3.2, and with encrypt-then-MAC, RFC 7366. */
export class CbcProtection implements Protection {
  readonly hidesType = false;
  readonly chainsIv: boolean;
  readonly prefixLength: number;
  readonly #crypto: Primitives;
  readonly #cipher: BlockCipher;
  readonly #block: number;
  readonly #mac: RecordMac;
  /** The length of the MAC where it is encrypted, and where it follows the ciphertext. One of them is 0. */
  readonly #innerMac: number;
  readonly #outerMac: number;
  #nextIv: Buffer | undefined;

  constructor(crypto: Primitives, cipher: BulkCipher, { key, mac, iv, encryptThenMac }: CbcKeys) {
    this.chainsIv = iv !== undefined;
    this.prefixLength = iv ? 0 : cipher.blockLength;
    this.#crypto = crypto;
    this.#cipher = crypto.blockCipher(cipher.algorithm, key);
    this.#block = cipher.blockLength;
    this.#mac = mac;
    this.#innerMac = encryptThenMac ? 0 : mac.length;
    this.#outerMac = mac.length - this.#innerMac;
    this.#nextIv = iv;
  }

  sealedLength(plainLength: number): number {
    const padded = (Math.floor((plainLength + this.#innerMac) / this.#block) + 1) * this.#block;
    return this.prefixLength + padded + this.#outerMac;
  }

  seal(id: RecordId, buffer: Buffer, offset: number, plainLength: number): void {
    const start = offset + this.prefixLength;
    const end = offset + this.sealedLength(plainLength) - this.#outerMac;
    const padStart = start + plainLength + this.#innerMac;
    if (this.#innerMac)
      buffer.set(this.#mac.compute(id, buffer.subarray(start, start + plainLength)), start + plainLength);
    buffer.fill(end - padStart - 1, padStart, end);
    const iv = this.#nextIv ?? this.#crypto.random(this.#block);
    const ciphertext = this.#cipher.encrypt(iv, buffer.subarray(start, end));
    if (this.chainsIv) this.#nextIv = detach(ciphertext.subarray(-this.#block));
    else buffer.set(iv, offset);
    buffer.set(ciphertext, start);
    if (this.#outerMac) buffer.set(this.#mac.compute(id, buffer.subarray(offset, end)), end);
  }

  open(id: RecordId, sealed: Buffer): Buffer | undefined {
    // These refusals depend only on what an observer of the wire already knows.
    const end = sealed.length - this.#outerMac;
    if (sealed.length < this.sealedLength(0) || end % this.#block !== 0) return undefined;
    if (this.#outerMac && !this.#mac.matches(id, sealed.subarray(0, end), sealed.subarray(end))) return undefined;

    const iv = this.#nextIv ?? sealed.subarray(0, this.#block);
    const padded = this.#cipher.decrypt(iv, sealed.subarray(this.prefixLength, end));
    if (this.chainsIv) this.#nextIv = detach(sealed.subarray(end - this.#block, end));

    // From here bad padding and a bad MAC take the same path: bad padding counts as one byte of it.
    const longest = padded.length - this.#innerMac - 1;
    let good = this.#checkPadding(padded, longest);
    const length = longest - (padded.readUInt8(padded.length - 1) & good);
    const content = padded.subarray(0, length);
    if (this.#innerMac) {
      good &= -Number(this.#mac.matches(id, content, this.#extractMac(padded, length)));
      this.#mac.evenOut(length, longest);
    }
    return good ? content : undefined;
  }

  dispose(): void {}

  /** A mask. Reads every byte that could be padding, whatever the last one says. */
  #checkPadding(padded: Buffer, longest: number): number {
    const count = padded.readUInt8(padded.length - 1);
    const fits = ~maskIfLess(longest, count);
    if (this.#mac.ssl3) return fits & maskIfLess(count, this.#block); // SSL 3.0 leaves the bytes unspecified
    let difference = 0;
    for (let back = Math.min(MAX_PADDING, padded.length) - 1; back > 0; back--) {
      difference |= ~maskIfLess(count, back) & (padded.readUInt8(padded.length - 1 - back) ^ count);
    }
    return fits & maskIfEqual(difference, 0);
  }

  /** Copies the MAC from a secret position, reading every position where it could start. */
  #extractMac(padded: Buffer, position: number): Buffer {
    const words = new Int32Array(this.#innerMac / 4);
    const last = padded.length - this.#innerMac - 1;
    for (let start = Math.max(0, last - MAX_PADDING + 1); start <= last; start++) {
      const here = maskIfEqual(start, position);
      for (let word = 0; word < words.length; word++) {
        words[word] = select(here, padded.readInt32BE(start + 4 * word), words[word] as number);
      }
    }
    const mac = Buffer.allocUnsafe(this.#innerMac);
    for (const [index, word] of words.entries()) mac.writeInt32BE(word, 4 * index);
    return mac;
  }
}
