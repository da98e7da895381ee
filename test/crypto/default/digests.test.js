import { createHash, createHmac, randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { equal, HMACS_BEFORE_SHORT_WAY, hash, hmac } from '../../../src/crypto/default/digests.js';
import { random } from '../../../src/crypto/default/random.js';
import { withExtraRandomness } from '../../../src/crypto/extra-randomness.js';
import { HASH_LENGTHS } from '../../../src/wire/schemes.js';

it('gives the answers of FIPS 180 and RFC 4231', () => {
  expect(hash('sha256', Buffer.from('abc')).toString('hex')).toBe(
    'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad',
  );
  expect(hmac('sha256', Buffer.from('Jefe'), Buffer.from('what do ya want for nothing?')).toString('hex')).toBe(
    '5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843',
  );
});

it.each(Object.keys(HASH_LENGTHS))('agrees with OpenSSL on %s at each length where the method changes', (name) => {
  for (let count = 0; count < HMACS_BEFORE_SHORT_WAY; count++) hmac(name, Buffer.of(1), Buffer.of(2));
  for (const dataLength of [385, 384, 383, 1, 0]) {
    const data = randomBytes(dataLength);
    expect(hash(name, data)).toEqual(createHash(name).update(data).digest());
    for (const key of [129, 128, 65, 64, 32, 0].map((length) => randomBytes(length))) {
      expect(hmac(name, key, data)).toEqual(createHmac(name, key).update(data).digest());
    }
  }
});

it('compares bytes of any lengths', () => {
  const compare = (left, right) => equal(Buffer.from(left), Buffer.from(right));
  expect([compare('ab', 'ab'), compare('ab', 'ac'), compare('ab', 'a')]).toEqual([true, false, false]);
});

it('never hands out the same random bytes, or wiped ones, as the pool is refilled', () => {
  const drawn = Array.from({ length: 2000 }, (_, index) => random(16 + (index % 60)).toString('hex'));
  expect(new Set(drawn).size).toBe(drawn.length);
  expect(drawn.join('')).not.toMatch(/0{16}/);
});

it("adds a user's bytes to the system's randomness, and never puts them in its place", () => {
  const draw = (source, extra) => withExtraRandomness({ hmac, random: source }, Buffer.from(extra)).random(70);
  const stuck = (length) => Buffer.alloc(length);
  expect(draw(stuck, 'one')).not.toEqual(draw(stuck, 'two'));
  expect(draw(stuck, 'one').toString('hex')).not.toMatch(/0{10}/);
  expect(draw(random, 'one')).not.toEqual(draw(random, 'one'));
});
