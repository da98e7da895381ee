import { describe, expect, it } from 'vitest';
import { opensslBuilds } from '../support/commands.js';
import { run, runTlsmith } from '../support/peers.js';

/** What both have: OpenSSL is mostly built without 3DES, and we lack the rest. */
const SHARED = '!3DES:!SRP:!RC4:!SEED:!IDEA';
/** A system's OpenSSL may lack DHE too, and older releases rate CCM8 higher. */
const SHARED_WITH_ANY = `${SHARED}:!kDHE:!kDHEPSK:!AESCCM8`;

for (const [name, program, isMissing] of opensslBuilds()) {
  describe.skipIf(isMissing)(`ciphers prints what that of ${name} prints`, () => {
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
      ['-s -psk', 'ALL'],
      ['-s', 'ALL:@SECLEVEL=1'],
      ['-convert TLS_ECDHE_RSA_WITH_ARIA_128_GCM_SHA256', 'ALL'],
    ])('with "%s" and %s', async (flags, text) => {
      const args = [
        'ciphers',
        ...flags.split(' ').filter(Boolean),
        `${text}:${program === 'openssl' ? SHARED_WITH_ANY : SHARED}`,
      ];
      const theirs = await run(program, args);
      expect(theirs.stdout).toContain('SHA');
      expect(await runTlsmith(args)).toEqual(theirs);
    });
  });
}
