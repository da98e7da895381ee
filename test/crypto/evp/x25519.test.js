import { describe, expect, it } from 'vitest';
import { defaultProvider } from '../../../src/crypto/default/provider.js';
import { evpFailure, evpProvider } from '../../../src/crypto/evp/provider.js';
import { liveKeys } from '../../../src/crypto/evp/x25519.js';
import { absent } from '../../support/peers.js';

const point = (hex) => Buffer.from(hex.padEnd(64, '0'), 'hex');

describe.skipIf(absent('koffi', !evpFailure()))('X25519 of evp', () => {
  const exchange = () => evpProvider.keyExchange('x25519');
  const theirs = defaultProvider.keyExchange('x25519');

  it('agrees with node:crypto in both roles, with several offers open, and frees each key', () => {
    const before = liveKeys();
    const offers = [1, 2, 3].map(() => exchange().offer());
    expect(new Set(offers.map(({ share }) => share.toString('hex'))).size).toBe(3);
    for (const offer of offers) {
      const { share, secret } = theirs.accept(offer.share);
      expect(offer.finish(share)).toEqual(secret);
    }
    const offer = theirs.offer();
    const { share, secret } = exchange().accept(offer.share);
    expect(offer.finish(share)).toEqual(secret);
    expect(liveKeys()).toBeLessThanOrEqual(before);
  });

  it.each([
    ['zero', point('')],
    ['one', point('01')],
    ['a point of order eight', point('e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800')],
    ['a short share', Buffer.alloc(31, 9)],
    ['a long share', Buffer.alloc(33, 9)],
  ])('refuses %s, also after a good share', (_, share) => {
    exchange().accept(theirs.offer().share);
    expect(() => exchange().accept(share)).toThrow(expect.objectContaining({ alert: 'illegal_parameter' }));
  });

  it('uses no key twice', () => {
    const offer = exchange().offer();
    offer.finish(point('09'));
    expect(() => offer.finish(point('09'))).toThrow(/disposed of/);
  });
});
