import type { Session, SessionKeeper } from '../config/session.js';
import type { Primitives } from '../crypto/primitives.js';
import type { Eventual } from '../wire/bytes.js';
import { Writer } from '../wire/writer.js';
import { after } from './eventual.js';
import { GuardedStore, type GuardOptions } from './guarded-store.js';
import { KeyRing, type KeyRotation } from './key-ring.js';
import { MemoryStore } from './memory-store.js';
import { packSession, unpackSession } from './packed.js';
import { ReplayRecord } from './replay-record.js';
import type { SessionStore } from './store.js';
import { keyIdOf, TICKET_OVERHEAD } from './ticket-key.js';

export interface KeeperOptions extends GuardOptions {
  readonly crypto: Primitives;
  /** By default a MemoryStore of its own. */
  readonly store?: SessionStore;
  /** 48 bytes that take the place of rotating keys. */
  readonly ticketKeys?: Uint8Array;
  readonly rotation?: KeyRotation;
}

/** Leaves room for the rest of the ClientHello that will carry the ticket. */
const MAX_TICKET_LENGTH = 0xf000;
const MAX_ID_LENGTH = 32;
const RECORD_ID_LENGTH = 8;
const SHARED_RECORD = Buffer.alloc(RECORD_ID_LENGTH);

const sessionKey = (id: Buffer) => `session:${id.toString('hex')}`;

/** A server's tickets, session cache and replay protection, over one store. */
export class Keeper implements SessionKeeper {
  /** The store, if it is in this process. */
  readonly memory: MemoryStore | undefined;
  readonly #store: SessionStore;
  readonly #keys: KeyRing;
  readonly #replays: ReplayRecord;
  /** Says in each ticket whose replay record guards it: servers may share ticket keys and no store. */
  readonly #recordId: Buffer;
  readonly #now: () => number;

  constructor(options: KeeperOptions) {
    const { crypto, store, ticketKeys, rotation = {}, now = Date.now } = options;
    const shared = store === undefined ? undefined : new GuardedStore(store, options);
    this.#store = shared ?? new MemoryStore({ now });
    this.memory = [store, this.#store].find((candidate) => candidate instanceof MemoryStore);
    this.#keys = new KeyRing(crypto, rotation, shared);
    this.#replays = new ReplayRecord(this.#store, crypto, now);
    this.#recordId = shared ? SHARED_RECORD : crypto.random(RECORD_ID_LENGTH);
    this.#now = now;
    if (ticketKeys !== undefined) this.#keys.fix(ticketKeys);
  }

  /** The key that encrypts now. */
  getTicketKeys(): Buffer {
    return this.#keys.encrypting(this.#now()).exportMaterial();
  }

  /** Ends rotation, and with it every ticket made under another key. */
  setTicketKeys(keys: Uint8Array): void {
    this.#keys.fix(keys);
  }

  seal(session: Session): Eventual<Buffer | undefined> {
    const now = this.#now();
    const content = packSession(session, new Writer().bytes(this.#recordId));
    const fits = content.length + TICKET_OVERHEAD <= MAX_TICKET_LENGTH;
    const ticket = fits ? this.#keys.encrypting(now).seal(content) : undefined;
    content.fill(0);
    const begun = this.#replays.begin(session);
    return after(this.#keys.publish(now), () => after(begun, () => ticket));
  }

  open(ticket: Buffer): ReturnType<SessionKeeper['open']> {
    if (ticket.length <= TICKET_OVERHEAD + RECORD_ID_LENGTH) return undefined;
    const id = keyIdOf(ticket);
    return after(this.#keys.fetch(id, this.#now()), () => {
      const now = this.#now();
      const key = this.#keys.decrypting(id, now);
      const content = key?.open(ticket);
      const session = content && unpackSession(content.subarray(RECORD_ID_LENGTH));
      if (!key || !content || !session) return undefined;
      const isGuarded = session.maxEarlyData === 0 || this.#recordId.compare(content, 0, RECORD_ID_LENGTH) === 0;
      return { session: isGuarded ? session : { ...session, maxEarlyData: 0 }, renew: now >= key.encryptsUntil };
    });
  }

  save(session: Session): Eventual<void> {
    const ttl = session.createdAt + session.lifetime * 1000 - this.#now();
    if (session.id.length === 0 || ttl <= 0) return undefined;
    const begun = this.#replays.begin(session);
    return after(this.#store.set(sessionKey(session.id), packSession(session), ttl), () => begun);
  }

  load(id: Buffer): Eventual<Session | undefined> {
    if (id.length === 0 || id.length > MAX_ID_LENGTH) return undefined;
    return after(this.#store.get(sessionKey(id)), (bytes) => {
      const session = bytes && unpackSession(Buffer.from(bytes));
      return session?.id.equals(id) ? session : undefined;
    });
  }

  remove(id: Buffer): void {
    this.#store.delete(sessionKey(id));
  }

  claim(token: Buffer, issuedAt: number | undefined, expiresAt: number): Eventual<boolean> {
    return this.#replays.claim(token, issuedAt, expiresAt);
  }
}
