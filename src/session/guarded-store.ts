import { type Eventual, isPromise } from '../wire/bytes.js';
import { messageOf, TlsError, usageError } from '../wire/error.js';
import { after } from './eventual.js';
import { requireWhole } from './options.js';
import type { SessionStore } from './store.js';

export interface GuardOptions {
  /** Milliseconds to wait for one answer of the store. 500 by default. */
  readonly storeTimeout?: number;
  readonly onStoreError?: (error: TlsError) => void;
  readonly now?: () => number;
}

const METHODS = ['get', 'set', 'add', 'delete'] as const;

/** How long a store that was too slow is left alone, so that handshakes do not each wait and requests do not pile up. */
const REST = 1000;

/** A user's store made safe to call from a handshake: it never throws, never rejects and always answers in time. */
export class GuardedStore implements SessionStore {
  readonly #store: SessionStore;
  readonly #timeout: number;
  readonly #onError: GuardOptions['onStoreError'];
  readonly #now: () => number;
  #restUntil = 0;

  constructor(store: SessionStore, { storeTimeout = 500, onStoreError, now = Date.now }: GuardOptions) {
    const absent = METHODS.find((method) => typeof store?.[method] !== 'function');
    if (absent) throw usageError('ERR_INVALID_ARG_TYPE', `the session store has no method ${absent}()`);
    this.#store = store;
    this.#timeout = requireWhole(storeTimeout, 'the time limit of the session store');
    this.#onError = onStoreError;
    this.#now = now;
  }

  get(key: string): Eventual<Buffer | undefined> {
    return after(
      this.#ask(() => this.#store.get(key)),
      (value) => (value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : undefined),
    );
  }

  set(key: string, value: Buffer, ttl: number): Eventual<void> {
    return this.#ask(() => this.#store.set(key, value, Math.max(1, Math.ceil(ttl))));
  }

  add(key: string, value: Buffer, ttl: number): Eventual<boolean> {
    return after(
      this.#ask(() => this.#store.add(key, value, Math.max(1, Math.ceil(ttl)))),
      (added) => added === true,
    );
  }

  delete(key: string): Eventual<void> {
    return this.#ask(() => this.#store.delete(key));
  }

  #ask<T>(request: () => Eventual<T>): Eventual<T | undefined> {
    if (this.#now() < this.#restUntil) return undefined;
    try {
      const answer = request();
      return isPromise(answer) ? this.#inTime(answer) : answer;
    } catch (cause) {
      return this.#failed(cause);
    }
  }

  #inTime<T>(answer: PromiseLike<T>): Promise<T | undefined> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.#restUntil = this.#now() + REST;
        const message = `the session store did not answer within ${this.#timeout} ms`;
        resolve(this.#report(new TlsError('io', 'ERR_TLS_STORE_TIMEOUT', message)));
      }, this.#timeout);
      Promise.resolve(answer)
        .then(resolve, (cause) => resolve(this.#failed(cause)))
        .finally(() => clearTimeout(timer));
    });
  }

  #failed(cause: unknown): undefined {
    const message = `the session store failed: ${messageOf(cause)}`;
    return this.#report(new TlsError('io', 'ERR_TLS_STORE_FAILED', message, { cause }));
  }

  #report(error: TlsError): undefined {
    try {
      this.#onError?.(error);
    } catch {
      // A listener's own fault must not end a handshake.
    }
    return undefined;
  }
}
