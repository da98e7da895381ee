import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseCipherString } from '../../src/config/cipher-string.js';
import { suiteByName } from '../../src/wire/suites.js';
import { opensslBuilds } from '../support/commands.js';

const WORDS =
  `ALL COMPLEMENTOFALL COMPLEMENTOFDEFAULT HIGH MEDIUM LOW EXPORT eNULL NULL aNULL kRSA aRSA RSA kDHE kEDH DH
  DHE EDH ADH kEECDH kECDHE ECDH ECDHE EECDH AECDH aDSS DSS aECDSA ECDSA TLSv1.2 TLSv1.0 TLSv1 SSLv3 AES128 AES256 AES
  AESGCM AESCCM AESCCM8 ARIA128 ARIA256 ARIA ARIAGCM CAMELLIA128 CAMELLIA256 CAMELLIA CHACHA20 3DES RC4 MD5 SHA1 SHA
  SHA256 SHA384 PSK kPSK kECDHEPSK kDHEPSK kRSAPSK aPSK CBC AES128-SHA ECDHE-RSA-AES256-GCM-SHA384
  nonsense`.split(/\s+/);

const IN_USE = [
  'DEFAULT',
  'DEFAULT:!RSA:+SHA1',
  'DEFAULT@SECLEVEL=0',
  'DEFAULT:CAMELLIA',
  'ALL:eNULL',
  'ALL:eNULL:@STRENGTH',
  'HIGH:!aNULL:!MD5',
  'EECDH+AESGCM:EDH+AESGCM:AES256+EECDH:AES256+EDH',
  'ALL:!ADH:!EXPORT56:RC4+RSA:+HIGH:+MEDIUM:+LOW:+SSLv2:+EXP',
  'HIGH, !kRSA !PSK; -SHA1',
  'HIGH:!',
  'HIGH:AES+',
  'HIGH::+:AES',
  'HIGH:!!AES',
  'HIGH:@',
  'HIGH:@FOO',
  'HIGH:%',
  'high',
  'FIPS',
  'SUITEB128',
  'SUITEB128ONLY',
  'SUITEB128C2',
  'SUITEB192',
];

for (const [name, program, isMissing] of opensslBuilds()) {
  // Older releases rate CCM8 by its key, and not by its short tag.
  const isComparable = (suite) => suiteByName(suite) && !(program === 'openssl' && suite.endsWith('CCM8'));

  function openssl(text) {
    const { stdout } = spawnSync(program, ['ciphers', '-ciphersuites', '', '--', text], { encoding: 'utf8' });
    return stdout.trim().split(':').filter(isComparable);
  }

  describe.skipIf(isMissing)(`cipher strings beside ${name}`, () => {
    // Each side has suites that the other lacks. The order of the rest must be the same.
    let theirs;
    function compare(text) {
      theirs ??= openssl('ALL:eNULL');
      let ours = [];
      try {
        ours = parseCipherString(text).suites.map((suite) => suite.opensslName);
      } catch (error) {
        expect(error.category).toBe('usage');
      }
      expect(ours.filter((suite) => theirs.includes(suite))).toEqual(openssl(text));
    }

    it('has suites in common to compare', () => expect(openssl('ALL').length).toBeGreaterThan(50));

    it.each([...WORDS, ...IN_USE])('agree on %s', compare);

    it('agree on 500 strings made at random', () => {
      const words = fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 2 }).map((some) => some.join('+'));
      const rule = fc.tuple(fc.constantFrom('', '', '', '+', '-', '!'), words).map((parts) => parts.join(''));
      const rules = fc.array(
        fc.oneof({ arbitrary: rule, weight: 9 }, { arbitrary: fc.constant('@STRENGTH'), weight: 1 }),
      );
      const start = fc.constantFrom('ALL', 'DEFAULT', 'AESGCM', 'SHA1');
      const property = fc.property(start, rules, (first, rest) => compare([first, ...rest].join(':')));
      fc.assert(property, { seed: 1, numRuns: 500 });
    });
  });
}
