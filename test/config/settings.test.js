import { describe, expect, it } from 'vitest';
import { libraryAlgorithms } from '../../src/config/algorithms.js';
import { assertServable } from '../../src/config/checks.js';
import { createSettings, deriveSettings } from '../../src/config/create-settings.js';
import { opensslSettings } from '../../src/config/openssl-defaults.js';
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { groupByName } from '../../src/wire/groups.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13 } from '../../src/wire/versions.js';
import { credential } from '../support/pair.js';
import { pki } from '../support/pki.js';

const crypto = defaultPrimitives();
const build = (choices, ...layers) => createSettings(libraryAlgorithms(choices, crypto), ...layers);
const names = (rows) => rows?.map((row) => row.opensslName ?? row.name);
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringContaining(message) });
const lacking = (pattern) => ({
  supports: (operation, name) => !pattern.test(name) && crypto.supports(operation, name),
});

describe("the library's defaults", () => {
  it('verify the peer, and have only TLS 1.2 and 1.3 with ephemeral keys and AEAD', () => {
    const settings = build({});
    expect(settings).toMatchObject({ versions: [TLS13, TLS12], rejectUnauthorized: true, maxEarlyData: 0 });
    expect(settings.peerRenegotiation).toBeUndefined();
    expect(settings.groups[0].name).toBe('X25519MLKEM768');
    expect(settings.suites.filter(({ exchange, mac }) => mac || !['any', 'ecdhe'].includes(exchange))).toEqual([]);
    expect(names(settings.schemes).join()).not.toMatch(/sha1|\bdsa/);
  });

  it('leave out what no provider has', () => {
    const settings = createSettings(libraryAlgorithms({}, lacking(/chacha|MLKEM/)));
    expect(names([...settings.suites, ...settings.groups]).join()).not.toMatch(/CHACHA|MLKEM/);
  });
});

it("the commands' default suites are those of the cipher string DEFAULT", () => {
  const suites = (choices) => names(opensslSettings('client', choices, crypto).suites);
  expect(suites({})).toEqual(suites({ cipher: 'DEFAULT' }));
});

describe('settings', () => {
  it('cannot be changed, not even through a list that went into them', () => {
    const alpn = ['h2'];
    const settings = createSettings({ alpn });
    alpn.push('late');
    expect(settings.alpn).toEqual(['h2']);
    expect([settings, settings.suites, settings.verify].every(Object.isFrozen)).toBe(true);
  });

  it("keep a policy's limits on certificates when a connection names its host", () => {
    const { verify } = deriveSettings(build({ policy: 'rfc9151' }), { verify: { hosts: ['a'], keyKinds: undefined } });
    expect(verify.hosts).toEqual(['a']);
    expect(verify.keyKinds).toContainEqual({ type: 'ec', curve: 'secp384r1' });
    expect(verify.keyKinds).toContainEqual({ type: 'rsa-pss', bits: 3072 });
  });

  it.each([
    [{ minVersion: TLS10 }, [TLS13, TLS12, TLS11, TLS10]],
    [{ maxVersion: TLS11 }, [TLS11, TLS10]],
    [{ maxVersion: SSL3 }, [SSL3]],
    [{ datagram: true }, [TLS12]],
    [{ datagram: true, minVersion: SSL3 }, [TLS12, TLS11]],
    [{ ciphers: 'TLS_AES_128_GCM_SHA256' }, [TLS13]],
    [{ minVersion: TLS10, cipher: 'AESGCM' }, [TLS13, TLS12]],
  ])('offer the versions that are named and have a suite: %o', (choices, versions) => {
    expect(build(choices).versions).toEqual(versions);
  });

  it('take a weak suite that is named, and not one that a wider word sweeps up', () => {
    expect(names(build({ cipher: 'HIGH' }).suites)).not.toContain('ADH-AES128-SHA');
    expect(names(build({ cipher: 'HIGH:ADH-AES128-SHA' }).suites)).toContain('ADH-AES128-SHA');
    expect(names(build({ cipher: 'HIGH:@SECLEVEL=0' }).suites)).toContain('ADH-AES128-SHA');
    expect(names(build({ cipher: 'HIGH:ADH-AES128-SHA:@SECLEVEL=2' }).suites)).not.toContain('ADH-AES128-SHA');
  });

  it('take CCM8, whose tag has 64 bits, only by name or at level 0', () => {
    const short = (choices) => names(build(choices).suites).filter((name) => /CCM_?8/.test(name));
    const ciphersuites = 'TLS_AES_128_CCM_8_SHA256';
    expect(short({ cipher: 'ALL' })).toEqual([]);
    expect(short({ cipher: 'HIGH:@SECLEVEL=0' })).toEqual([]);
    expect(short({ cipher: 'MEDIUM:@SECLEVEL=0' })).toContain('AES128-CCM8');
    expect(short({ cipher: 'AES128-CCM8', ciphersuites })).toEqual([ciphersuites, 'AES128-CCM8']);
    expect(short({ cipher: 'HIGH:AES128-CCM8:@SECLEVEL=1', ciphersuites })).toEqual([]);
  });

  it('hold everything to a security level that is stated', () => {
    const settings = build({ cipher: 'DEFAULT:@SECLEVEL=4' });
    expect(settings).toMatchObject({ tickets: false, minDhBits: 7680, verify: { securityLevel: 4 } });
    expect(names(settings.groups)).toEqual(['X25519MLKEM768', 'x448', 'secp384r1', 'secp521r1']);
    expect(names(settings.suites).join()).not.toMatch(/128|,AES256-GCM|SHA,/);
  });

  it('read the tiers, key shares, removals and optional names of a list of groups', () => {
    const settings = build({ groups: 'X448:*P-256:?unknown / *x25519:secp384r1:-P-384' });
    expect(settings.groupTiers.map(names)).toEqual([['x448', 'secp256r1'], ['x25519']]);
    expect(names(settings.keyShares)).toEqual(['secp256r1', 'x25519']);
  });

  it('read signature algorithms in both notations', () => {
    const { schemes } = build({ sigalgs: 'RSA-PSS+SHA384:Ed25519:?mldsa44:ECDSA+SHA256' });
    expect(names(schemes)).toEqual(['rsa_pss_rsae_sha384', 'ed25519', 'ecdsa_secp256r1_sha256']);
  });
});

describe('a mistake fails when the settings are built', () => {
  it.each([
    [{ minVersion: TLS13, maxVersion: TLS12 }, 'ERR_SSL_NO_PROTOCOLS_AVAILABLE', 'no protocol version'],
    [{ datagram: true, minVersion: TLS13 }, 'ERR_SSL_NO_PROTOCOLS_AVAILABLE', 'no protocol version'],
    [{ maxVersion: TLS10, cipher: 'AESGCM' }, 'ERR_SSL_NO_CIPHERS_AVAILABLE', 'TLSv1'],
    [{ maxVersion: TLS12, groups: 'X25519MLKEM768' }, 'ERR_SSL_NO_SUITABLE_GROUPS', 'TLSv1.2'],
    [{ groups: 'P-265' }, 'ERR_CRYPTO_OPERATION_FAILED', '"P-265"'],
    [{ sigalgs: 'RSA+MD4' }, 'ERR_INVALID_ARG_VALUE', '"RSA+MD4"'],
    [{ sigalgs: 'RSA+SHA1', cipher: 'ALL:@SECLEVEL=2' }, 'ERR_SSL_NO_SUITABLE_SIGNATURE_ALGORITHM', 'level 2'],
    [{ policy: 'default_fips', groups: 'x25519' }, 'ERR_TLS_POLICY_CONFLICT', 'default_fips'],
    [{ policy: 'default', maxVersion: TLS11 }, 'ERR_TLS_POLICY_CONFLICT', 'protocol versions'],
  ])('in the algorithms: %o', (choices, code, message) => expect(() => build(choices)).toThrow(failure(code, message)));

  it.each([
    [{ ticketCount: -1 }, 'number of tickets'],
    [{ maxSendFragment: 511 }, '512 to 16384'],
    [{ maxFragmentLength: 1000 }, '512, 1024'],
    [{ alpn: [''] }, '1 to 255 bytes'],
    [{ sessionContext: Buffer.alloc(33) }, 'has 33 bytes'],
    [{ sessionIdPrefix: Buffer.alloc(33) }, 'prefix'],
    [{ keyShares: [groupByName('ffdhe8192')] }, 'not among the groups'],
  ])('in a field: %#', (layer, message) => expect(() => build({}, layer)).toThrow(message));

  it.each([[{ cipher: 'ECDHE-RSA-CHACHA20-POLY1305' }], [{ groups: 'x448' }], [{ policy: 'default' }]])(
    'in an algorithm that no provider has: %o',
    (choices) => {
      expect(() => createSettings(libraryAlgorithms(choices, lacking(/chacha|x448/)))).toThrow('no provider has');
    },
  );

  it("in a key that is not the certificate's", () => {
    const mismatch = () => credential({ chainPem: pki.ec.chainPem, keyPem: pki.other.keyPem });
    expect(mismatch).toThrow(failure('ERR_OSSL_X509_KEY_VALUES_MISMATCH', 'localhost'));
  });

  it.each([
    ['ed25519', { policy: 'default' }, 'ERR_TLS_NO_USABLE_CERTIFICATE', 'ed25519'],
    ['ec', { policy: 'rfc9151' }, 'ERR_TLS_CERTIFICATE_NOT_ALLOWED', 'ecdsa_p256'],
    ['p384', { sigalgs: 'ECDSA+SHA256', minVersion: TLS13 }, 'ERR_TLS_NO_USABLE_CERTIFICATE', 'ecdsa_p384'],
  ])('in a certificate that cannot be used: %s with %o', (leaf, choices, code, message) => {
    expect(() => build(choices, { credentials: [credential(pki[leaf])] })).toThrow(failure(code, message));
  });

  it('in a server whose suites need another kind of certificate', () => {
    const serve = (cipher) => () =>
      assertServable(build({ cipher, maxVersion: TLS12 }, { credentials: [credential(pki.ec)] }));
    expect(serve('aRSA')).toThrow(failure('ERR_TLS_NO_USABLE_CERTIFICATE', 'cipher suites'));
    expect(serve('aECDSA')).not.toThrow();
  });
});
