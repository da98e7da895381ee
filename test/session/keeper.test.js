import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { Keeper } from '../../src/session/keeper.js';
import { MemoryStore } from '../../src/session/memory-store.js';
import { EVERY_FIELD, makeClock, makeSession, START } from '../support/sessions.js';

const HOUR = 3600;
const TOKEN = Buffer.from('a binder');
const LATER = START + 100 * HOUR * 1000;

const makeKeeper = (options) => new Keeper({ crypto: defaultPrimitives(), now: () => START, ...options });
const makeStore = () => new MemoryStore({ now: () => START });
const storeOf = (method) => ({ get: method, set: method, add: method, delete: method });
const early = (fields) => makeSession({ maxEarlyData: 100, ...fields });

describe('tickets', () => {
  it('hold the whole session, hidden, and need no waiting', () => {
    const keeper = makeKeeper();
    const session = makeSession({ ...EVERY_FIELD, peerCertificates: [randomBytes(700), randomBytes(300)] });
    const ticket = keeper.seal(session);
    expect(ticket.includes(session.secret)).toBe(false);
    expect(keeper.open(ticket)).toEqual({ session, renew: false });
  });

  it("do not open when changed, cut short or another server's", () => {
    const keeper = makeKeeper();
    const ticket = keeper.seal(makeSession());
    for (const at of ticket.keys()) {
      expect(keeper.open(Buffer.from(ticket.map((byte, index) => (index === at ? byte ^ 1 : byte))))).toBeUndefined();
      expect(keeper.open(ticket.subarray(0, at))).toBeUndefined();
    }
    expect(makeKeeper().open(ticket)).toBeUndefined();
  });

  it('are not made for a session that no hello could carry', () => {
    expect(makeKeeper().seal(makeSession({ peerCertificates: [Buffer.alloc(65_000)] }))).toBeUndefined();
  });
});

describe('ticket keys', () => {
  it.each([
    [undefined, 2 * HOUR, 13 * HOUR],
    [{ encryptSeconds: 10, decryptSeconds: 5 }, 10, 5],
  ])('encrypt, then only decrypt, then go: %o', (rotation, encrypting, decrypting) => {
    const { now, pass } = makeClock();
    const keeper = makeKeeper({ now, rotation });
    const ticket = keeper.seal(makeSession());
    const renewAfter = (seconds) => pass(seconds) && keeper.open(ticket)?.renew;
    expect(renewAfter(encrypting - 1)).toBe(false);
    expect(renewAfter(1)).toBe(true);
    const next = keeper.seal(makeSession());
    expect(next.subarray(0, 16)).not.toEqual(ticket.subarray(0, 16));
    expect(renewAfter(decrypting - 1)).toBe(true);
    expect(renewAfter(1)).toBeUndefined();
    expect(keeper.open(next)).toBeDefined();
  });

  it('that are given are shared, never rotate and replace the others', () => {
    const { now, pass } = makeClock();
    const first = makeKeeper({ now });
    const old = first.seal(makeSession());
    first.setTicketKeys(randomBytes(48));
    const ticket = makeKeeper({ now, ticketKeys: first.getTicketKeys() }).seal(makeSession());
    expect(first.open(old)).toBeUndefined();
    pass(1000 * HOUR);
    expect(first.open(ticket).renew).toBe(false);
  });

  it('reach other servers through a store, also after it has lost them', async () => {
    const { now, pass } = makeClock();
    const store = makeStore();
    const [first, second] = [makeKeeper({ store, now }), makeKeeper({ store, now })];
    const ticket = await first.seal(makeSession());
    store.delete(`key:${ticket.toString('hex', 0, 16)}`);
    expect(second.open(ticket)).toBeUndefined();
    pass(2);
    await first.seal(makeSession());
    expect(second.open(ticket).renew).toBe(false);
    pass(15 * HOUR);
    expect(second.open(ticket)).toBeUndefined();
  });

  it('do not show in util.inspect', () => {
    expect(inspect(makeKeeper({ ticketKeys: randomBytes(48) }), { showHidden: true, depth: 9 })).not.toContain(
      'Buffer',
    );
  });

  it.each([
    [{ ticketKeys: randomBytes(32) }, 'exactly 48 bytes'],
    [{ rotation: { encryptSeconds: 0 } }, 'ticket key encrypts'],
    [{ store: { get() {} } }, 'no method set()'],
  ])('refuse a mistake in the options: %#', (options, message) => expect(() => makeKeeper(options)).toThrow(message));
});

describe('the session cache', () => {
  it('keeps a session until it is removed or expires', () => {
    const { now, pass } = makeClock();
    const keeper = makeKeeper({ now });
    const [removed, kept] = [makeSession(), makeSession(EVERY_FIELD)];
    keeper.save(removed);
    keeper.save(kept);
    keeper.remove(removed.id);
    expect([keeper.load(removed.id), keeper.load(kept.id)]).toEqual([undefined, kept]);
    pass(kept.lifetime);
    expect(keeper.load(kept.id)).toBeUndefined();
  });

  it("takes neither rubbish nor another ID's session from a store", () => {
    let last;
    const keeper = makeKeeper({ store: { ...storeOf(() => last), set: (_, value) => (last = value) } });
    const session = makeSession();
    keeper.save(session);
    expect(keeper.load(session.id)).toEqual(session);
    expect(keeper.load(randomBytes(32))).toBeUndefined();
    for (last of [last.subarray(1), 'text', null]) expect(keeper.load(session.id)).toBeUndefined();
  });
});

describe('early data', () => {
  it('is claimed once among the servers of a store', async () => {
    const store = makeStore();
    const keepers = [makeKeeper({ store }), makeKeeper({ store })];
    await keepers[0].seal(early());
    expect(keepers.map((keeper) => keeper.claim(TOKEN, START, LATER))).toEqual([true, false]);
    expect(keepers[1].claim(Buffer.from('another'), START, LATER)).toBe(true);
  });

  it('is refused with a ticket that is older than the record', () => {
    const keeper = makeKeeper();
    expect(keeper.claim(Buffer.of(1), START, LATER)).toBe(false);
    keeper.seal(early({ createdAt: START + 1 }));
    expect(keeper.claim(Buffer.of(2), START, LATER)).toBe(false);
    expect(keeper.claim(Buffer.of(3), START + 1, LATER)).toBe(true);
  });

  it('is claimed once with an external key, which has no age', () => {
    const keeper = makeKeeper();
    expect([1, 2].map(() => keeper.claim(TOKEN, undefined, LATER))).toEqual([true, false]);
  });

  it('is not allowed by a server that shares the ticket keys and no store', () => {
    const ticketKeys = randomBytes(48);
    const keepers = [makeKeeper({ ticketKeys }), makeKeeper({ ticketKeys })];
    const ticket = keepers[0].seal(early());
    expect(keepers.map((keeper) => keeper.open(ticket).session.maxEarlyData)).toEqual([100, 0]);
  });
});

describe('a store that fails', () => {
  const fail = () => {
    throw new Error('down');
  };

  it.each([
    ['throws', fail, 'ERR_TLS_STORE_FAILED'],
    ['rejects', async () => fail(), 'ERR_TLS_STORE_FAILED'],
    ['never answers', () => new Promise(() => {}), 'ERR_TLS_STORE_TIMEOUT'],
  ])('has nothing when it %s, and the server still has its own tickets', async (_, method, code) => {
    const codes = new Set();
    const onStoreError = (error) => codes.add(error.code) && fail();
    const keeper = makeKeeper({ store: storeOf(method), storeTimeout: 1, onStoreError });
    const session = early();
    await keeper.save(session);
    keeper.remove(session.id);
    expect(await keeper.load(session.id)).toBeUndefined();
    expect(await keeper.claim(TOKEN, START, LATER)).toBe(false);
    expect((await keeper.open(await keeper.seal(session))).session).toEqual(session);
    expect([...codes]).toEqual([code]);
  });

  it('is left alone for a second after it was too slow', async () => {
    const { now, pass } = makeClock();
    let requests = 0;
    const keeper = makeKeeper({ store: storeOf(() => new Promise(() => requests++)), storeTimeout: 1, now });
    await keeper.load(TOKEN);
    await keeper.load(TOKEN);
    expect(requests).toBe(1);
    pass(1);
    await keeper.load(TOKEN);
    expect(requests).toBe(2);
  });
});
