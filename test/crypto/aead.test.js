import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { defaultProvider } from '../../src/crypto/default/provider.js';
import { evpFailure, evpProvider } from '../../src/crypto/evp/provider.js';
import { absent } from '../support/peers.js';
import { flipped, hex, sealed } from './support.js';

const GCM_INPUT = {
  nonce: hex('cafebabefacedbaddecaf888'),
  additional: hex('feedfacedeadbeeffeedfacedeadbeefabaddad2'),
  plaintext: hex(`d9313225f88406e5a55909c5aff5269a86a7a9531534f7da2e4c303d8a318a72
    1c3c0c95956809532fcf0e2449a6b525b16aedf5aa0de657ba637b39`),
};
const GCM_KEY = 'feffe9928665731c6d6a8f9467308308';

/** Test cases 4 and 16 of the GCM specification, and RFC 8439, section 2.8.2. */
const VECTORS = [
  { ...GCM_INPUT, name: 'aes-128-gcm', key: hex(GCM_KEY), start: '42831ec2', tag: '5bc94fbc3221a5db94fae95ae7121a47' },
  {
    ...GCM_INPUT,
    name: 'aes-256-gcm',
    key: hex(GCM_KEY + GCM_KEY),
    start: '522dc1f0',
    tag: '76fc6ece0f4e1768cddf8853bb2d551b',
  },
  {
    name: 'chacha20-poly1305',
    key: hex('808182838485868788898a8b8c8d8e8f909192939495969798999a9b9c9d9e9f'),
    nonce: hex('070000004041424344454647'),
    additional: hex('50515253c0c1c2c3c4c5c6c7'),
    plaintext: Buffer.from(
      "Ladies and Gentlemen of the class of '99: If I could offer you only one tip for the future, sunscreen would be it.",
    ),
    start: 'd31a8d34',
    tag: '1ae10b594f09e26a7e902ecbd0600691',
  },
];

const providers = [defaultProvider, ...(absent('koffi', !evpFailure()) ? [] : [evpProvider])];

describe.each(providers)('the AEADs of $name', (provider) => {
  describe.each(VECTORS)('$name', ({ name, key, nonce, additional, plaintext, start, tag }) => {
    const aead = provider.aead(name, key, 16);

    it('gives the known answer and opens it', () => {
      const record = sealed(aead, nonce, additional, plaintext);
      expect(record.toString('hex')).toMatch(new RegExp(`^${start}.*${tag}$`));
      expect(aead.open(nonce, additional, record)).toEqual(plaintext);
    });

    it('seals in place and touches nothing around the record', () => {
      const output = Buffer.concat([Buffer.alloc(5, 7), plaintext, Buffer.alloc(19, 7)]);
      aead.seal(nonce, additional, output.subarray(5, 5 + plaintext.length), output, 5);
      const record = sealed(aead, nonce, additional, plaintext);
      expect(output).toEqual(Buffer.concat([Buffer.alloc(5, 7), record, Buffer.alloc(3, 7)]));
    });

    it('refuses any changed byte and any short record, and then still opens a good one', () => {
      const record = sealed(aead, nonce, additional, plaintext);
      for (const index of record.keys()) {
        expect(aead.open(nonce, additional, flipped(record, index))).toBeUndefined();
        expect(aead.open(nonce, additional, record.subarray(0, index))).toBeUndefined();
      }
      expect(aead.open(flipped(nonce, 11), additional, record)).toBeUndefined();
      expect(aead.open(nonce, flipped(additional, 0), record)).toBeUndefined();
      expect(aead.open(nonce, additional, record)).toEqual(plaintext);
    });

    it('keeps keys apart when their records alternate, at every size', () => {
      const keys = [key, randomBytes(key.length)];
      const own = keys.map((bytes) => provider.aead(name, bytes, 16));
      for (const [turn, size] of [0, 0, 1, 15, 16, 17, 64, 65, 4096, 16385].entries()) {
        const [data, extra] = [randomBytes(size), randomBytes(turn % 3)];
        const record = sealed(defaultProvider.aead(name, keys[turn % 2], 16), nonce, extra, data);
        expect(sealed(own[turn % 2], nonce, extra, data).equals(record)).toBe(true);
        expect(own[1 - (turn % 2)].open(nonce, extra, record)).toBeUndefined();
        expect(own[turn % 2].open(nonce, extra, record).equals(data)).toBe(true);
      }
    });

    it('cannot be used once disposed of', () => {
      const spent = provider.aead(name, key, 16);
      spent.dispose();
      expect(() => sealed(spent, nonce, additional, plaintext)).toThrow(/disposed/);
      expect(() => spent.open(nonce, additional, Buffer.alloc(16))).toThrow(/disposed/);
    });
  });
});

describe('the other ciphers of default', () => {
  it.each([
    ['aes-128-ccm', 16],
    ['aes-128-ccm', 8],
    ['aria-128-gcm', 16],
  ])('%s with tags of %i bytes opens its records, empty ones too, and refuses changed ones', (name, tagLength) => {
    const aead = defaultProvider.aead(name, randomBytes(16), tagLength);
    const { nonce, additional } = GCM_INPUT;
    for (const plaintext of [Buffer.alloc(0), randomBytes(33)]) {
      const record = sealed(aead, nonce, additional, plaintext, tagLength);
      expect(aead.open(nonce, additional, record)).toEqual(plaintext);
      for (const index of record.keys()) expect(aead.open(nonce, additional, flipped(record, index))).toBeUndefined();
    }
  });

  it('gives the answer of NIST SP 800-38A for AES-CBC', () => {
    const cipher = defaultProvider.blockCipher('aes-128-cbc', hex('2b7e151628aed2a6abf7158809cf4f3c'));
    const iv = hex('000102030405060708090a0b0c0d0e0f');
    const [plain, secret] = [hex('6bc1bee22e409f96e93d7e117393172a'), hex('7649abac8119b246cee98e9b12e9197d')];
    expect(cipher.encrypt(iv, plain)).toEqual(secret);
    expect(cipher.decrypt(iv, secret)).toEqual(plain);
  });
});
