import type { Session } from '../config/session.js';
import type { Primitives } from '../crypto/primitives.js';
import type { Eventual } from '../wire/bytes.js';
import { Writer } from '../wire/writer.js';
import { after } from './eventual.js';
import { TIME_BYTES } from './packed.js';
import type { SessionStore } from './store.js';

const FORMAT = 1;
const SINCE = 'early-data-since';
const SINCE_TTL = 365 * 86_400_000;
const USED = Buffer.of(FORMAT);

/**
 * The record of early data that has been accepted (RFC 8446, section 8). It also holds the time at which it began:
 * a store that has lost its content, as in a restart, cannot vouch for a ticket from before the loss.
 */
export class ReplayRecord {
  readonly #store: SessionStore;
  readonly #crypto: Primitives;
  readonly #now: () => number;

  constructor(store: SessionStore, crypto: Primitives, now: () => number) {
    this.#store = store;
    this.#crypto = crypto;
    this.#now = now;
  }

  /** Begins the record, unless it is there already, before a new session can be used for early data. */
  begin({ maxEarlyData, createdAt }: Session): Eventual<void> {
    if (maxEarlyData === 0) return undefined;
    const since = new Writer().u8(FORMAT).uint(TIME_BYTES, Math.floor(createdAt)).finish();
    return after(this.#store.add(SINCE, since, SINCE_TTL), () => undefined);
  }

  claim(token: Buffer, issuedAt: number | undefined, expiresAt: number): Eventual<boolean> {
    const ttl = expiresAt - this.#now();
    if (!(ttl > 0)) return false;
    const key = `early-data:${this.#crypto.hash('sha256', token).toString('hex', 0, 16)}`;
    // In this order, a loss between the two steps is a refusal too.
    return after(
      this.#store.add(key, USED, ttl),
      (isFirst) => isFirst && (issuedAt === undefined || this.#reachesBackTo(issuedAt)),
    );
  }

  #reachesBackTo(time: number): Eventual<boolean> {
    return after(this.#store.get(SINCE), (since) => {
      return since?.length === 1 + TIME_BYTES && since[0] === FORMAT && since.readUIntBE(1, TIME_BYTES) <= time;
    });
  }
}
