import { pbkdf2, type ScryptCost, scrypt } from '../../crypto/key-files.js';
import type { Primitives } from '../../crypto/primitives.js';
import { EMPTY } from '../../wire/bytes.js';
import { HASH_LENGTHS, type HashName } from '../../wire/schemes.js';
import { ElementCount } from './ber.js';
import { fault } from './fault.js';

/** For all the key derivations of one file together. GnuTLS with 3DES asks for 1,800,000 for each certificate. */
const MAX_ITERATIONS = 20_000_000;
const MAX_SCRYPT_MEMORY = 256 * 1024 * 1024;
const MAX_SALT_BYTES = 1024;

/** A function is called only when the file turns out to need a password, and at most once. */
export type Passphrase = string | Buffer | (() => string | Buffer | undefined);

export interface Password {
  readonly bytes: Buffer;
  /** The same as the key derivation of PKCS#12 takes it. */
  readonly wide: Buffer;
}

export interface Stretch {
  readonly hash: HashName;
  readonly salt: Buffer;
  readonly iterations: number;
}

/**
 * RFC 7292, appendix B.1 asks for UTF-16 with a terminator. Writers differ on whether an empty password has one, and
 * OpenSSL before 1.1.0 widened each byte of UTF-8 by itself.
 */
function spellings(bytes: Buffer): Password[] {
  const texts = new Set([`${bytes.toString('utf8')}\0`, bytes.length > 0 ? `${bytes.toString('latin1')}\0` : '']);
  return [...texts].map((text) => ({ bytes, wide: Buffer.from(text, 'utf16le').swap16() }));
}

function repeated(bytes: Buffer, blockLength: number): Buffer {
  return bytes.length === 0 ? EMPTY : Buffer.alloc(Math.ceil(bytes.length / blockLength) * blockLength, bytes);
}

/** Finds the password of one file and derives its keys, within a bound on the work that the file can ask for. */
export class Unlocker {
  readonly crypto: Primitives;
  readonly elements = new ElementCount();
  #passphrase: Passphrase | undefined;
  /** The last to succeed: the parts of one file nearly always share a password. */
  #known: Password | undefined;
  #iterationsLeft: number;

  constructor(crypto: Primitives, passphrase: Passphrase | undefined, iterations = MAX_ITERATIONS) {
    this.#iterationsLeft = iterations;
    this.crypto = crypto;
    this.#passphrase = passphrase;
  }

  /** The first result that `attempt` gives. The empty password is always tried, and before anyone is asked. */
  unlock<T>(what: string, attempt: (password: Password) => T | undefined): T {
    for (const password of this.#candidates()) {
      const result = attempt(password);
      if (result === undefined) continue;
      this.#known = password;
      return result;
    }
    if (this.#passphrase === undefined) throw fault('password', `${what} is encrypted, and no password was given`);
    throw fault('password', `wrong password for ${what} (or the file is damaged)`);
  }

  *#candidates(): Generator<Password> {
    if (this.#known) yield this.#known;
    const asks = typeof this.#passphrase === 'function';
    if (asks) yield* spellings(EMPTY);
    if (typeof this.#passphrase === 'function') this.#passphrase = this.#passphrase();
    if (this.#passphrase?.length) yield* spellings(Buffer.from(this.#passphrase));
    if (!asks) yield* spellings(EMPTY);
  }

  #spend(iterations: number, salt: Buffer): void {
    if (iterations < 1 || salt.length > MAX_SALT_BYTES) throw fault('malformed', 'its key derivation is malformed');
    this.#iterationsLeft -= iterations;
    if (this.#iterationsLeft < 0) throw fault('limit', `it needs over ${MAX_ITERATIONS} rounds of key derivation`);
  }

  #rehash(hash: HashName, data: Buffer, iterations: number): Buffer {
    let digest = data;
    for (let round = 0; round < iterations; round++) digest = this.crypto.hash(hash, digest);
    return digest;
  }

  /** RFC 8018, section 5.1, continued past one digest as traditional PEM keys need. */
  pbkdf1(password: Password, { hash, salt, iterations }: Stretch, length: number): Buffer {
    const digests: Buffer[] = [];
    while (digests.length * HASH_LENGTHS[hash] < length) {
      this.#spend(iterations, salt);
      digests.push(this.#rehash(hash, Buffer.concat([digests.at(-1) ?? EMPTY, password.bytes, salt]), iterations));
    }
    return Buffer.concat(digests, length);
  }

  pbkdf2(password: Password, { hash, salt, iterations }: Stretch, length: number): Buffer {
    this.#spend(iterations, salt);
    return pbkdf2(hash, password.bytes, salt, iterations, length);
  }

  scrypt(password: Password, salt: Buffer, cost: ScryptCost, length: number): Buffer {
    if (128 * cost.r * (cost.N + cost.p) > MAX_SCRYPT_MEMORY) {
      throw fault('limit', `its key derivation needs over ${MAX_SCRYPT_MEMORY >> 20} MiB of memory`);
    }
    this.#spend(cost.N * cost.r * cost.p, salt);
    const key = scrypt(password.bytes, salt, cost, length);
    if (!key) throw fault('malformed', 'its scrypt parameters are not valid');
    return key;
  }

  /** RFC 7292, appendix B.2. */
  pkcs12(password: Password, { hash, salt, iterations }: Stretch, use: 'key' | 'iv' | 'mac', length: number): Buffer {
    const blockLength = HASH_LENGTHS[hash] > 32 ? 128 : 64;
    const diversifier = Buffer.alloc(blockLength, { key: 1, iv: 2, mac: 3 }[use]);
    const input = Buffer.concat([diversifier, repeated(salt, blockLength), repeated(password.wide, blockLength)]);
    const digests: Buffer[] = [];
    while (digests.length * HASH_LENGTHS[hash] < length) {
      this.#spend(iterations, salt);
      const digest = this.#rehash(hash, input, iterations);
      digests.push(digest);
      const addend = Buffer.alloc(blockLength, digest);
      for (let start = blockLength; start < input.length; start += blockLength) {
        for (let index = blockLength - 1, carry = 1; index >= 0; index--, carry >>= 8) {
          carry += input.readUInt8(start + index) + addend.readUInt8(index);
          input[start + index] = carry;
        }
      }
    }
    return Buffer.concat(digests, length);
  }
}
