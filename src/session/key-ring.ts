import type { Primitives } from '../crypto/primitives.js';
import type { Eventual } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { decode } from '../wire/reader.js';
import { Writer } from '../wire/writer.js';
import { after } from './eventual.js';
import { requireWhole } from './options.js';
import { TIME_BYTES } from './packed.js';
import type { SessionStore } from './store.js';
import { KEY_MATERIAL_LENGTH, TicketKey } from './ticket-key.js';

/** The two parts of a ticket key's life. */
export interface KeyRotation {
  /** How long a key makes tickets and opens them. 2 hours by default. */
  readonly encryptSeconds?: number;
  /** How long after that it still opens them. 13 hours by default. */
  readonly decryptSeconds?: number;
}

const HOUR = 3600;
const FORMAT = 1;
const MAX_KEYS = 4096;
/** How often a busy server writes its keys again, so that a store that lost them has them back. */
const PUBLISH_INTERVAL = 2000;
const MAX_PUBLISHED = 16;

/**
 * The ticket keys of one server. It makes its own as time passes, and needs no timer for that. With a shared store it
 * publishes them there under their names and fetches those of other servers, so no two servers need agree on anything.
 */
export class KeyRing {
  readonly #crypto: Primitives;
  readonly #shared: SessionStore | undefined;
  readonly #encryptTime: number;
  readonly #decryptTime: number;
  /** Its own keys, oldest first. The last one encrypts. */
  #own: TicketKey[] = [];
  readonly #fetched = new Map<string, TicketKey>();
  #isFixed = false;
  #publishAt = 0;
  #publication: Eventual<void> = undefined;

  constructor(crypto: Primitives, rotation: KeyRotation, shared: SessionStore | undefined) {
    const { encryptSeconds = 2 * HOUR, decryptSeconds = 13 * HOUR } = rotation;
    this.#crypto = crypto;
    this.#shared = shared;
    this.#encryptTime = requireWhole(encryptSeconds, 'the seconds for which a ticket key encrypts') * 1000;
    this.#decryptTime = requireWhole(decryptSeconds, 'the seconds for which a ticket key only decrypts', 0) * 1000;
  }

  /** From now on there is this key alone, and it does not rotate. */
  fix(material: Uint8Array): void {
    if (!(material instanceof Uint8Array) || material.length !== KEY_MATERIAL_LENGTH) {
      throw usageError('ERR_INVALID_ARG_VALUE', `the ticket keys must be exactly ${KEY_MATERIAL_LENGTH} bytes`);
    }
    this.#forget(Infinity);
    this.#own = [new TicketKey(this.#crypto, material)];
    this.#isFixed = true;
  }

  encrypting(now: number): TicketKey {
    const newest = this.#own.at(-1);
    if (newest && now < newest.encryptsUntil) return newest;
    this.#forget(now);
    const until = now + this.#encryptTime;
    const key = new TicketKey(this.#crypto, this.#crypto.random(KEY_MATERIAL_LENGTH), until, until + this.#decryptTime);
    if (this.#own.push(key) > MAX_KEYS) this.#own.shift()?.dispose();
    this.#publishAt = 0;
    return key;
  }

  /** Settles once other servers can have the keys, or the store has failed. */
  publish(now: number): Eventual<void> {
    const shared = this.#shared;
    if (!shared || this.#isFixed) return undefined;
    if (now >= this.#publishAt) {
      this.#publishAt = now + PUBLISH_INTERVAL;
      const live = this.#own.slice(-MAX_PUBLISHED).filter((key) => now < key.decryptsUntil);
      const writes = live.map((key) => shared.set(`key:${key.id}`, encodeKey(key), key.decryptsUntil - now));
      this.#publication = Promise.all(writes).then(() => {
        this.#publication = undefined;
      });
    }
    return this.#publication;
  }

  /** Makes sure that `decrypting` knows the key, if any server has published it. */
  fetch(id: string, now: number): Eventual<void> {
    if (!this.#shared || this.#isFixed || this.#held(id)) return undefined;
    return after(this.#shared.get(`key:${id}`), (bytes) => {
      const key = bytes && !this.#isFixed && decodeKey(bytes, this.#crypto);
      if (!key) return;
      this.#forget(now);
      if (key.id !== id || this.#held(id) || this.#fetched.size >= MAX_KEYS) key.dispose();
      else this.#fetched.set(id, key);
    });
  }

  decrypting(id: string, now: number): TicketKey | undefined {
    const key = this.#held(id);
    return key && now < key.decryptsUntil ? key : undefined;
  }

  #held(id: string): TicketKey | undefined {
    return this.#own.findLast((key) => key.id === id) ?? this.#fetched.get(id);
  }

  #forget(now: number): void {
    for (const key of [...this.#own, ...this.#fetched.values()]) {
      if (now < key.decryptsUntil) continue;
      key.dispose();
      this.#fetched.delete(key.id);
    }
    this.#own = this.#own.filter((key) => now < key.decryptsUntil);
  }
}

function encodeKey(key: TicketKey): Buffer {
  return new Writer()
    .u8(FORMAT)
    .bytes(key.exportMaterial())
    .uint(TIME_BYTES, Math.floor(key.encryptsUntil))
    .uint(TIME_BYTES, Math.floor(key.decryptsUntil))
    .finish();
}

function decodeKey(bytes: Buffer, crypto: Primitives): TicketKey | undefined {
  if (bytes[0] !== FORMAT || bytes.length !== 1 + KEY_MATERIAL_LENGTH + 2 * TIME_BYTES) return undefined;
  return decode(bytes.subarray(1), 'the ticket key', (reader) => {
    return new TicketKey(crypto, reader.take(KEY_MATERIAL_LENGTH), reader.uint(TIME_BYTES), reader.uint(TIME_BYTES));
  });
}
