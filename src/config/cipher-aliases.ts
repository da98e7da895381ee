import type { CipherSuite } from '../wire/suites.js';
import { SSL3, TLS10, TLS12 } from '../wire/versions.js';

export type SuiteTest = (suite: CipherSuite) => boolean;

export const isAnonymous: SuiteTest = (suite) => suite.authentication === 'none' && !suite.psk;
export const isUnencrypted: SuiteTest = (suite) => suite.cipher.mode === 'null';

function exchange(kind: CipherSuite['exchange'], psk = false): SuiteTest {
  return (suite) => suite.exchange === kind && suite.psk === psk;
}

function cipher(pattern: RegExp): SuiteTest {
  return (suite) => pattern.test(suite.cipher.name);
}

/** Left out of `DEFAULT`, though `ALL` has them. */
const isRare: SuiteTest = (suite) =>
  !isUnencrypted(suite) &&
  (isAnonymous(suite) || suite.authentication === 'dss' || /^(aria|camellia|3des)|ccm/.test(suite.cipher.name));

/** The words of OpenSSL's cipher strings. One that is not here matches nothing, as with a suite that we lack. */
const ROWS: readonly (readonly [words: string, test: SuiteTest])[] = [
  ['ALL', (suite) => !isUnencrypted(suite)],
  ['COMPLEMENTOFALL eNULL NULL', isUnencrypted],
  ['COMPLEMENTOFDEFAULT', isRare],
  ['HIGH', (suite) => suite.cipher.securityBits >= 128],
  ['MEDIUM', cipher(/^3des|ccm8/)],
  ['FIPS', cipher(/^(aes-...-(gcm|cbc)|3des)/)],

  ['kRSA RSA', exchange('rsa')],
  ['kDHE kEDH DH', exchange('dhe')],
  ['kECDHE kEECDH ECDH', exchange('ecdhe')],
  ['kPSK', exchange('psk', true)],
  ['kRSAPSK', exchange('rsa', true)],
  ['kDHEPSK', exchange('dhe', true)],
  ['kECDHEPSK', exchange('ecdhe', true)],
  ['PSK', (suite) => suite.psk],
  ['DHE EDH', (suite) => suite.exchange === 'dhe' && suite.authentication !== 'none'],
  ['ECDHE EECDH', (suite) => suite.exchange === 'ecdhe' && suite.authentication !== 'none'],
  ['ADH', (suite) => suite.exchange === 'dhe' && isAnonymous(suite)],
  ['AECDH', (suite) => suite.exchange === 'ecdhe' && isAnonymous(suite)],

  ['aRSA', (suite) => suite.authentication === 'rsa'],
  ['aDSS DSS', (suite) => suite.authentication === 'dss'],
  ['aECDSA ECDSA', (suite) => suite.authentication === 'ecdsa'],
  ['aPSK', (suite) => suite.authentication === 'none' && suite.psk],
  ['aNULL', isAnonymous],

  ['AES', cipher(/^aes/)],
  ['AES128', cipher(/^aes-128/)],
  ['AES256', cipher(/^aes-256/)],
  ['AESGCM', cipher(/^aes.*gcm/)],
  ['AESCCM', cipher(/ccm/)],
  ['AESCCM8', cipher(/ccm8/)],
  ['ARIA ARIAGCM', cipher(/^aria/)],
  ['ARIA128', cipher(/^aria-128/)],
  ['ARIA256', cipher(/^aria-256/)],
  ['CAMELLIA', cipher(/^camellia/)],
  ['CAMELLIA128', cipher(/^camellia-128/)],
  ['CAMELLIA256', cipher(/^camellia-256/)],
  ['CHACHA20', cipher(/^chacha/)],
  ['3DES', cipher(/^3des/)],
  ['CBC', cipher(/cbc/)],

  ['MD5', (suite) => suite.mac === 'md5'],
  ['SHA1 SHA', (suite) => suite.mac === 'sha1'],
  ['SHA256', (suite) => suite.mac === 'sha256'],
  ['SHA384', (suite) => suite.mac === 'sha384'],

  ['SSLv3', (suite) => suite.minVersion === SSL3],
  ['TLSv1 TLSv1.0', (suite) => suite.minVersion === TLS10],
  ['TLSv1.2', (suite) => suite.minVersion === TLS12],

  ['EDH-RSA-DES-CBC3-SHA', (suite) => suite.opensslName === 'DHE-RSA-DES-CBC3-SHA'],
  ['EDH-DSS-DES-CBC3-SHA', (suite) => suite.opensslName === 'DHE-DSS-DES-CBC3-SHA'],
];

let aliases: Map<string, SuiteTest> | undefined;

export function aliasTest(word: string): SuiteTest | undefined {
  aliases ??= new Map(ROWS.flatMap(([words, test]) => words.split(' ').map((name) => [name, test] as const)));
  return aliases.get(word);
}
