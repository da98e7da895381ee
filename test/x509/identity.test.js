import { expect, test } from 'vitest';
import { matchesEmail, matchHost } from '../../src/x509/identity.js';
import { issue, pki } from '../support/pki.js';
import { line, parsed, problemsOf, verify } from '../support/verdicts.js';
import { permit } from './path/cases/constraints.js';

const certificate = (san, subject = 'Some One') => parsed(issue({ issuer: pki.inter, subject, san: san && [san] }));

test.each([
  ['DNS:A.test', 'a.TEST'],
  ['DNS:a.test', 'a.test.'],
  ['DNS:*.a.test', 'x.a.test'],
  ['DNS:*.a.test', 'bücher.a.test'],
  ['DNS:xn--bcher-kva.test', 'BÜCHER.test'],
  ['DNS:xn--fa-hia.test', 'faß.test'],
  ['IP:10.0.0.1', '10.0.0.1'],
  ['IP:fe80::1', '[FE80:0::0:1]'],
  ['IP:fe80::1', 'fe80::1%eth0'],
])('%s is for %s', (san, host) => {
  expect(matchHost(certificate(san), host)).toBeDefined();
});

test.each([
  ['DNS:a.test', 'x.a.test'],
  ['DNS:a.test', '.test'],
  ['DNS:a.test', 'a.test..'],
  ['DNS:', ''],
  ['DNS:*.a.test', 'a.test'],
  ['DNS:*.a.test', '.a.test'],
  ['DNS:*.a.test', 'x.y.a.test'],
  ['DNS:*.a.test', 'b.test/x.a.test'],
  ['DNS:*.test', 'a.test'],
  ['DNS:*', 'localhost'],
  ['DNS:*.*.a.test', 'x.y.a.test'],
  ['DNS:x.*.a.test', 'x.y.a.test'],
  ['DNS:w*.a.test', 'www.a.test'],
  ['DNS:a.test\0.b.test', 'a.test'],
  ['DNS:bücher.test', 'bücher.test'],
  ['DNS:fass.test', 'faß.test'],
  ['DNS:xn--bcher-kva.test', 'bücher.test/.b.test'],
  ['DNS:10.0.0.1', '10.0.0.1'],
  ['DNS:*.0.0.1', '10.0.0.1'],
  ['IP:10.0.0.1', '::ffff:10.0.0.1'],
  ...['010.0.0.1', '1e1.0.0.1', '0xa.0.0.1', '266.0.0.1', '10..0.1', '10.-0.0.1', '10.0.0.1.1', ' 10.0.0.1'].map(
    (host) => ['IP:10.0.0.1', host],
  ),
  ['URI:https://a.test/', 'a.test'],
  ['email:x@a.test', 'a.test'],
])('%j is not for %j', (san, host) => {
  expect(matchHost(certificate(san), host)).toBeUndefined();
});

test('a partial wildcard, where it is allowed, never matches part of an A-label', () => {
  const rules = { partialWildcards: true };
  expect(matchHost(certificate('DNS:x*.a.test'), 'xy.a.test', rules)).toBe('x*.a.test');
  expect(matchHost(certificate('DNS:x*.a.test'), 'bücher.a.test', rules)).toBeUndefined();
});

test('the common name counts only without a DNS name, and never as an address', () => {
  expect(matchHost(certificate(undefined, 'k.test'), 'k.test')).toBe('k.test');
  expect(matchHost(certificate(undefined, 'k.test'), 'k.test', { ignoreCommonName: true })).toBeUndefined();
  expect(matchHost(certificate('DNS:b.test', 'k.test'), 'k.test')).toBeUndefined();
  expect(matchHost(certificate(undefined, '\u212a.test'), 'k.test')).toBeUndefined();
  expect(matchHost(certificate(undefined, '10.0.0.1'), '10.0.0.1')).toBeUndefined();
});

test('the common name stays constrained when the program is to match the host', () => {
  const leaf = line(permit('DNS:a.test'), { subject: 'b.test' });
  expect(problemsOf(verify(leaf, { ignoreCommonName: true }))).toEqual(['PERMITTED_VIOLATION@0']);
});

test.each([
  ['email:ops@xn--bcher-kva.test', 'ops@Bücher.test', true],
  ['email:ops@a.test', 'ops@x.a.test', false],
  ['email:ops@*.a.test', 'ops@x.a.test', false],
  ['email:ops', 'ops', false],
])('%s for the mailbox %s: %s', (san, mailbox, matches) => {
  expect(matchesEmail(certificate(san), mailbox)).toBe(matches);
});
