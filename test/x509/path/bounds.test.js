import { expect, test } from 'vitest';
import { Crl } from '../../../src/x509/crl.js';
import { verifyChain } from '../../../src/x509/verify.js';
import { extension, issue, issueCrl, makeKey, name, pki } from '../../support/pki.js';
import { crypto, line, parsed, problemsOf, storeOf, verify } from '../../support/verdicts.js';
import { exclude, mailbox, permit } from './cases/constraints.js';
import { mappings, policies } from './cases/policies.js';
import { pointingAt, relativeName } from './cases/revocation.js';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

/** The verdict, and how many signatures it took. */
function counted(chain, trusted = pki.root) {
  let signatures = 0;
  const counting = Object.create(crypto, {
    supports: { value: (...words) => crypto.supports(...words) },
    verify: { value: (...words) => ++signatures && crypto.verify(...words) },
  });
  return { ...verifyChain(chain.map(parsed), { trust: storeOf(trusted) }, counting), signatures };
}

/** Layers of CAs in which each has one name and no key identifiers, so that every way through them must be tried. */
function lattice(layers, width, top) {
  const cas = [];
  for (let layer = 0, issuer = top; layer < layers; layer++, issuer = cas.at(-1)) {
    cas.push(...times(width, () => issue({ subject: `Layer ${layer}`, ca: true, issuer, keyIds: false })));
  }
  return [issue({ issuer: cas.at(-1), keyIds: false }), ...cas];
}

test('a path may have 100 intermediates, and no more', () => {
  const tooDeep = line(...times(102, () => ({})));
  expect(problemsOf(verify(tooDeep))).toContain('CERT_CHAIN_TOO_LONG@101');
  expect(problemsOf(verify(tooDeep.issuer))).toEqual([]);
});

test('9^11 paths to an unknown root cost the signatures of one', () => {
  const { problems, signatures } = counted(lattice(11, 9, pki.self));
  expect(problems[0].code).toBe('UNABLE_TO_GET_ISSUER_CERT_LOCALLY');
  expect(signatures).toBeLessThanOrEqual(11);
});

test('9^11 paths to a root that is only named are refused within the allowance', () => {
  const { problems, signatures } = counted(lattice(11, 9, issue({ subject: pki.root.subject, ca: true })));
  expect(problems[0].code).toBe('CERT_SIGNATURE_FAILURE');
  expect(signatures).toBeGreaterThan(11);
  expect(signatures).toBeLessThanOrEqual(128);
});

test('the right issuer is found among namesakes', () => {
  expect(problemsOf(counted(lattice(2, 5, pki.root)))).toEqual([]);
});

test('CAs that all certify one another are refused', () => {
  const cas = times(9, (at) => issue({ subject: `Mesh ${at}`, ca: true }));
  const mesh = cas.flatMap((ca) =>
    cas.filter((issuer) => issuer !== ca).map((issuer) => issue({ ...ca, key: ca.privateKey, ca: true, issuer })),
  );
  expect(counted([issue({ issuer: cas[0] }), ...mesh]).problems[0].code).toBe('UNABLE_TO_GET_ISSUER_CERT_LOCALLY');
});

test('a path that needs more than 128 signatures is refused', () => {
  const key = makeKey();
  const [problem] = verify(line(...times(129, () => ({ key }))), { maxDepth: 200 }).problems;
  expect(problem).toMatchObject({ code: 'CERT_CHAIN_TOO_LONG', detail: expect.stringContaining('128 signatures') });
});

test('names times constraints are bounded', () => {
  const hosts = times(1100, (at) => `DNS:h${at}.test`);
  const [problem] = verify(line(permit(...hosts), { san: hosts })).problems;
  expect(problem).toMatchObject({ code: 'CERT_CHAIN_TOO_LONG', detail: expect.stringContaining('compared') });
  expect(problemsOf(verify(line(permit(...hosts), { san: hosts.slice(0, 100) })))).toEqual([]);
});

test('a long name or constraint counts as many', () => {
  const [long, many] = [`DNS:${'b'.repeat(60_000)}`, times(2000, (at) => `DNS:h${at}.test`)];
  for (const leaf of [line(exclude(long), { san: many }), line(exclude(...many), { san: [long] })]) {
    expect(verify(leaf).problems).toMatchObject([{ detail: expect.stringContaining('compared') }]);
  }
});

test('a name of half a million stars is read in one pass', () => {
  const leaf = line(permit('DNS:a.test'), { san: [`DNS:${'*'.repeat(500_000)}`] });
  expect(problemsOf(verify(leaf))).toEqual(['PERMITTED_VIOLATION@0']);
});

test('international names are converted only so often, and only if the DNS could hold them', () => {
  const verdict = (count, labels) =>
    verify(
      line(exclude(...times(count, () => 'email:a.test')), { san: times(count, () => mailbox(`a@${labels}test`)) }),
    );
  expect(problemsOf(verdict(1, 'ü.'.repeat(20)))).toEqual([]);
  expect(problemsOf(verdict(1, 'ü.'.repeat(200)))).toEqual(['UNSUPPORTED_NAME_SYNTAX@0']);
  expect(problemsOf(verdict(200, 'ü.'.repeat(20)))).toEqual(['CERT_CHAIN_TOO_LONG@0']);
});

test('a long name is not written out for problem after problem', () => {
  const leaf = line(...times(20, () => exclude('DNS:a.test')), { subject: '\x01'.repeat(50_000), san: ['DNS:a.test'] });
  expect(problemsOf(verify(leaf))).toEqual(['CERT_CHAIN_TOO_LONG@0']);
});

test('distribution points that are named below their issuer hold no copies of its name', () => {
  const issuer = { ...pki.root, subject: name('x'.repeat(50_000)) };
  const leaf = parsed(issue({ issuer, ...pointingAt(...times(2000, () => relativeName('1'))) }));
  const before = process.memoryUsage().arrayBuffers;
  expect(leaf.profile.distributionPoints).toHaveLength(2000);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(10 << 20);
});

test('distribution points times CRLs are bounded', () => {
  const leaf = issue({ issuer: pki.inter, ...pointingAt(...times(5000, () => relativeName('1'))) });
  const { der } = issueCrl({ issuer: pki.inter });
  const against = (count) => problemsOf(verify(leaf, { crlCheck: 'leaf', crls: times(count, () => Crl.parse(der)) }));
  expect([against(2), against(300)]).toEqual([[], ['CERT_CHAIN_TOO_LONG@0']]);
});

test('a large CRL is not hashed for each of many namesakes of its issuer', () => {
  const bulk = extension('1.2.3', Buffer.alloc(4 << 20));
  const crls = [Crl.parse(issueCrl({ issuer: pki.inter, extensions: [bulk] }).der)];
  const namesakes = times(40, () => parsed(issue({ subject: 'Test Intermediate', issuer: pki.self, keyIds: false })));
  const among = (count) =>
    problemsOf(verify(pki.ec, { crlCheck: 'leaf', extendedCrl: true, crls, untrusted: namesakes.slice(0, count) }));
  expect([among(2), among(40)]).toEqual([[], ['CERT_CHAIN_TOO_LONG@0']]);
});

test('mappings that would make a tree of 8^20 policies are followed (RFC 9618)', () => {
  const ids = times(8, (at) => `1.2.3.${at}`);
  const extensions = [policies(...ids), mappings(...ids.flatMap((from) => ids.map((to) => [from, to])))];
  const leaf = line(...times(20, () => ({ extensions })), { extensions: [policies(ids[0])] });
  const demanding = (policy) => verify(leaf, { explicitPolicy: true, policies: [policy] });
  expect(demanding(ids[5])).toMatchObject({ problems: [], policies: { user: [ids[5]] } });
  expect(problemsOf(demanding('1.2.4'))).toEqual(['NO_EXPLICIT_POLICY@0']);
});
