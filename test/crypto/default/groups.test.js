import { createDiffieHellman, createECDH, getDiffieHellman } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { defaultProvider } from '../../../src/crypto/default/provider.js';
import { ffdheParameters } from '../../../src/crypto/ffdhe.js';
import { flipped, hex, thrownBy } from '../support.js';

const SIZES = [
  ['x25519', 32, 32, 32],
  ['x448', 56, 56, 56],
  ['secp256r1', 65, 65, 32],
  ['secp384r1', 97, 97, 48],
  ['secp521r1', 133, 133, 66],
  ['ffdhe2048', 256, 256, 256],
  ['ffdhe3072', 384, 384, 384],
  ['X25519MLKEM768', 1216, 1120, 64],
  ['SecP256r1MLKEM768', 1249, 1153, 64],
  ['SecP384r1MLKEM1024', 1665, 1665, 80],
];

const refusal = (group, share) => thrownBy(() => defaultProvider.keyExchange(group).accept(share)).alert;

describe.each(SIZES)('%s', (group, offerLength, answerLength, secretLength) => {
  it('agrees on a secret, with fresh keys each time', () => {
    const exchange = defaultProvider.keyExchange(group);
    const offer = exchange.offer();
    const { share, secret } = exchange.accept(offer.share);
    expect([offer.share.length, share.length, secret.length]).toEqual([offerLength, answerLength, secretLength]);
    expect(offer.finish(share)).toEqual(secret);
    expect(exchange.offer().share).not.toEqual(offer.share);
  });

  it('refuses a share that is empty, too long or all zeros', () => {
    const offer = defaultProvider.keyExchange(group).offer();
    for (const share of [Buffer.alloc(0), Buffer.concat([offer.share, Buffer.of(1)]), Buffer.alloc(offerLength)]) {
      expect(refusal(group, share)).toBe('illegal_parameter');
    }
    expect(thrownBy(() => offer.finish(Buffer.alloc(answerLength))).alert).toBe('illegal_parameter');
  });
});

it('refuses a point of low order, one off the curve and a compressed one', () => {
  const orderEight = hex('e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800');
  const peer = createECDH('prime256v1');
  expect(refusal('x25519', orderEight)).toBe('illegal_parameter');
  expect(refusal('secp256r1', flipped(peer.generateKeys(), 64))).toBe('illegal_parameter');
  expect(refusal('secp256r1', peer.getPublicKey(null, 'compressed'))).toBe('illegal_parameter');
});

it('refuses an ML-KEM key with a coefficient above the modulus', () => {
  const { share } = defaultProvider.keyExchange('X25519MLKEM768').offer();
  expect(refusal('X25519MLKEM768', share.fill(0xff, 0, 3))).toBe('illegal_parameter');
});

describe('finite fields', () => {
  const { prime, generator } = ffdheParameters('ffdhe2048');

  it("agrees with OpenSSL on a peer's own prime", () => {
    const own = { prime: getDiffieHellman('modp14').getPrime(), generator };
    const peer = createDiffieHellman(own.prime);
    const { share, secret } = defaultProvider.diffieHellman(own).accept(peer.generateKeys());
    expect(peer.computeSecret(share)).toEqual(secret);
  });

  it('refuses the shares 1, p - 1 and p', () => {
    for (const share of [Buffer.of(1), flipped(prime, 255), prime]) {
      expect(refusal('ffdhe2048', share)).toBe('illegal_parameter');
    }
  });

  it.each([
    [/under 512/, { prime: Buffer.alloc(32, 0xff), generator }],
    [/over 8192/, { prime: Buffer.alloc(1025, 0xff), generator }],
    [/even/, { prime: flipped(prime, 255), generator }],
    [/generator/, { prime, generator: Buffer.of(1) }],
  ])('refuses parameters: %s', (reason, parameters) => {
    expect(() => defaultProvider.diffieHellman(parameters)).toThrow(reason);
  });
});
