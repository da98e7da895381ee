import { providerFailure } from '../errors.js';
import { callFailed, type Libcrypto } from './libcrypto.js';
import { fixed } from './memory.js';

export const NONCE_LENGTH = 12;
export const TAG_LENGTH = 16;
const MAX_KEY_LENGTH = 32;

let live = 0;

/** How many native cipher contexts exist. */
export function liveContexts(): number {
  return live;
}

/** What the keys of one algorithm hold in common. When the last is collected, so is this, and the context is freed. */
export interface Lease {
  readonly context: CipherContext;
}

const leases = new FinalizationRegistry<CipherContext>((context) => context.free());

/**
 * The one EVP_CIPHER_CTX of an algorithm. Giving it a key with each nonce costs almost nothing more than the nonce
 * alone, so all connections share it: a new key needs no native call, and an idle connection no native memory.
 */
export class CipherContext {
  readonly library: Libcrypto;
  readonly keyLength: number;
  readonly tag;
  /** Where OpenSSL says how much it wrote. */
  readonly written;
  readonly #key;
  readonly #cipher: bigint;
  #address: bigint | null = null;
  /** The key that the native context holds. */
  #loaded: Buffer | undefined;
  #lease: WeakRef<Lease> | undefined;

  constructor(library: Libcrypto, algorithm: string) {
    const cipher = library.fetchCipher(null, algorithm, null);
    if (!cipher || library.ivLength(cipher) !== NONCE_LENGTH || library.keyLength(cipher) > MAX_KEY_LENGTH) {
      library.clearErrors();
      throw providerFailure(`Node's OpenSSL has no ${algorithm}`);
    }
    this.library = library;
    this.keyLength = library.keyLength(cipher);
    this.tag = fixed(library, TAG_LENGTH);
    this.written = fixed(library, 4);
    this.#key = fixed(library, MAX_KEY_LENGTH);
    this.#cipher = cipher;
  }

  lease(): Lease {
    let lease = this.#lease?.deref();
    if (!lease) {
      lease = { context: this };
      this.#lease = new WeakRef(lease);
      leases.register(lease, this);
    }
    return lease;
  }

  /** Starts a record, and returns the context's address. */
  begin(key: Buffer, nonce: Buffer, encrypt: 0 | 1): bigint {
    const cipher = this.#address ? null : this.#cipher;
    const address = this.#address ?? this.#allocate();
    this.#key.bytes.set(key);
    this.#loaded = key;
    this.expect(this.library.init(address, cipher, null, this.#key.address, nonce, encrypt));
    return address;
  }

  expect(status: number): void {
    if (status === 1) return;
    this.free();
    throw callFailed(this.library);
  }

  /** Leaves nothing of `key` in native memory. */
  forget(key: Buffer): void {
    if (key === this.#loaded) this.free();
  }

  /** Wipes whatever key was used last. The next record makes a new context. */
  free(): void {
    if (!this.#address) return;
    this.library.freeContext(this.#address);
    this.#address = null;
    this.#loaded = undefined;
    this.#key.bytes.fill(0);
    live--;
  }

  #allocate(): bigint {
    this.#address = this.library.newContext();
    if (!this.#address) throw providerFailure('there is no memory for a cipher context');
    live++;
    return this.#address;
  }
}
