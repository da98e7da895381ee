import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseCipherString, parseTls13Suites, splitNodeCiphers } from '../../src/config/cipher-string.js';
import { TlsError } from '../../src/wire/error.js';

const names = (text) => parseCipherString(text).suites.map((suite) => suite.opensslName);
const [A, B, C] = ['AES128-SHA', 'AES256-SHA', 'DES-CBC3-SHA'];

describe('a cipher string', () => {
  it.each([
    ['keeps the order written', `${C}:${A}:${B}`, [C, A, B]],
    ['takes commas, semicolons and spaces', `${A}, ${B};${C}`, [A, B, C]],
    ['takes IANA names', 'TLS_RSA_WITH_AES_128_CBC_SHA', [A]],
    ['adds a suite once', `${A}:${B}:${A}`, [A, B]],
    ['moves to the end with +, and adds nothing with it', `${A}:${B}:+${A}:+${C}`, [B, A]],
    ['removes with -, and can add again', `${A}:${B}:-${A}:${A}`, [B, A]],
    ['removes for good with !', `!${A}:${A}:${B}`, [B]],
    ['intersects words joined by +', 'kRSA+AES+SHA1', [B, A]],
    ['sorts by @STRENGTH', `${C}:${A}:${B}:@STRENGTH`, [B, A, C]],
    ['passes over what tlsmith lacks', `RC4-SHA:EXPORT:${A}:!LOW`, [A]],
    ['ignores what follows Suite B', `SUITEB192:${A}`, ['ECDHE-ECDSA-AES256-GCM-SHA384']],
  ])('%s', (_, text, expected) => expect(names(text)).toEqual(expected));

  it('leaves anonymous, unencrypted and 3DES suites out of DEFAULT', () => {
    expect(names('DEFAULT')).toContain('DHE-RSA-AES256-GCM-SHA384');
    expect(names('DEFAULT').join()).not.toMatch(/ADH|AECDH|NULL|DES/);
  });

  it('gives the last security level', () => {
    expect(parseCipherString('DEFAULT@SECLEVEL=1:@SECLEVEL=0').securityLevel).toBe(0);
  });

  it.each([
    ['', 'ERR_SSL_NO_CIPHER_MATCH', /matches no suite/],
    ['RC4', 'ERR_SSL_NO_CIPHER_MATCH', /"RC4"/],
    ['TLS_AES_128_GCM_SHA256', 'ERR_SSL_NO_CIPHER_MATCH', /-ciphersuites/],
    ['ALL:@SECLEVEL=6', 'ERR_SSL_INVALID_COMMAND', /@SECLEVEL=6/],
    ['ALL:$HIGH', 'ERR_SSL_INVALID_COMMAND', /\$HIGH/],
    ['ALL:'.repeat(5000), 'ERR_OUT_OF_RANGE', /longer than/],
  ])('refuses bad input %#', (text, code, message) => {
    expect(() => parseCipherString(text)).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    );
  });

  it('gives suites or a TlsError, whatever it holds', () => {
    const word = fc.constantFrom(
      'ALL',
      'HIGH',
      A,
      '!',
      '-',
      '+',
      '@',
      ':',
      'STRENGTH',
      'SECLEVEL=',
      '3',
      '\0',
      'constructor',
    );
    const outcome = (words) => {
      try {
        return names(words.join('')).length > 0;
      } catch (error) {
        return error instanceof TlsError;
      }
    };
    fc.assert(fc.property(fc.array(word), outcome), { seed: 1, numRuns: 300 });
  });
});

describe('the suites of TLS 1.3', () => {
  it('are named one by one, and unknown names are passed over', () => {
    expect(parseTls13Suites('nope:TLS_AES_128_CCM_SHA256:AES128-SHA').map(({ id }) => id)).toEqual([0x1304]);
    expect(parseTls13Suites('')).toEqual([]);
    expect(() => parseTls13Suites('nope')).toThrow('names no TLS 1.3 cipher suite');
  });

  it('are taken out of the string of node:tls', () => {
    expect(splitNodeCiphers('HIGH:TLS_AES_128_GCM_SHA256:!aNULL:!TLS_AES_256_GCM_SHA384')).toEqual({
      cipher: 'HIGH:!aNULL',
      ciphersuites: 'TLS_AES_128_GCM_SHA256',
      excluded: ['TLS_AES_256_GCM_SHA384'],
    });
  });
});
