import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { verifyWithDownloads } from '../../../src/node/revocation/crls.js';
import { sequence } from '../../support/der.js';
import { fileServer } from '../../support/evidence.js';
import { DAY, extension, issue, issueCrl, pki } from '../../support/pki.js';
import { crlAt, crypto, forged, line, parsed, pointName, problemsOf, storeOf } from '../../support/verdicts.js';
import { base, delta } from '../../x509/path/cases/revocation.js';

const verify = (leaf, options) =>
  verifyWithDownloads(leaf.chain.map(parsed), { trust: storeOf(pki.root), crlCheck: 'leaf', ...options }, crypto);
const problems = async (leaf, options) => problemsOf(await verify(leaf, options));

/** CRLs are remembered by address and ports come round again, so each test has a path of its own. */
async function scene() {
  const web = await fileServer();
  const path = `/${randomUUID()}`;
  const leaf = issue({ issuer: pki.inter, extensions: [crlAt(web.url + path)] });
  const publish = ({ der }, suffix = '') => Object.assign(web.files, { [path + suffix]: der });
  return { ...web, address: web.url + path, leaf, publish };
}

test('a CRL is fetched once for chains that come together or later', async () => {
  const { leaf, address, publish, requests } = await scene();
  const revoked = issue({ issuer: pki.inter, extensions: [crlAt(address)] });
  publish(issueCrl({ issuer: pki.inter, revoked: [revoked] }));
  expect(await Promise.all([problems(leaf), problems(revoked)])).toEqual([[], ['CERT_REVOKED@0']]);
  expect(await problems(revoked)).toEqual(['CERT_REVOKED@0']);
  expect(requests).toHaveLength(1);
});

test.each([
  ['a forged CRL', 'CRL_SIGNATURE_FAILURE@0', () => forged(issueCrl({ issuer: pki.inter }))],
  ['an expired CRL', 'CRL_HAS_EXPIRED@0', () => issueCrl({ issuer: pki.inter, nextUpdate: Date.now() - DAY / 2 })],
  ["another CA's CRL", 'UNABLE_TO_GET_CRL@0', () => issueCrl({ issuer: pki.root })],
  ['a web page', 'UNABLE_TO_GET_CRL@0', () => ({ der: '<html>' })],
])('%s is refused, and is not remembered', async (_, problem, make) => {
  const { leaf, publish } = await scene();
  publish(make());
  expect(await problems(leaf)).toEqual([problem]);
  publish(issueCrl({ issuer: pki.inter }));
  expect(await problems(leaf)).toEqual([]);
});

test('a CRL that cannot be had refuses the chain, and says why', async () => {
  const { leaf, address } = await scene();
  const [{ code, detail }] = (await verify(leaf)).problems;
  expect([code, detail]).toEqual(['UNABLE_TO_GET_CRL', expect.stringContaining(`${address}: the answer is HTTP`)]);
});

test('each CA of the path is asked', async () => {
  const { address, publish } = await scene();
  const leaf = line({ extensions: [crlAt(`${address}root`)] }, { extensions: [crlAt(address)] });
  publish(issueCrl({ issuer: leaf.issuer }));
  publish(issueCrl({ issuer: pki.root, revoked: [leaf.issuer] }), 'root');
  expect(await problems(leaf)).toEqual([]);
  expect(await problems(leaf, { crlCheck: 'all' })).toEqual(['CERT_REVOKED@1']);
});

test('a delta is fetched from where its base points, if deltas are used', async () => {
  const { leaf, address, publish } = await scene();
  publish(base([], `${address}delta`));
  publish(delta([[leaf]]), 'delta');
  expect(await problems(leaf)).toEqual([]);
  expect(await problems(leaf, { useDeltas: true })).toEqual(['CERT_REVOKED@0']);
});

test('nothing is fetched for a chain that no trusted CA has signed, or that is not to be checked', async () => {
  const { leaf, requests } = await scene();
  expect(await problems(leaf, { trust: storeOf() })).toContain('UNABLE_TO_GET_ISSUER_CERT_LOCALLY@1');
  expect(await problems(forged(leaf))).toContain('CERT_SIGNATURE_FAILURE@0');
  expect(await problems(leaf, { crlCheck: undefined })).toEqual([]);
  expect(requests).toEqual([]);
});

test('at most eight addresses are tried', async () => {
  const { address, requests } = await scene();
  const points = Array.from({ length: 20 }, (_, at) => sequence(pointName(address + at)));
  const leaf = issue({ issuer: pki.inter, extensions: [extension('2.5.29.31', sequence(points))] });
  expect(await problems(leaf)).toEqual(['UNABLE_TO_GET_CRL@0']);
  expect(requests).toHaveLength(8);
});
