import { describe, expect, it } from 'vitest';
import { missing, run, runTlsmith } from '../support/peers.js';

/** What both have: a system's OpenSSL may lack DHE and 3DES, and we lack SRP. Later releases rate CCM8 lower. */
const SHARED = '!kDHE:!kDHEPSK:!3DES:!SRP:!RC4:!SEED:!IDEA:!AESCCM8';

describe.skipIf(missing('openssl'))('ciphers prints what OpenSSL prints', () => {
  it.each([
    ['', 'DEFAULT'],
    ['-v', 'HIGH'],
    ['-V -stdname', 'ALL:eNULL'],
    ['-s', 'DEFAULT'],
    ['-s -psk -v', 'ALL:@SECLEVEL=2'],
    ['-s -tls1', 'ALL:@SECLEVEL=0'],
    ['-s -tls1_2', 'ALL:eNULL:@SECLEVEL=3'],
    ['-s -tls1_3 -ciphersuites TLS_AES_128_CCM_SHA256', 'DEFAULT'],
    ['-s', 'ALL:@SECLEVEL=4'],
    ['-convert TLS_ECDHE_RSA_WITH_ARIA_128_GCM_SHA256', 'ALL'],
  ])('with "%s" and %s', async (flags, text) => {
    const args = ['ciphers', ...flags.split(' ').filter(Boolean), `${text}:${SHARED}`];
    const theirs = await run('openssl', args);
    expect(theirs.stdout).toContain('SHA');
    expect(await runTlsmith(args)).toEqual(theirs);
  });
});
