import { describe, expect, test } from 'vitest';
import { verifyChain } from '../../src/x509/verify.js';
import { NULL } from '../support/der.js';
import { mustStaple, ocspResponse, responder, TRY_LATER } from '../support/evidence.js';
import { DAY, extension, issue, pki } from '../support/pki.js';
import { crypto, forged, line, parsed, problemsOf, storeOf, verify } from '../support/verdicts.js';

const MINUTE = 60_000;
const STALE = { thisUpdate: Date.now() - 9 * DAY, nextUpdate: Date.now() - DAY };
const UNKNOWN_CRITICAL = { extensions: [extension('1.2.3', NULL, true)] };
const namesake = () => issue({ subject: pki.inter.subject, ca: true, issuer: pki.root });

function judged(options, more) {
  const ocsp = Buffer.isBuffer(options) ? options : ocspResponse(options);
  return verify(options.leaf ?? pki.ec, { ocspResponse: ocsp, ...more });
}

test.each([
  ['by the issuer', () => ({})],
  ['by the issuer, named by its key', () => ({ byKey: true })],
  ['by a delegate', () => ({ signer: responder() })],
  ['by a delegate, named by its key', () => ({ signer: responder(), byKey: true })],
  ['with SHA-256 identifiers', () => ({ idHash: 'sha256' })],
  ['among answers on others', () => ({ answers: [{ leaf: pki.other, status: 'revoked' }, {}] })],
  ['with no nextUpdate', () => ({ nextUpdate: null })],
  ['from a clock that is a little ahead', () => ({ thisUpdate: Date.now() + 2 * MINUTE })],
])('a good answer %s is believed', (_, make) => {
  expect(judged(make(), { ocsp: 'require' })).toMatchObject({ problems: [], ocsp: { status: 'good' } });
});

test.each([
  ['alone', () => ({ status: 'revoked' })],
  ['after a good answer', () => ({ answers: [{}, { status: 'revoked' }] })],
  ['long ago', () => ({ status: 'revoked', ...STALE })],
])('a revocation told %s is refused', (_, make) => {
  const [{ code, detail, alert }] = judged(make()).problems;
  expect([code, alert, detail]).toEqual([
    'CERT_REVOKED',
    'certificate_revoked',
    expect.stringMatching(/keyCompromise/),
  ]);
});

test.each([
  ['for another serial number', /another certificate/, () => ({ answers: [{ leaf: pki.other }] })],
  ["for another issuer's key", /another certificate/, () => ({ issuer: namesake() })],
  ["for another issuer's name", /another/, () => ({ issuer: { ...pki.inter, subject: pki.root.subject } })],
  ['with no answer', /another certificate/, () => ({ answers: [] })],
  ['with a changed signature', /signature that is wrong/, () => forged({ der: ocspResponse() }).der],
  ["in the issuer's name by another key", /is wrong/, () => ({ signer: responder(), named: pki.inter })],
  ['signed with SHA-1', /too weak/, () => ({ hash: 'sha1' })],
  ['by a namesake of the issuer', /not soundly certified/, () => ({ signer: namesake() })],
  ['by the root', /not soundly certified/, () => ({ signer: pki.root })],
  ["by the root's delegate", /not soundly certified/, () => ({ signer: responder({ issuer: pki.root }) })],
  ["by a namesake's delegate", /not soundly certified/, () => ({ signer: responder({ issuer: namesake() }) })],
  ['by another customer of the CA', /not appointed/, () => ({ signer: pki.other })],
  ['by one for any purpose', /not appointed/, () => ({ signer: responder({ extendedKeyUsage: ['2.5.29.37.0'] }) })],
  ['by a key that may not sign', /not appointed/, () => ({ signer: responder({ keyUsage: ['keyAgreement'] }) })],
  ['by an expired delegate', /has expired/, () => ({ signer: responder({ notAfter: Date.now() - MINUTE }) })],
  ['by a delegate with an unknown critical extension', /critical/, () => ({ signer: responder(UNKNOWN_CRITICAL) })],
  ['by a delegate that is not sent', /is missing/, () => ({ signer: responder(), certificates: [] })],
  ['by the certificate itself', /for itself/, (leaf = responder()) => ({ leaf, signer: leaf })],
  ['that has expired', /expired on/, () => STALE],
  ['from the future', /is dated/, () => ({ thisUpdate: Date.now() + 30 * MINUTE })],
  ['that is old and has no nextUpdate', /expired on/, () => ({ thisUpdate: Date.now() - 2 * DAY, nextUpdate: null })],
  ['that ends before it begins', /before it begins/, () => ({ nextUpdate: Date.now() - 2 * MINUTE })],
  ['with an unknown critical extension', /critical extension 1.2.3/, () => UNKNOWN_CRITICAL],
  ['that is an error', /trylater/, () => TRY_LATER],
  ['that is cut short', /malformed/, () => ocspResponse().subarray(0, -1)],
  ['that is too large', /longer than/, () => Buffer.alloc(102_401)],
  ['with too many certificates', /more than 16/, () => ({ certificates: Array(17).fill(pki.inter) })],
])('a response %s is refused', (_, reason, make) => {
  const verdict = judged(make());
  expect(problemsOf(verdict)).toEqual(['OCSP_VERIFY_FAILED@0']);
  expect(verdict.ocsp).toEqual({ status: 'invalid', detail: expect.stringMatching(reason) });
});

test('a leaf that is trusted for itself is checked by the issuer that came with it', () => {
  const pinned = { trust: storeOf(pki.ec), partialChain: true };
  expect(problemsOf(judged({ status: 'revoked' }, pinned))).toEqual(['CERT_REVOKED@0']);
  const alone = verify({ chain: [pki.ec] }, { ...pinned, ocspResponse: ocspResponse() });
  expect(alone.ocsp.detail).toMatch(/without the certificate's issuer/);
});

describe.each([
  ['report', ['', '', '', '', '']],
  ['check', ['', '', '', '', 'CERT_REVOKED']],
  ['requested', ['', 'OCSP_VERIFY_NEEDED', '', 'OCSP_CERT_UNKNOWN', 'CERT_REVOKED']],
  ['require', ['OCSP_VERIFY_NEEDED', 'OCSP_VERIFY_NEEDED', 'OCSP_CERT_UNKNOWN', 'OCSP_CERT_UNKNOWN', 'CERT_REVOKED']],
])('the mode %s', (ocsp, codes) => {
  test('judges no staple, an unknown certificate and a revoked one, plain and must-staple', () => {
    const strict = line({ extensions: [mustStaple()] });
    const scenes = [[pki.ec], [strict], [pki.ec, 'unknown'], [strict, 'unknown'], [pki.ec, 'revoked']];
    const verdicts = scenes.map(([leaf, status]) =>
      verify(leaf, { ocsp, ocspResponse: status && ocspResponse({ leaf, status }) }),
    );
    expect(verdicts.map(({ problems }) => problems.map(({ code }) => code).join())).toEqual(codes);
  });
});

test("the issuer's name is hashed once, however many answers there are", () => {
  let hashes = 0;
  const counting = Object.create(crypto, {
    supports: { value: (...words) => crypto.supports(...words) },
    verify: { value: (...words) => crypto.verify(...words) },
    hash: { value: (...words) => ++hashes && crypto.hash(...words) },
  });
  const options = { trust: storeOf(pki.root), ocspResponse: ocspResponse({ answers: Array(500).fill({}) }) };
  expect([verifyChain(pki.ec.chain.map(parsed), options, counting).ocsp.status, hashes]).toEqual(['good', 2]);
});
