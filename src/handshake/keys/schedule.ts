/** The key schedule of TLS 1.3: RFC 8446, section 7. */
import type { Primitives } from '../../crypto/primitives.js';
import { AeadProtection } from '../../record/aead.js';
import type { Protection } from '../../record/protection.js';
import { EMPTY } from '../../wire/bytes.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { CipherSuite } from '../../wire/suites.js';

export type SuiteHash = CipherSuite['hash'];

const PREFIX = 'tls13 ';

interface Constants {
  readonly zeros: Buffer;
  readonly emptyHash: Buffer;
  /** What the handshake secret is extracted with when there is no PSK. It is the same for everyone. */
  readonly saltWithoutPsk: Buffer;
}

const constants: Partial<Record<SuiteHash, Constants>> = {};

/** A buffer this small lives in V8's heap, and a view of it would cost a native allocation. */
function cutShort(block: Buffer, length: number): Buffer {
  const short = Buffer.alloc(length);
  for (let at = 0; at < length; at++) short[at] = block[at] ?? 0;
  return short;
}

/** HKDF under one hash, with the labels of TLS 1.3. */
export class Hkdf {
  readonly crypto: Primitives;
  readonly hash: SuiteHash;
  readonly length: number;

  constructor(crypto: Primitives, hash: SuiteHash) {
    this.crypto = crypto;
    this.hash = hash;
    this.length = HASH_LENGTHS[hash];
  }

  get constants(): Constants {
    constants[this.hash] ??= this.#computeConstants();
    return constants[this.hash] as Constants;
  }

  #computeConstants(): Constants {
    const zeros = Buffer.alloc(this.length);
    const emptyHash = this.crypto.hash(this.hash, EMPTY);
    return { zeros, emptyHash, saltWithoutPsk: this.expand(this.extract(zeros, zeros), 'derived', emptyHash) };
  }

  extract(salt: Buffer, material: Buffer): Buffer {
    return this.crypto.hmac(this.hash, salt, material);
  }

  /** HKDF-Expand-Label. With a transcript hash as the context, it is Derive-Secret. `label` is latin1. */
  expand(secret: Buffer, label: string, context: Buffer = EMPTY, length = this.length): Buffer {
    const labelEnd = 3 + PREFIX.length + label.length;
    const info = Buffer.allocUnsafe(labelEnd + context.length + 2);
    info.writeUInt16BE(length, 0);
    info[2] = labelEnd - 3;
    for (let at = 0; at < PREFIX.length; at++) info[3 + at] = PREFIX.charCodeAt(at);
    for (let at = 0; at < label.length; at++) info[3 + PREFIX.length + at] = label.charCodeAt(at);
    info[labelEnd] = context.length;
    info.set(context, labelEnd + 1);
    info[info.length - 1] = 1;
    let block = this.crypto.hmac(this.hash, secret, info);
    if (length <= this.length) return length === this.length ? block : cutShort(block, length);
    const blocks = [block];
    while (blocks.length * this.length < length) {
      info[info.length - 1] = blocks.length + 1;
      block = this.crypto.hmac(this.hash, secret, Buffer.concat([block, info]));
      blocks.push(block);
    }
    return Buffer.concat(blocks, length);
  }

  earlySecret(psk: Buffer): Buffer {
    return this.extract(this.constants.zeros, psk);
  }

  /** Either input may be absent: the first without a PSK, the second without a key exchange. */
  handshakeSecret(earlySecret: Buffer | undefined, shared: Buffer | undefined): Buffer {
    const { zeros, emptyHash, saltWithoutPsk } = this.constants;
    return this.extract(earlySecret ? this.expand(earlySecret, 'derived', emptyHash) : saltWithoutPsk, shared ?? zeros);
  }

  masterSecret(handshakeSecret: Buffer): Buffer {
    const { zeros, emptyHash } = this.constants;
    return this.extract(this.expand(handshakeSecret, 'derived', emptyHash), zeros);
  }

  finished(baseKey: Buffer, transcriptHash: Buffer): Buffer {
    return this.crypto.hmac(this.hash, this.expand(baseKey, 'finished'), transcriptHash);
  }

  /** `covered` is the transcript up to the binders (section 4.2.11.2). */
  binder(earlySecret: Buffer, external: boolean, covered: Buffer): Buffer {
    const key = this.expand(earlySecret, external ? 'ext binder' : 'res binder', this.constants.emptyHash);
    return this.finished(key, this.crypto.hash(this.hash, covered));
  }

  protection({ cipher }: CipherSuite, trafficSecret: Buffer): Protection {
    const key = this.expand(trafficSecret, 'key', EMPTY, cipher.keyLength);
    return new AeadProtection(this.crypto, cipher, key, this.expand(trafficSecret, 'iv', EMPTY, 12), true);
  }
}
