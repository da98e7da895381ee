import { describe, expect, test } from 'vitest';
import { parseCtLogs } from '../../src/x509/ct/logs.js';
import { usableRecords } from '../../src/x509/dane.js';
import { ctLog, loggedLeaf, logList, sct, sctList, stapleWithScts, tlsa } from '../support/evidence.js';
import { DAY, issue, pki } from '../support/pki.js';
import { forged, problemsOf, verify } from '../support/verdicts.js';

const [A, B, STRANGER] = ['Log A', 'Log B', 'Stranger'].map((name) => ctLog(name));
const logsOf = (...logs) => parseCtLogs(logList(...logs), 'the list');
const REFUSED = ['NO_VALID_SCTS@0'];

function judged({ leaf = pki.ec, scts, logs = logsOf(A, B), required = 1, ...options }) {
  const verdict = verify(leaf, { ct: { logs, required }, sctList: scts && sctList(...scts), ...options });
  return [verdict.scts.map(({ source, status }) => `${source} ${status}`).join(', '), problemsOf(verdict)];
}

test('timestamps count from the extension, the staple and the certificate', () => {
  const rsa = ctLog('RSA log', 'rsa');
  const leaf = loggedLeaf([A]);
  const ocspResponse = stapleWithScts([sct(B, leaf)], { leaf });
  const all = { leaf, ocspResponse, scts: [sct(rsa, leaf)], logs: logsOf(A, B, rsa) };
  expect(judged({ ...all, required: 3 })).toEqual(['extension valid, ocsp valid, certificate valid', []]);
  expect(judged({ ...all, required: 4 })[1]).toEqual(REFUSED);
});

test.each([
  ['that is absent', '', () => ({})],
  ['from an unknown log', 'extension unknown log', () => ({ scts: [sct(STRANGER, pki.ec)] })],
  ['for another certificate', 'extension invalid', () => ({ scts: [sct(A, pki.other)] })],
  ['with a changed signature', 'extension invalid', () => ({ scts: [forged({ der: sct(A, pki.ec) }).der] })],
  ["by another key in a log's name", 'extension invalid', () => ({ scts: [sct({ ...A, key: B.key }, pki.ec)] })],
  ['by another kind of key', 'extension invalid', () => ({ scts: [sct({ ...A, key: pki.rsa.privateKey }, pki.ec)] })],
  ['from the future', 'extension invalid', () => ({ scts: [sct(A, pki.ec, Date.now() + DAY)] })],
  ['of a later version', 'extension unknown version', () => ({ scts: [Buffer.of(1, 2, 3)] })],
  ['that is cut short', 'extension invalid', () => ({ scts: [sct(A, pki.ec).subarray(0, -1)] })],
  ['stapled for another certificate', 'ocsp invalid', () => ({ ocspResponse: stapleWithScts([sct(A, pki.other)]) })],
  ['embedded for other names', 'certificate invalid', () => ({ leaf: loggedLeaf([A], { san: ['DNS:b.test'] }) })],
  [
    "embedded for another issuer's key",
    'certificate invalid',
    () => ({ leaf: loggedLeaf([A], { issuer: { ...pki.inter, chain: [], spki: issue().spki } }) }),
  ],
])('a timestamp %s does not count', (_, statuses, make) => {
  expect(judged(make())).toEqual([statuses, REFUSED]);
});

test('a log counts once', () => {
  expect(judged({ scts: [sct(A, pki.ec), sct(A, pki.ec)], required: 2 })[1]).toEqual(REFUSED);
});

test('only the first 16 of a list are checked', () => {
  expect(judged({ scts: [...Array(16).fill(sct(STRANGER, pki.ec)), sct(A, pki.ec)] })[1]).toEqual(REFUSED);
});

test('none is needed under a DANE anchor, but is under a constraint on public CAs', () => {
  const under = (usage) => judged({ dane: { records: usableRecords([tlsa(usage, 1, 1, pki.inter)]) } })[1];
  expect([under(2), under(0)]).toEqual([[], REFUSED]);
});

describe('a list of logs', () => {
  const json = (state) => JSON.stringify({ operators: [{ logs: [{ key: A.spki.toString('base64'), state }] }] });
  const retired = (days) => ({ retired: { timestamp: new Date(Date.now() - days * DAY).toISOString() } });

  test.each([
    ['usable', { usable: {} }, 'extension valid'],
    ['retired after the timestamp', retired(0), 'extension valid'],
    ['retired before it', retired(2), 'extension invalid'],
    ['rejected', { rejected: {} }, 'extension unknown log'],
  ])('in JSON may have one that is %s', (_, state, status) => {
    expect(judged({ scts: [sct(A, pki.ec)], logs: parseCtLogs(json(state), 'the list') })[0]).toBe(status);
  });

  test('leaves out a log that is not enabled', () => {
    const logs = parseCtLogs(logList(A, B).replace('log0,', ''), 'the list');
    expect(logs.map(({ description }) => description)).toEqual(['Log B']);
  });

  test.each([
    ['', /no enabled_logs/],
    ['enabled_logs = x', /the log x.*no key/],
    ['enabled_logs = x\n[x]\nkey = AAAA', /the log x.*malformed/],
    ['{"operators": 1}', /not a JSON list/],
  ])('is refused if it is %j', (text, reason) => {
    expect(() => parseCtLogs(text, 'the list')).toThrow(reason);
  });
});
