import nodeTls from 'node:tls';
import { describe, expect, test } from 'vitest';
import { createSecureContext } from '../../../src/index.ts';
import { NULL } from '../../support/der.js';
import * as made from '../../support/evidence.js';
import { identity, linkOf, onBothModules } from '../../support/library.js';
import { extension, issue, issueCrl, LOCAL_NAMES, pki } from '../../support/pki.js';
import { crlAt, forged, line, responderAt } from '../../support/verdicts.js';
import { caseNamed, pemOf } from '../../x509/path/cases/index.js';

const { open, fail, serve, meet } = linkOf();
const PAST = { notBefore: '2020-01-01', notAfter: '2021-01-01' };
const FUTURE = { notBefore: '2060-01-01', notAfter: '2061-01-01' };
const local = (options) => issue({ issuer: pki.inter, san: LOCAL_NAMES, ...options });
const showing = (leaf, rest = leaf.chain.slice(1)) => ({ key: leaf.keyPem, cert: pemOf([leaf, ...rest]) });
const refusal = async (forServer, forClient) => (await fail(forServer, forClient)).clientError.code;
const accepted = async (forServer, forClient) =>
  expect((await open(forServer, forClient)).client.authorized).toBe(true);

/** The codes that a client finds in a chain of the table, which it is given as options. */
async function problemsWith(title, verification) {
  const { leaf, untrusted, trusted, crls } = caseNamed(title).make();
  let found;
  await linkOf(undefined, nodeTls).open(
    { ...showing(leaf, untrusted), ca: [], ciphers: 'DEFAULT:@SECLEVEL=0' },
    {
      ca: pemOf(trusted),
      crl: crls.map((crl) => pemOf([crl], 'X509 CRL')),
      checkServerIdentity() {},
      verification,
      verifyPeer({ problems }) {
        found = problems.map(({ code, depth }) => `${code}@${depth}`);
        return true;
      },
    },
  );
  return found;
}

describe('the option verification', () => {
  const policy = { policies: ['1.2.3.1'], explicitPolicy: true };
  const crlCheck = { crlCheck: 'leaf' };

  test.each([
    [{ ignoreTime: true }, 'building: expired, with dates unchecked'],
    [{ time: new Date(Date.now() + 99 * 86_400_000) }, 'building: at a later time'],
    [{ maxDepth: 1 }, 'building: deeper than allowed'],
    [{ checkAnchorSignature: true }, "building: a root's wrong signature on itself, checked"],
    [{ purpose: 'any' }, "roles: a client's certificate for any purpose"],
    [{ securityLevel: 3 }, 'roles: level 3: a 2048-bit key'],
    [{ hosts: ['a.b.example.test'] }, 'roles: the wrong host'],
    [{ partialWildcards: true }, 'roles: a partial wildcard', { hosts: ['www.a.test'] }],
    [{ ip: '127.0.0.2' }, 'roles: the wrong address'],
    [{ email: 'Ops@a.test' }, 'roles: the wrong mailbox'],
    [{ ignoreCritical: true }, 'roles: an unknown critical extension, ignored'],
    [{ strict: true }, 'roles: strict: a lax CA'],
    [{ allowProxyCertificates: true }, 'roles: a proxy, allowed'],
    [{ suiteB: '192' }, 'roles: Suite B: P-256 at 192 bits'],
    [{ policyCheck: true }, 'policies: a CA that requires a policy'],
    [{ explicitPolicy: true }, 'policies: a CA with no policies'],
    [{ policies: ['1.2.3.2'] }, 'policies: another policy throughout', policy],
    [{ inhibitAnyPolicy: true }, 'policies: anyPolicy, inhibited by the user', policy],
    [{ inhibitPolicyMapping: true }, 'policies: mapping, inhibited by the user', policy],
    [crlCheck, 'revocation: not listed'],
    [{ useDeltas: true }, 'revocation: listed in the delta', crlCheck],
    [{ extendedCrl: true }, 'revocation: listed in an indirect CRL', crlCheck],
  ])('%j decides "%s"', async (option, title, beside = {}) => {
    const { problems } = caseNamed(title);
    expect(await problemsWith(title, { ...beside, ...option })).toEqual(problems);
    expect(await problemsWith(title, beside)).not.toEqual(problems);
  });

  test('can do without the common name', async () => {
    const options = { servername: 'localhost', verification: { ignoreCommonName: true } };
    expect(await refusal(identity(local({ san: undefined })), options)).toBe('ERR_TLS_CERT_ALTNAME_INVALID');
  });

  test("holds for a server's clients too", async () => {
    const demands = { requestCert: true, ca: pki.root.pem, verification: { email: 'ops@a.test' } };
    expect((await fail(demands, identity(pki.client))).serverError.code).toBe('EMAIL_MISMATCH');
    expect((await open(demands, identity(local({ san: ['email:ops@a.test'] })))).peer.authorized).toBe(true);
  });
});

test('intermediates complete a chain, and are not trusted', async () => {
  const alone = { cert: pki.ec.pem };
  await accepted(alone, { intermediates: pki.inter.pem });
  const code = await refusal(alone, { ca: [], intermediates: [pki.inter.pem, pki.root.pem] });
  expect(code).toBe('SELF_SIGNED_CERT_IN_CHAIN');
});

onBothModules('a chain with several problems', (tls) => {
  const critical = { extensions: [extension('1.2.3', NULL, true)] };
  const crl = (leaf, options) => [
    issueCrl({ issuer: pki.root }).pem,
    issueCrl({ issuer: leaf.issuer, ...options }).pem,
  ];

  test.each([
    ['CERT_HAS_EXPIRED', 'self-signed and expired', () => [issue(PAST)]],
    ['CERT_HAS_EXPIRED', 'expired, under an unknown root', () => [pki.expired, { ca: pki.self.pem }]],
    ['CERT_HAS_EXPIRED', 'expired, with an unknown critical extension', () => [local({ ...PAST, ...critical })]],
    ['CERT_HAS_EXPIRED', 'expired and forged', () => [forged(pki.expired)]],
    ['CERT_NOT_YET_VALID', 'too early, below an expired CA', () => [line(PAST, FUTURE)]],
    ['CERT_SIGNATURE_FAILURE', 'forged, below an expired CA', () => [forged(line(PAST, {}))]],
    ['INVALID_PURPOSE', 'issued by a leaf', () => [issue({ issuer: pki.other })]],
    ['INVALID_PURPOSE', "a client's, under an unknown root", () => [pki.client, { ca: pki.self.pem }]],
    [
      'PATH_LENGTH_EXCEEDED',
      'too long, and for clients',
      () => [line({ pathLength: 0 }, {}, { keyUsage: ['cRLSign'] })],
    ],
    [
      'CERT_REVOKED',
      "revoked, and a client's",
      () => [pki.client, { crl: crl(pki.client, { revoked: [pki.client] }) }],
    ],
    ['CERT_HAS_EXPIRED', 'revoked and expired', () => [pki.expired, { crl: crl(pki.ec, { revoked: [pki.expired] }) }]],
  ])('is refused with %s if it is %s', async (code, _, make) => {
    const [leaf, options] = make();
    const { clientError } = await linkOf(tls, nodeTls).fail(showing(leaf), { servername: 'wrong.test', ...options });
    expect(clientError.code).toBe(code);
  });
});

test('a refusal lists every problem', async () => {
  const { clientError } = await fail(identity(pki.expired), { ca: [], servername: 'wrong.test' });
  expect(clientError.problems).toMatchObject([
    { number: 20, depth: 1 },
    { number: 62, depth: 0, message: expect.stringContaining('is not for wrong.test') },
    { number: 10, depth: 0 },
  ]);
});

test('CRLs are downloaded in both roles, and only when asked for', async () => {
  const { url, files, requests } = await made.fileServer();
  const path = `/${crypto.randomUUID()}`;
  const [good, revoked] = [1, 2].map(() => line({ san: LOCAL_NAMES, extensions: [crlAt(url + path)] }));
  files[path] = issueCrl({ issuer: pki.root, revoked: [revoked] }).der;
  await accepted(identity(revoked));
  expect(requests).toEqual([]);
  await accepted(identity(good), { downloadCRLs: true });
  expect(await refusal(identity(revoked), { downloadCRLs: true })).toBe('CERT_REVOKED');
  const demands = { requestCert: true, ca: pki.root.pem, downloadCRLs: true };
  expect((await fail(demands, identity(revoked))).serverError.code).toBe('CERT_REVOKED');
});

describe.each(['TLSv1.2', 'TLSv1.3'])('in %s', (maxVersion) => {
  const stapling = (options) => ({ maxVersion, ocspResponse: made.ocspResponse(options) });

  test('a staple that is asked for is judged', async () => {
    const asks = { requestOCSP: true };
    await accepted(stapling(), asks);
    await accepted({ maxVersion }, asks);
    expect(await refusal(stapling({ status: 'revoked' }), asks)).toBe('CERT_REVOKED');
    expect(await refusal(stapling({ leaf: pki.other }), asks)).toBe('OCSP_VERIFY_FAILED');
    const strict = identity(local({ extensions: [made.mustStaple()] }));
    expect(await refusal({ maxVersion, ...strict }, asks)).toBe('OCSP_VERIFY_NEEDED');
  });

  test('requireOCSP takes only a good staple', async () => {
    await accepted(stapling(), { requireOCSP: true });
    expect(await refusal({ maxVersion }, { requireOCSP: true })).toBe('OCSP_VERIFY_NEEDED');
    expect(await refusal(stapling({ status: 'unknown' }), { requireOCSP: true })).toBe('OCSP_CERT_UNKNOWN');
  });

  test('certificateTransparency counts logs from all three sources', async () => {
    const logs = ['A', 'B', 'C'].map((name) => made.ctLog(name));
    const leaf = made.loggedLeaf([logs[0]]);
    const embedded = { maxVersion, ...identity(leaf) };
    const sctList = made.sctList(made.sct(logs[1], leaf));
    const ocspResponse = made.stapleWithScts([made.sct(logs[2], leaf)], { leaf });
    const needing = (required) => ({ certificateTransparency: { logs: made.logList(...logs), required } });
    await accepted({ ...embedded, sctList, ocspResponse }, needing(3));
    expect(await refusal({ ...embedded, sctList }, needing(3))).toBe('NO_VALID_SCTS');
    await accepted(embedded, needing());
    expect(await refusal({ maxVersion }, needing())).toBe('NO_VALID_SCTS');
  });
});

test('a session does not spare a server what a later client demands', async () => {
  const server = await serve();
  const session = await (await meet(server)).session;
  expect((await meet(server, { session })).client.isSessionReused()).toBe(true);
  const dane = { records: [made.tlsa(3, 1, 1, pki.other)] };
  await expect(meet(server, { session, dane })).rejects.toMatchObject({ code: 'DANE_NO_MATCH' });
  await expect(meet(server, { session, requireOCSP: true })).rejects.toMatchObject({ code: 'OCSP_VERIFY_NEEDED' });
});

test("stapleOCSP asks the certificate's responder, for a client that wants a staple", async () => {
  const { url, requests } = await made.webServer(() => made.ocspResponse({ leaf }));
  const leaf = local({ extensions: [responderAt(url)] });
  const server = await serve({ ...identity(leaf), stapleOCSP: true });
  await meet(server);
  expect(requests).toEqual([]);
  for (const _ of [1, 2]) await meet(server, { requireOCSP: true });
  expect(requests).toHaveLength(1);
});

test('stapleOCSP goes on without a responder that is silent, and says so', async () => {
  const { url } = await made.webServer(() => {});
  const errors = [];
  await accepted({ stapleOCSP: { url, timeout: 50, onError: (error) => errors.push(error) } }, { requestOCSP: true });
  expect(errors).toMatchObject([{ code: 'ETIMEDOUT' }]);
});

test('dane stands in for a CA, and overrules one', async () => {
  const records = ['255 1 1 00', made.tlsa(3, 1, 1, pki.self)];
  await accepted(identity(pki.self), { dane: { records } });
  expect(await refusal({}, { dane: { records } })).toBe('DANE_NO_MATCH');
  const elsewhere = (skipEeNameChecks) => ({ servername: 'b.test', dane: { records, skipEeNameChecks } });
  expect(await refusal(identity(pki.self), elsewhere(false))).toBe('ERR_TLS_CERT_ALTNAME_INVALID');
  await accepted(identity(pki.self), elsewhere(true));
});

test.each([
  [{ dane: { records: [] } }, /must not be empty/],
  [{ dane: { records: ['3 1 1 00'] } }, /no TLSA record is usable.*32 bytes/],
  [{ certificateTransparency: {} }, /needs logs/],
  [{ certificateTransparency: { logs: 'x' } }, /not a list of logs/],
  [{ verification: { crlcheck: 'all' } }, /no field "crlcheck"/],
  [{ verification: { policies: ['fun'] } }, /not an object identifier/],
  [{ verification: { ip: 'localhost' } }, /not an IP address/],
  [{ stapleOCSP: true }, /names no responder/],
  [{ stapleOCSP: { url: 'ocsp' } }, /must be an http: address/],
])('a context is refused with %j', (options, reason) => {
  expect(() => createSecureContext({ ...identity(), ...options })).toThrow(reason);
});
