import { detach } from '../wire/bytes.js';
import { requireWhole } from './options.js';
import type { SessionStore } from './store.js';

export interface MemoryStoreOptions {
  /** The most sessions, and apart from those the most records of early data. 20,480 by default. */
  readonly maxEntries?: number;
  /** The most bytes of sessions. 32 MiB by default. */
  readonly maxBytes?: number;
  readonly now?: () => number;
}

interface Entry {
  readonly value: Buffer;
  readonly expiresAt: number;
}

const SWEEP_INTERVAL = 5000;

/**
 * A bounded store for one process. It has no timer: what has expired goes when the store is next written to.
 *
 * @example
 * createServer({ key, cert, store: new MemoryStore({ maxEntries: 100_000 }) });
 */
export class MemoryStore implements SessionStore {
  /** What `set` keeps, least recently used first. */
  readonly #cache = new Map<string, Entry>();
  /** What `add` keeps, which only time removes. */
  readonly #pinned = new Map<string, Entry>();
  readonly #maxEntries: number;
  readonly #maxBytes: number;
  readonly #now: () => number;
  #bytes = 0;
  #sweepAt = 0;
  #expired = 0;
  #evicted = 0;

  constructor({ maxEntries = 20_480, maxBytes = 32 << 20, now = Date.now }: MemoryStoreOptions = {}) {
    this.#maxEntries = requireWhole(maxEntries, 'the most entries of the session store');
    this.#maxBytes = requireWhole(maxBytes, 'the most bytes of the session store');
    this.#now = now;
  }

  /** The number of entries held. */
  get size(): number {
    return this.#cache.size + this.#pinned.size;
  }

  /** @internal For the statistics of s_server. */
  get usage(): Readonly<Record<'items' | 'capacity' | 'expired' | 'evicted', number>> {
    return { items: this.#cache.size, capacity: this.#maxEntries, expired: this.#expired, evicted: this.#evicted };
  }

  get(key: string): Buffer | undefined {
    const entry = this.#cache.get(key) ?? this.#pinned.get(key);
    if (!entry || entry.expiresAt <= this.#now()) return undefined;
    if (this.#cache.delete(key)) this.#cache.set(key, entry);
    return entry.value;
  }

  set(key: string, value: Buffer, ttl: number): void {
    this.#sweep();
    this.delete(key);
    if (value.length > this.#maxBytes) return;
    this.#cache.set(key, { value: detach(value), expiresAt: this.#now() + ttl });
    this.#bytes += value.length;
    if (this.#cache.size > this.#maxEntries || this.#bytes > this.#maxBytes) this.#makeRoom();
  }

  /** For several at a time, since a Map finds its first entry only by stepping over those deleted before it. */
  #makeRoom(): void {
    const entries = this.#maxEntries - Math.floor(this.#maxEntries / 256);
    for (const oldest of this.#cache.keys()) {
      if (this.#cache.size <= entries && this.#bytes <= this.#maxBytes) return;
      this.delete(oldest);
      this.#evicted++;
    }
  }

  add(key: string, value: Buffer, ttl: number): boolean {
    this.#sweep();
    if (this.get(key)) return false;
    this.delete(key);
    if (this.#pinned.size >= this.#maxEntries) return false;
    this.#pinned.set(key, { value: detach(value), expiresAt: this.#now() + ttl });
    return true;
  }

  delete(key: string): void {
    this.#bytes -= this.#cache.get(key)?.value.length ?? 0;
    this.#cache.delete(key);
    this.#pinned.delete(key);
  }

  #sweep(): void {
    const now = this.#now();
    if (now < this.#sweepAt) return;
    this.#sweepAt = now + SWEEP_INTERVAL;
    for (const entries of [this.#cache, this.#pinned]) {
      for (const [key, { expiresAt }] of entries) {
        if (expiresAt > now) continue;
        this.delete(key);
        if (entries === this.#cache) this.#expired++;
      }
    }
  }
}
