import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { RedisStore } from '../../src/redis.js';

const secret = 'a secret of thirty-two characters';
const VALUE = Buffer.from('a ticket key');

function fakeClient() {
  const values = new Map();
  const client = { isReady: true, get: async (key) => values.get(key) ?? null, del: async (key) => values.delete(key) };
  return { ...client, values, set: async (key, value) => values.set(key, value) && 'OK' };
}

describe('the store on Redis', () => {
  it('keeps values under its prefix until they are deleted', async () => {
    const client = fakeClient();
    const store = new RedisStore({ client, secret, prefix: 'shop:' });
    await store.set('a', VALUE, 1000);
    expect([await store.get('a'), ...client.values.keys()]).toEqual([VALUE, expect.stringMatching(/^shop:[\w-]{24}$/)]);
    await store.delete('a');
    expect(await store.get('a')).toBeUndefined();
  });

  it.each([
    ['moved from another key', (_, other) => other],
    ['changed', (own) => own.slice(0, 20) + (own[20] === 'A' ? 'B' : 'A') + own.slice(21)],
    ['cut short', (own) => own.slice(0, 8)],
  ])('refuses a value that was %s', async (_, change) => {
    const client = fakeClient();
    const store = new RedisStore({ client, secret });
    for (const key of 'ab') await store.set(key, VALUE, 1000);
    client.values.set([...client.values.keys()][0], change(...client.values.values()));
    await expect(store.get('a')).rejects.toThrow('damaged or changed');
  });

  it('queues nothing while Redis is away', async () => {
    const client = { ...fakeClient(), isReady: false };
    await expect(new RedisStore({ client, secret }).add('a', VALUE, 1000)).rejects.toThrow('not connected');
    expect(client.values.size).toBe(0);
  });

  it('needs a client and a long secret, and never shows the secret', () => {
    expect(() => new RedisStore({ client: 'redis://127.0.0.1', secret })).toThrow('"client"');
    expect(() => new RedisStore({ client: fakeClient(), secret: 'hunter2' })).toThrow(/^the "secret" .* 32 long$/);
    expect(inspect(new RedisStore({ client: fakeClient(), secret }), { showHidden: true })).toBe('RedisStore {}');
  });
});
