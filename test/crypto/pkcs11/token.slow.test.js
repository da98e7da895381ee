import { inspect } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { defaultProvider } from '../../../src/crypto/default/provider.js';
import { loadModule } from '../../../src/crypto/pkcs11/cryptoki.js';
import { primitivesFor } from '../../../src/node/providers/load.js';
import { absent } from '../../support/peers.js';
import { pki, saved } from '../../support/pki.js';
import { publicKeyOf, thrownBy } from '../support.js';
import { HAS_SOFTHSM, keyUri, MODULE, makeTokens, PIN } from './softhsm.js';

const DATA = Buffer.from('signed data');
const ECDSA = { kind: 'ecdsa', hash: 'sha256' };
const open = (uri, pin) => primitivesFor({}).openKey(uri, pin);

describe.skipIf(absent('SoftHSM', HAS_SOFTHSM))('a key in a token', () => {
  // A login lasts for the process, so each way of giving the PIN has a token of its own.
  beforeAll(() => {
    const { rsa, p256, p384, p521, ed25519 } = pki;
    const single = Object.fromEntries(['wrong', 'file', 'asked', 'configured'].map((name) => [name, { p256 }]));
    makeTokens({ 'my token': { rsa, p256, p384, p521, ed25519 }, ...single });
  });

  it.each([
    ['rsa', { kind: 'rsa-pkcs1', hash: 'sha256' }],
    ['rsa', { kind: 'rsa-pkcs1', hash: 'md5-sha1' }],
    ['rsa', { kind: 'rsa-pss', hash: 'sha256' }],
    ['rsa', { kind: 'rsa-pss', hash: 'sha512' }],
    ['p256', ECDSA],
    ['p384', { kind: 'ecdsa', hash: 'sha384' }],
    ['p521', { kind: 'ecdsa', hash: 'sha512' }],
    ['ed25519', { kind: 'ed25519' }],
  ])('signs with %s and %o, many times at once', async (name, algorithm) => {
    const key = open(keyUri(`token=my%20token;object=${name}`));
    expect(key.spki).toEqual(pki[name].spki);
    for (const signature of await Promise.all(Array.from({ length: 20 }, () => key.sign(algorithm, DATA)))) {
      expect(defaultProvider.verify(publicKeyOf(pki[name]), algorithm, DATA, signature)).toBe(true);
    }
  });

  it('decrypts for RSA key exchange', async () => {
    const key = open(keyUri('token=my%20token;id=%01;manufacturer=SoftHSM%20project;library-manufacturer=SoftHSM'));
    const block = await key.decrypt(defaultProvider.rsaEncrypt(publicKeyOf(pki.rsa), DATA));
    expect([block.length, block.readUInt16BE(), block.subarray(-DATA.length)]).toEqual([256, 2, DATA]);
    await expect(key.decrypt(Buffer.alloc(256, 0xff))).rejects.toMatchObject({ alert: 'decrypt_error' });
    await expect(key.sign(ECDSA, DATA)).rejects.toThrow(/type rsa cannot sign with ecdsa/);
  });

  it('takes its PIN from a file, a passphrase or the configuration', () => {
    const conf = `openssl_conf = a\n[a]\nproviders = b\n[b]\npkcs11 = c\n[c]\nmodule = ${MODULE}\n`;
    const providerConfig = saved('tls.cnf', `${conf}pkcs11-module-token-pin = ${PIN}`);
    const keys = [
      open(keyUri('token=file', `pin-source=file:${saved('pin', `${PIN}\r\n`)}`)),
      open('pkcs11:token=asked?module-name=softhsm2', () => PIN),
      primitivesFor({ providerConfig }).openKey('pkcs11:token=configured'),
    ];
    for (const key of keys) expect(key.spki).toEqual(pki.p256.spki);
  });

  it.each([
    [keyUri('token=wrong', `pin-value=${PIN}0`), /PIN of the token "wrong" is wrong/],
    [keyUri('token=wrong', ''), /needs a PIN/],
    [keyUri('token=wrong', 'pin-source=/no/such/file'), /cannot read the PIN file/],
    [keyUri('token=absent'), /no token matches.*"my token"/],
    [keyUri('token=file;library-description=other'), /no token matches/],
    [keyUri('object=rsa'), /matches the tokens/],
    [keyUri('token=my%20token'), /several keys/],
    [keyUri('token=my%20token;object=absent'), /no private key/],
    [`pkcs11:?module-path=/no/such.so&pin-value=${PIN}`, /cannot load the PKCS#11 module \/no\/such.so/],
  ])('says what is wrong with %s, and never the PIN', (uri, reason) => {
    const error = thrownBy(() => open(uri));
    expect(error.message).toMatch(reason);
    expect(inspect(error, { depth: 5 })).not.toContain(PIN);
  });

  it('logs in again when the token has forgotten its sessions', async () => {
    const key = open(keyUri('token=my%20token;object=p256'));
    const module = loadModule([MODULE]);
    expect(Number(module.library.func('unsigned long C_Finalize(void *)')(null))).toBe(0);
    module.call('Initialize', null);
    // These take the handles that the first key had, and all before it.
    const others = Array.from({ length: 40 }, () => open(keyUri('token=my%20token;object=p384')));
    expect(others[0].spki).toEqual(pki.p384.spki);
    expect(defaultProvider.verify(publicKeyOf(pki.p256), ECDSA, DATA, await key.sign(ECDSA, DATA))).toBe(true);
  });
});
