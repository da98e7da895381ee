import { describe, expect, it } from 'vitest';
import { MemoryStore } from '../../src/session/memory-store.js';
import { makeClock } from '../support/sessions.js';

const VALUE = Buffer.from('0123456789');
const held = (store, keys) => [...keys].filter((key) => store.get(key)).join('');

describe('the store in memory', () => {
  it.each([[{ maxEntries: 2 }], [{ maxBytes: 25 }]])('drops the least recently used past %o', (limit) => {
    const store = new MemoryStore(limit);
    store.set('a', VALUE, 60_000);
    store.set('b', VALUE, 60_000);
    store.get('a');
    store.set('c', VALUE, 60_000);
    expect(held(store, 'abc')).toBe('ac');
  });

  it('keeps no value that is larger than itself', () => {
    const store = new MemoryStore({ maxBytes: 15 });
    store.set('a', VALUE, 60_000);
    store.set('b', Buffer.alloc(16), 60_000);
    expect(held(store, 'ab')).toBe('a');
  });

  it('forgets what has expired, and frees it', () => {
    const { now, pass } = makeClock();
    const store = new MemoryStore({ now });
    store.set('a', VALUE, 10_000);
    store.add('b', VALUE, 10_000);
    pass(10);
    expect(held(store, 'ab')).toBe('');
    store.set('c', VALUE, 10_000);
    expect(store.size).toBe(1);
  });

  it('adds once, and when full refuses rather than evicts', () => {
    const { now, pass } = makeClock();
    const store = new MemoryStore({ maxEntries: 2, now });
    expect([...'aabc'].map((key) => store.add(key, VALUE, 10_000))).toEqual([true, false, true, false]);
    for (const key of 'xyz') store.set(key, VALUE, 10_000);
    expect(held(store, 'ab')).toBe('ab');
    pass(10);
    expect(store.add('c', VALUE, 10_000)).toBe(true);
  });

  it('refuses a limit that is none', () => {
    expect(() => new MemoryStore({ maxEntries: Number.NaN })).toThrow('must be a whole number');
  });
});
