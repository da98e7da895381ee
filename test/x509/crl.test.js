import { expect, test } from 'vitest';
import { Crl } from '../../src/x509/crl.js';
import { issueCrl, pki } from '../support/pki.js';
import { parsed } from '../support/verdicts.js';

test.each([1, 2, 100, 3000])('of %i entries each is found, and no other', (count) => {
  const serials = Array.from({ length: count * 2 }, (_, at) => Buffer.from(at < 127 ? [at + 1] : [1, at >> 8, at]));
  const revoked = serials.slice(0, count).map((serial) => ({ serial }));
  const thisUpdate = Date.parse('2024-02-29T23:59:58Z');
  const crl = Crl.parse(issueCrl({ issuer: pki.inter, revoked, thisUpdate }).der);
  const times = (issuer) => serials.map((serialNumber) => crl.find({ serialNumber, issuer })?.time);
  expect(times(parsed(pki.inter).subject)).toEqual(serials.map((_, at) => (at < count ? thisUpdate : undefined)));
  expect(times(parsed(pki.root).subject).filter(Boolean)).toEqual([]);
});

test('a CRL is refused if any of its entries is malformed', () => {
  const { der } = issueCrl({ issuer: pki.inter, revoked: [pki.ec, pki.other] });
  der.write('13', der.indexOf(pki.other.serial) + pki.other.serial.length + 4);
  expect(() => Crl.parse(der)).toThrow(/the CRL is malformed: a date does not exist/);
});
