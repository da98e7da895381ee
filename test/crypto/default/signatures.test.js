import { constants, createHash, createPublicKey, publicDecrypt, sign, verify } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { defaultProvider } from '../../../src/crypto/default/provider.js';
import { parsePublicKey } from '../../../src/x509/algorithms.js';
import { pki } from '../../support/pki.js';
import { flipped, hex, pkcs8Of, publicKeyOf } from '../support.js';

const DATA = Buffer.from('signed data');
const PKCS1 = { kind: 'rsa-pkcs1', hash: 'sha256' };
const PSS = { kind: 'rsa-pss', hash: 'sha256' };
const ECDSA = { kind: 'ecdsa', hash: 'sha256' };
const keyOf = (issued) => defaultProvider.importPrivateKey(pkcs8Of(issued), 'pkcs8');
const nextTurn = () => new Promise(setImmediate);

describe.each([
  ['rsa', PKCS1],
  ['rsa', PSS],
  ['pss', PSS],
  ['p256', ECDSA],
  ['p384', { kind: 'ecdsa', hash: 'sha384' }],
  ['p521', { kind: 'ecdsa', hash: 'sha512' }],
  ['dsa', { kind: 'dsa', hash: 'sha256' }],
  ['ed25519', { kind: 'ed25519' }],
  ['ed448', { kind: 'ed448' }],
])('a key of kind %s with %o', (kind, algorithm) => {
  const padding = algorithm === PSS ? { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 } : {};

  it('makes a signature that OpenSSL takes', async () => {
    const signature = await keyOf(pki[kind]).sign(algorithm, DATA);
    expect(verify(algorithm.hash, DATA, { key: pki[kind].publicKey, ...padding }, signature)).toBe(true);
    expect(keyOf(pki[kind]).spki).toEqual(pki[kind].spki);
  });

  it("takes OpenSSL's signature, and no other", () => {
    const signature = sign(algorithm.hash, DATA, { key: pki[kind].privateKey, ...padding });
    const takes = (data, bytes) => defaultProvider.verify(publicKeyOf(pki[kind]), algorithm, data, bytes);
    expect(takes(DATA, signature)).toBe(true);
    expect(takes(flipped(DATA, 0), signature)).toBe(false);
    expect(takes(DATA, flipped(signature, 9))).toBe(false);
    expect(takes(DATA, Buffer.concat([signature, Buffer.of(0)]))).toBe(false);
    expect(takes(DATA, Buffer.alloc(0))).toBe(false);
  });
});

it('verifies the first vector of RFC 8032', () => {
  const spki = hex('302a300506032b6570032100 d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a');
  const signature = hex(`e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155
    5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b`);
  expect(defaultProvider.verify(parsePublicKey(spki), { kind: 'ed25519' }, Buffer.alloc(0), signature)).toBe(true);
});

it('refuses a signature under another algorithm, salt length or key', async () => {
  const takes = (issued, algorithm, bytes) => defaultProvider.verify(publicKeyOf(issued), algorithm, DATA, bytes);
  const [ecdsa, pss] = [keyOf(pki.p256).sign(ECDSA, DATA), await keyOf(pki.rsa).sign(PSS, DATA)];
  expect(takes(pki.p256, ECDSA, ecdsa)).toBe(true);
  expect(takes(pki.client, ECDSA, ecdsa)).toBe(false);
  expect(takes(pki.p256, PKCS1, ecdsa)).toBe(false);
  expect(takes(pki.rsa, PKCS1, pss)).toBe(false);
  expect(takes(pki.rsa, { ...PSS, saltLength: 20 }, pss)).toBe(false);
  expect(() => keyOf(pki.p256).sign(PKCS1, DATA)).toThrow(/cannot sign with rsa-pkcs1/);
});

it('refuses an RSA key whose exponent is 1, under which the padded digest is its own signature', async () => {
  const weak = createPublicKey({ key: { ...pki.rsa.publicKey.export({ format: 'jwk' }), e: 'AQ' }, format: 'jwk' });
  const genuine = await keyOf(pki.rsa).sign(PKCS1, DATA);
  const block = publicDecrypt({ key: pki.rsa.publicKey, padding: constants.RSA_NO_PADDING }, genuine);
  const key = parsePublicKey(weak.export({ type: 'spki', format: 'der' }));
  expect(defaultProvider.verify(key, PKCS1, DATA, block)).toBe(false);
});

it('signs both digests with no DigestInfo for TLS 1.1', () => {
  const algorithm = { kind: 'rsa-pkcs1', hash: 'md5-sha1' };
  const signature = keyOf(pki.rsa).sign(algorithm, DATA);
  const digests = ['md5', 'sha1'].map((name) => createHash(name).update(DATA).digest());
  expect(publicDecrypt(pki.rsa.publicKey, signature)).toEqual(Buffer.concat(digests));
  expect(defaultProvider.verify(publicKeyOf(pki.rsa), algorithm, DATA, signature)).toBe(true);
  expect(defaultProvider.verify(publicKeyOf(pki.rsa), algorithm, flipped(DATA, 0), signature)).toBe(false);
});

it('decrypts RSA with the padding left on, and refuses what is not below the modulus', () => {
  const block = keyOf(pki.rsa).decrypt(defaultProvider.rsaEncrypt(publicKeyOf(pki.rsa), DATA));
  expect(block.toString('hex')).toMatch(new RegExp(`^0002.{${2 * (253 - DATA.length)}}00${DATA.toString('hex')}$`));
  expect(() => keyOf(pki.rsa).decrypt(Buffer.alloc(256, 0xff))).toThrow(/not below the modulus/);
  expect(() => defaultProvider.rsaEncrypt(publicKeyOf(pki.p256), DATA)).toThrow(/not an RSA key/);
});

it('refuses a private key that is malformed', () => {
  expect(() => defaultProvider.importPrivateKey(pkcs8Of(pki.p256).subarray(0, 40), 'pkcs8')).toThrow(/malformed/);
});

it('signs with RSA at once when alone, and on the thread pool when many connections ask in one turn', async () => {
  const key = keyOf(pki.rsa);
  await nextTurn().then(nextTurn);
  const ask = () => new Promise((resolve) => setImmediate(() => resolve({ signature: key.sign(PKCS1, DATA) })));
  const answers = await Promise.all(Array.from({ length: 6 }, ask));
  expect(answers.map(({ signature }) => Buffer.isBuffer(signature))).toEqual([true, true, false, false, false, false]);
  for (const { signature } of answers) expect(await signature).toEqual(answers[0].signature);
  await nextTurn();
  expect(Buffer.isBuffer((await ask()).signature)).toBe(true);
});
