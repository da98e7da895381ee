import type { Primitives } from '../crypto/primitives.js';
import { HASH_LENGTHS, type HashName } from '../wire/schemes.js';
import { type Protection, PSEUDO_HEADER_LENGTH, type RecordId, writePseudoHeader } from './protection.js';

/** SSL 3.0's forerunner of HMAC (RFC 6101, section 5.2.3.1). `inner` builds the inner input around the padding. */
export function ssl3Mac(crypto: Primitives, hash: HashName, key: Buffer, inner: (pad: Buffer) => Buffer[]): Buffer {
  const padLength = hash === 'md5' ? 48 : 40;
  const digest = crypto.hash(hash, Buffer.concat(inner(Buffer.alloc(padLength, 0x36))));
  return crypto.hash(hash, Buffer.concat([key, Buffer.alloc(padLength, 0x5c), digest]));
}

/** The MAC of a record whose cipher is not an AEAD. */
export class RecordMac {
  readonly length: number;
  readonly ssl3: boolean;
  readonly #crypto: Primitives;
  readonly #hash: HashName;
  readonly #key: Buffer;

  constructor(crypto: Primitives, hash: HashName, key: Buffer, ssl3: boolean) {
    this.length = HASH_LENGTHS[hash];
    this.ssl3 = ssl3;
    this.#crypto = crypto;
    this.#hash = hash;
    this.#key = key;
  }

  compute(id: RecordId, content: Buffer): Buffer {
    const header = writePseudoHeader(id, content.length, Buffer.allocUnsafe(PSEUDO_HEADER_LENGTH));
    if (!this.ssl3) return this.#crypto.hmac(this.#hash, this.#key, Buffer.concat([header, content]));
    const withoutVersion = [header.subarray(0, 9), header.subarray(11)];
    return ssl3Mac(this.#crypto, this.#hash, this.#key, (pad) => [this.#key, pad, ...withoutVersion, content]);
  }

  matches(id: RecordId, content: Buffer, mac: Buffer): boolean {
    return this.#crypto.equal(this.compute(id, content), mac);
  }

  /**
   * After a MAC over `length` bytes, runs the hash's compression function as many more times as `longest` bytes would
   * have taken, so that the total does not tell how much padding there was (Lucky Thirteen).
   */
  evenOut(length: number, longest: number): void {
    const [shift, trailer] = this.length > 32 ? [7, 17] : [6, 9];
    const before = this.ssl3 ? this.#key.length + (this.#hash === 'md5' ? 48 : 40) + 11 : PSEUDO_HEADER_LENGTH;
    const blocks = (count: number): number => (before + count + trailer - 1) >> shift;
    this.#crypto.hash(this.#hash, FILLER.subarray(0, (blocks(longest) - blocks(length)) << shift));
  }
}

const FILLER = Buffer.alloc(512);

/** The NULL cipher: integrity without secrecy. */
export class MacOnlyProtection implements Protection {
  readonly hidesType = false;
  readonly chainsIv = false;
  readonly prefixLength = 0;
  readonly #mac: RecordMac;

  constructor(mac: RecordMac) {
    this.#mac = mac;
  }

  sealedLength(plainLength: number): number {
    return plainLength + this.#mac.length;
  }

  seal(id: RecordId, buffer: Buffer, offset: number, plainLength: number): void {
    buffer.set(this.#mac.compute(id, buffer.subarray(offset, offset + plainLength)), offset + plainLength);
  }

  open(id: RecordId, sealed: Buffer): Buffer | undefined {
    const length = sealed.length - this.#mac.length;
    if (length < 0) return undefined;
    const content = Buffer.from(sealed.subarray(0, length));
    return this.#mac.matches(id, content, sealed.subarray(length)) ? content : undefined;
  }

  dispose(): void {}
}
