import { createHash } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { defaultProvider } from '../../../src/crypto/default/provider.js';
import { pki } from '../../support/pki.js';
import { pkcs8Of, publicKeyOf, sealed, thrownBy, using } from '../support.js';

const DATA = Buffer.from('data');
const DIGEST = createHash('sha256').update(DATA).digest();
const ECDSA = { kind: 'ecdsa', hash: 'sha256' };
const [KEY, NONCE] = [Buffer.alloc(16, 1), Buffer.alloc(12, 2)];
const RECORD = sealed(defaultProvider.aead('aes-128-gcm', KEY, 16), NONCE, DATA, DATA);

function fail() {
  throw new Error('the card is unplugged');
}

const signedBy = (issued) => defaultProvider.importPrivateKey(pkcs8Of(issued), 'pkcs8').sign(ECDSA, DATA);

describe("a user's provider", () => {
  it('serves the algorithms that it has, and leaves the rest', () => {
    const hash = vi.fn(defaultProvider.hash);
    const crypto = using([{ name: 'mine', supports: (_, name) => name === 'sha256', hash }]);
    expect(crypto.hash('sha256', DATA)).toEqual(DIGEST);
    expect(crypto.hash('sha1', DATA)).toHaveLength(20);
    expect(hash.mock.calls).toEqual([['sha256', DATA]]);
  });

  it('may be an instance of a class, and may return a Uint8Array', () => {
    class Counting {
      name = 'counting';
      #next = 1;
      random(length) {
        return new Uint8Array(length).fill(this.#next++);
      }
    }
    expect(using([new Counting()]).random(2).toString('hex')).toBe('0101');
  });

  it.each([
    [null, /must be an object/],
    [{ hash: fail }, /needs a name/],
    [{ name: 'empty' }, /has none of the methods/],
    [{ name: 'odd', hash: 'sha256' }, /hash of the provider odd must be a function/],
  ])('is refused if it is %o', (provider, reason) => {
    expect(() => using([provider])).toThrow(reason);
  });
});

describe('falling back', () => {
  it.each([
    ['throws', fail],
    ['returns too few bytes', () => Buffer.alloc(31)],
    ['returns a promise', async () => Buffer.alloc(32)],
  ])('happens when a hash %s', (_, hash) => {
    expect(using([{ name: 'mine', hash }]).hash('sha256', DATA)).toEqual(DIGEST);
  });

  it('happens for a curve that a provider lacks', () => {
    const verify = vi.fn((key, ...rest) => (key.bits === 256 ? defaultProvider.verify(key, ...rest) : fail()));
    const crypto = using([{ name: 'mine', verify }]);
    for (const leaf of [pki.p256, pki.p384]) {
      expect(crypto.verify(publicKeyOf(leaf), ECDSA, DATA, signedBy(leaf))).toBe(true);
    }
    expect(verify.mock.results.map(({ type }) => type)).toEqual(['return', 'throw']);
  });

  it('never overturns a refusal, and never takes a promise for a good signature', () => {
    const takes = (verify, signature) =>
      using([{ name: 'mine', verify }]).verify(publicKeyOf(pki.p256), ECDSA, DATA, signature);
    expect(takes(() => false, signedBy(pki.p256))).toBe(false);
    expect(takes(async () => false, signedBy(pki.client))).toBe(false);
    const aead = () => ({ seal: fail, open: () => undefined, dispose() {} });
    expect(
      using([{ name: 'mine', aead }])
        .aead('aes-128-gcm', KEY, 16)
        .open(NONCE, DATA, RECORD),
    ).toBeUndefined();
  });

  it.each([
    ['will not import the key', fail],
    ['fails to sign', () => ({ sign: fail })],
    ['fails to sign later', () => ({ sign: async () => fail() })],
    ['signs with nothing', () => ({ sign: async () => undefined })],
  ])('happens when a provider %s', async (_, importPrivateKey) => {
    const key = using([{ name: 'mine', importPrivateKey }]).importPrivateKey(pkcs8Of(pki.p256), 'pkcs8');
    expect(key.spki).toEqual(pki.p256.spki);
    expect(defaultProvider.verify(publicKeyOf(pki.p256), ECDSA, DATA, await key.sign(ECDSA, DATA))).toBe(true);
  });

  it.each([
    ['wrecks the record and throws', (_nonce, _additional, _plaintext, output) => output.fill(9) && fail()],
    ['would seal it later', async () => {}],
  ])('seals the true plaintext when a provider %s', (_, seal) => {
    const dispose = vi.fn();
    const aead = using([{ name: 'mine', aead: () => ({ seal, open: fail, dispose }) }]).aead('aes-128-gcm', KEY, 16);
    const output = Buffer.concat([DATA, Buffer.alloc(16)]);
    aead.seal(NONCE, DATA, output.subarray(0, DATA.length), output, 0);
    expect(output).toEqual(RECORD);
    expect(aead.open(NONCE, DATA, RECORD)).toEqual(DATA);
    aead.dispose();
    expect(dispose).toHaveBeenCalledOnce();
    expect(() => aead.open(NONCE, DATA, RECORD)).toThrow(/disposed/);
  });

  it('happens for a key exchange and a block cipher', () => {
    const keyExchange = () => ({ offer: fail, accept: fail });
    const crypto = using([{ name: 'mine', keyExchange, blockCipher: () => ({ encrypt: fail, decrypt: fail }) }]);
    const offer = crypto.keyExchange('x25519').offer();
    const { share, secret } = crypto.keyExchange('x25519').accept(offer.share);
    expect(offer.finish(share)).toEqual(secret);
    expect(thrownBy(() => crypto.keyExchange('x25519').accept(DATA)).alert).toBe('illegal_parameter');
    const cipher = crypto.blockCipher('aes-128-cbc', KEY);
    expect(cipher.decrypt(KEY, cipher.encrypt(KEY, DIGEST))).toEqual(DIGEST);
  });
});

describe('a mandatory property', () => {
  const certified = (name, changes) => ({ ...defaultProvider, name, properties: { fips: true }, ...changes });

  it('is kept in a fallback', () => {
    const [plain, spare] = [vi.fn(), vi.fn(defaultProvider.hash)];
    const providers = [certified('a', { hash: fail }), { name: 'b', hash: plain }, certified('c', { hash: spare })];
    expect(using(providers, 'fips=yes').hash('sha256', DATA)).toEqual(DIGEST);
    expect([plain.mock.calls.length, spare.mock.calls.length]).toEqual([0, 1]);
  });

  it('turns a failure into an error when no other provider has it', async () => {
    const broken = certified('a', { hash: fail, importPrivateKey: () => ({ sign: async () => fail() }) });
    const crypto = using([broken], 'fips=yes');
    expect(() => crypto.hash('sha256', DATA)).toThrow('the provider a failed at sha256: the card is unplugged');
    const signing = crypto.importPrivateKey(pkcs8Of(pki.p256), 'pkcs8').sign(ECDSA, DATA);
    await expect(signing).rejects.toMatchObject({ code: 'ERR_TLS_PROVIDER_FAILED' });
    expect(using([broken], '?fips=yes').hash('sha256', DATA)).toEqual(DIGEST);
  });

  it('takes away the algorithms and keys that only others have', () => {
    const crypto = using([certified('a', { supports: (_, name) => !/chacha|25519/.test(name) })], 'fips=yes');
    expect(crypto.supports('cipher', 'aes-128-gcm')).toBe(true);
    expect(crypto.supports('cipher', 'chacha20-poly1305')).toBe(false);
    expect(() => crypto.keyExchange('x25519')).toThrow(/no provider that matches ".*fips=yes" has x25519/);
    expect(() => crypto.openKey('pkcs11:object=a')).toThrow(/fips=yes" has a key of that name/);
  });

  it('fails at once if it leaves no provider of what every connection needs', () => {
    expect(() => using([], 'fips=yes')).toThrow(/has random bytes/);
    expect(() => using([], 'provider=evp')).toThrow(/begins with \? only prefers/);
  });
});

describe('a provider that fails where it may not', () => {
  const reject = async () => fail();
  const aeadWith = (changes) => ({ aead: () => ({ seal: fail, open: fail, ...changes }) });
  const roundTrip = (crypto) => {
    const aead = crypto.aead('aes-128-gcm', KEY, 16);
    const opened = aead.open(NONCE, DATA, sealed(aead, NONCE, DATA, DATA));
    aead.dispose();
    return opened;
  };

  it.each([
    ['every method rejects', { random: reject, hash: reject, aead: reject, keyExchange: reject, verify: reject }],
    ['its cipher rejects', aeadWith({ seal: reject, open: reject, dispose: reject })],
    ['dispose throws', aeadWith({ dispose: fail })],
    ['its exchange rejects', { keyExchange: () => ({ offer: reject, accept: reject }) }],
    ['it rejects a key', { importPrivateKey: reject }],
  ])('leaves nothing unhandled when %s', async (_how, methods) => {
    const crypto = using([{ name: 'card', ...methods }]);
    const exchange = crypto.keyExchange('x25519');
    const signature = crypto.importPrivateKey(pkcs8Of(pki.ec), 'pkcs8').sign(ECDSA, DATA);
    expect(crypto.hash('sha256', DATA)).toEqual(DIGEST);
    expect(roundTrip(crypto)).toEqual(DATA);
    expect(exchange.accept(exchange.offer().share).secret).toHaveLength(32);
    expect(crypto.verify(publicKeyOf(pki.ec), ECDSA, DATA, signature)).toBe(true);
    await new Promise(setImmediate);
  });

  it.each([
    [fail, 'the provider card failed at supports(hash, sha256): the card is unplugged'],
    [async () => false, 'the provider card failed at supports(hash, sha256): it returned a promise'],
  ])('is named when it cannot say what it supports', (supports, message) => {
    expect(() => using([{ name: 'card', hash: fail, supports }])).toThrow(message);
  });

  it('is named when it cannot finish its exchange', () => {
    const keyExchange = () => ({ offer: () => ({ share: DIGEST, finish: fail }) });
    const offer = using([{ name: 'card', keyExchange }])
      .keyExchange('x25519')
      .offer();
    expect(() => offer.finish(DIGEST)).toThrow('the provider card failed at finishing a key exchange');
  });
});
