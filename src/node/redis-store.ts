import type { Aead, Primitives } from '../crypto/primitives.js';
import { defaultPrimitives } from '../crypto/providers.js';
import type { SessionStore } from '../session/store.js';
import { TlsError, usageError } from '../wire/error.js';

/** The part of a client or cluster of the `redis` package that the store uses. */
export interface RedisClient {
  readonly isReady?: boolean;
  get(key: string): Promise<unknown>;
  set(key: string, value: string, options: { PX: number; NX?: true }): Promise<unknown>;
  del(key: string): Promise<unknown>;
}

export interface RedisStoreOptions {
  /** Yours to connect and to close, and to give an `error` listener. */
  readonly client: RedisClient;
  /** At least 32 random bytes or characters, the same on every server. Redis never sees it. */
  readonly secret: string | Uint8Array;
  /** Begins every key. `tlsmith:` by default. */
  readonly prefix?: string;
}

const MIN_SECRET_LENGTH = 32;
const FORMAT = 1;
const NONCE_LENGTH = 12;
const HEADER_LENGTH = 1 + NONCE_LENGTH;
const TAG_LENGTH = 16;

/**
 * Keeps sessions, ticket keys and the record of early data in Redis or Valkey, for a fleet of servers. Keys are hashed
 * and values encrypted under `secret`, so someone who reads Redis learns no session.
 *
 * @example
 * const client = createClient({ url }).on('error', console.error);
 * await client.connect();
 * createServer({ key, cert, store: new RedisStore({ client, secret: process.env.TLS_STORE_SECRET }) });
 */
export class RedisStore implements SessionStore {
  readonly #crypto: Primitives = defaultPrimitives();
  readonly #client: RedisClient;
  readonly #prefix: string;
  readonly #namingKey: Buffer;
  readonly #aead: Aead;

  constructor(options: RedisStoreOptions) {
    const { client, secret, prefix = 'tlsmith:' } = options ?? {};
    if (typeof client?.get !== 'function' || typeof client.set !== 'function' || typeof client.del !== 'function') {
      throw usageError('ERR_INVALID_ARG_TYPE', 'the "client" option must be a client of the redis package');
    }
    if (!(typeof secret === 'string' || secret instanceof Uint8Array) || secret.length < MIN_SECRET_LENGTH) {
      const message = `the "secret" option must be a string or bytes, at least ${MIN_SECRET_LENGTH} long`;
      throw usageError('ERR_INVALID_ARG_VALUE', message);
    }
    if (typeof prefix !== 'string') throw usageError('ERR_INVALID_ARG_TYPE', 'the "prefix" option must be a string');
    const derive = (use: string) =>
      this.#crypto.hmac('sha256', Buffer.from(secret), Buffer.from(`tlsmith redis ${FORMAT} ${use}`));
    this.#client = client;
    this.#prefix = prefix;
    this.#namingKey = derive('names');
    this.#aead = this.#crypto.aead('aes-256-gcm', derive('values'), TAG_LENGTH);
  }

  async get(key: string): Promise<Buffer | undefined> {
    const stored = await this.#ready().get(this.#name(key));
    return stored === null || stored === undefined ? undefined : this.#open(key, String(stored));
  }

  async set(key: string, value: Buffer, ttl: number): Promise<void> {
    await this.#ready().set(this.#name(key), this.#seal(key, value), { PX: ttl });
  }

  async add(key: string, value: Buffer, ttl: number): Promise<boolean> {
    const reply = await this.#ready().set(this.#name(key), this.#seal(key, value), { PX: ttl, NX: true });
    return String(reply) === 'OK';
  }

  async delete(key: string): Promise<void> {
    await this.#ready().del(this.#name(key));
  }

  /** The client would queue commands until Redis is back, while handshakes wait and the queue grows. */
  #ready(): RedisClient {
    if (this.#client.isReady === false) throw new TlsError('io', 'ERR_TLS_STORE_FAILED', 'Redis is not connected');
    return this.#client;
  }

  #name(key: string): string {
    return this.#prefix + this.#crypto.hmac('sha256', this.#namingKey, Buffer.from(key)).toString('base64url', 0, 18);
  }

  /** The key is authenticated with the value, so that a value cannot be moved to another key. */
  #seal(key: string, value: Buffer): string {
    const nonce = this.#crypto.random(NONCE_LENGTH);
    const sealed = Buffer.concat([Buffer.of(FORMAT), nonce], HEADER_LENGTH + value.length + TAG_LENGTH);
    this.#aead.seal(nonce, Buffer.from(key), value, sealed, HEADER_LENGTH);
    return sealed.toString('base64');
  }

  #open(key: string, stored: string): Buffer {
    const sealed = Buffer.from(stored, 'base64');
    const isWhole = sealed[0] === FORMAT && sealed.length >= HEADER_LENGTH + TAG_LENGTH;
    const value =
      isWhole && this.#aead.open(sealed.subarray(1, HEADER_LENGTH), Buffer.from(key), sealed.subarray(HEADER_LENGTH));
    if (value) return value;
    throw new TlsError('io', 'ERR_TLS_STORE_FAILED', 'a value in Redis has been damaged or changed');
  }
}
