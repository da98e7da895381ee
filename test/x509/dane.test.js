import { expect, test } from 'vitest';
import { usableRecords } from '../../src/x509/dane.js';
import { tlsa } from '../support/evidence.js';
import { issue } from '../support/pki.js';
import { problemsOf, storeOf, verify } from '../support/verdicts.js';
import { DANE_CASES } from './dane-cases.js';

for (const { title, depth, codes, make } of DANE_CASES) {
  test(title, () => {
    const { records, sent, trusted, host, anyName } = make();
    const dane = { records: usableRecords(records), skipEeNameChecks: anyName };
    const verdict = verify({ chain: sent }, { trust: storeOf(...trusted), hosts: [host], purpose: 'sslserver', dane });
    expect(verdict.problems.map(({ code }) => code)).toEqual(codes);
    if (depth !== undefined) expect(verdict.dane.depth).toBe(depth);
  });
}

test('a key in a record is held to the security level', () => {
  const root = issue({ subject: 'Weak Root', ca: true, key: 'rsa1024' });
  const dane = { records: usableRecords([tlsa(2, 1, 0, root)]) };
  const at = (securityLevel) => problemsOf(verify(issue({ issuer: root }), { dane, securityLevel }));
  expect([at(1), at(2)]).toEqual([[], ['CA_KEY_TOO_SMALL@0']]);
});

test('a record may be spread over lines, as in a zone file', () => {
  const [{ data }] = usableRecords([`3 1 1 ( ${'AB'.repeat(16)}\n ${'ab'.repeat(16)} )`]);
  expect(data).toEqual(Buffer.alloc(32, 0xab));
});

test.each([
  ['4 1 1 00', /no usage 4/],
  ['3 2 1 00', /no selector 2/],
  ['3 1 3 00', /no matching type 3/],
  ['3 1 1 00', /32 bytes, not 1/],
  ['3 0 0 3000', /certificate is malformed/],
  ['2 1 0 3000', /public key is malformed/],
  ['3 1 1 abc', /bytes in hex/],
  ['3 1 1', /bytes in hex/],
])('%s cannot be used', (record, reason) => {
  expect(() => usableRecords([record])).toThrow(reason);
});
