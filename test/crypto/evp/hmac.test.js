import { createHmac, randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { HMAC_HASHES, testedHmac } from '../../../src/crypto/evp/hmac.js';
import { loadLibcrypto } from '../../../src/crypto/evp/libcrypto.js';
import { evpFailure, evpProvider } from '../../../src/crypto/evp/provider.js';
import { absent } from '../../support/peers.js';

/** Node's library, with some of its HMAC calls replaced. `memories` is all that C is given by address. */
function libraryWith(change) {
  const real = loadLibcrypto();
  const calls = real.bindHmac();
  const memories = [];
  const addressOf = (memory) => memories.push(memory) && real.addressOf(memory);
  return { ...real, memories, addressOf, bindHmac: () => ({ ...calls, ...change(calls) }) };
}

describe.skipIf(absent('koffi', !evpFailure()))("evp's HMAC", () => {
  it.each(HMAC_HASHES)('agrees with node:crypto under %s, for lengths on both sides of its own memory', (name) => {
    for (const keyLength of [0, 1, 32, 48, 64, 65, 128, 129, 300]) {
      for (const dataLength of [0, 1, 255, 256, 257, 20_000]) {
        const [key, data] = [randomBytes(keyLength), randomBytes(dataLength)];
        expect(evpProvider.hmac(name, key, data)).toEqual(createHmac(name, key).update(data).digest());
      }
    }
  });

  it('gives each result memory of its own', () => {
    const first = evpProvider.hmac('sha256', Buffer.of(1), Buffer.of(2));
    const copy = Buffer.from(first);
    evpProvider.hmac('sha256', Buffer.of(3), Buffer.of(4));
    expect(first).toEqual(copy);
  });

  it('leaves other hashes to another provider', () => {
    expect(['sha256', 'sha1'].map((name) => evpProvider.supports('hash', name))).toEqual([true, false]);
    expect(() => evpProvider.hmac('sha1', Buffer.of(1), Buffer.of(2))).toThrow(/no HMAC with sha1/);
  });

  it.each([
    ['text for a key', ['key', Buffer.of(1)], /key of an HMAC/],
    ['an address for the input', [Buffer.of(1), 1n], /input of an HMAC/],
  ])('refuses %s before it calls native code', (_, input, message) => {
    expect(() => evpProvider.hmac('sha256', ...input)).toThrow(message);
  });

  it('keeps no key, input or result once the running code has returned', async () => {
    const keys = [];
    const library = libraryWith(({ init }) => ({
      init: (...values) => keys.push(library.memories[0].toString('hex')) && init(...values),
    }));
    const hmac = testedHmac(library, 'sha256');
    for (let turn = 0; turn < 2; turn++) {
      hmac(Buffer.alloc(32, 7), Buffer.alloc(32, 9));
      expect(library.memories.map((memory) => memory.some(Boolean))).toEqual([true, true, true]);
      await null;
      expect(library.memories.map((memory) => memory.some(Boolean))).toEqual([false, false, false]);
      expect(keys.at(-1)).toMatch(/^0+$/);
    }
  });

  it.each(['init', 'update', 'final'])('gives no result when %s fails', (call) => {
    const library = libraryWith(() => ({ [call]: () => 0 }));
    expect(() => testedHmac(library, 'sha256')).toThrow(/OpenSSL failed/);
  });

  it('fails its test if the input is passed over', () => {
    const library = libraryWith(() => ({ update: () => 1 }));
    expect(() => testedHmac(library, 'sha256')).toThrow(/failed its test/);
  });
});
