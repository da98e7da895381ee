import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fetchOcsp } from '../../../src/node/revocation/ocsp.js';
import { identity, openssl, startServer, tlsmith } from '../../support/commands.js';
import { ocspResponse, responder, webServer } from '../../support/evidence.js';
import { clash, meet, serve } from '../../support/library.js';
import { missing, run, runTlsmith } from '../../support/peers.js';
import { issue, LOCAL_NAMES, pki, saved } from '../../support/pki.js';
import { crypto, parsed, responderAt } from '../../support/verdicts.js';
import { clientOf } from './scenes.js';

const ASK = ['-CAfile', pki.root.certFile, '-status'];
const NONE = 'OCSP response: no response sent';

/**
 * `openssl ocsp`, for a new `leaf` that names it. Its own -port would listen on every address, so requests reach it
 * through files. `state` is a letter of a CA's index: V for valid, R for revoked.
 */
async function opensslResponder(state = 'V', signer = pki.inter, ...flags) {
  const web = await webServer(async ({ body }) => {
    const entry = [state, '491231235959Z', state === 'R' ? '240101000000Z,keyCompromise' : ''];
    const index = saved(
      'index.txt',
      `${[...entry, leaf.serial.toString('hex').toUpperCase(), 'unknown', '/CN=x'].join('\t')}\n`,
    );
    const signing = ['-CA', pki.inter.certFile, '-rsigner', signer.certFile, '-rkey', signer.keyFile, '-ndays', 1];
    const out = saved('response.der', '');
    await run('openssl', [
      'ocsp',
      '-index',
      index,
      ...signing,
      ...flags,
      '-reqin',
      saved('request.der', body),
      '-respout',
      out,
    ]);
    return readFileSync(out);
  });
  const leaf = issue({ issuer: pki.inter, san: LOCAL_NAMES, extensions: [responderAt(web.url)] });
  return { ...web, leaf };
}

const asked = async (tool, server, ...flags) => (await clientOf(tool, server, [...ASK, ...flags])).stdout;

describe.skipIf(missing('openssl'))('stapling', () => {
  test("[s_server -status] fetches from the certificate's responder, once", async () => {
    const { leaf, requests } = await opensslResponder();
    const server = await startServer(tlsmith, [...identity(leaf), '-status']);
    for (const version of ['-tls1_3', '-tls1_2'])
      expect(await asked(openssl, server, version)).toContain('Cert Status: good');
    expect(requests).toHaveLength(1);
    expect(await asked(openssl, await startServer(tlsmith, identity(leaf)))).toContain(NONE);
  });

  test('[s_server -status_url -status_verbose] serves a certificate that names no responder', async () => {
    const { url } = await opensslResponder();
    const server = await startServer(tlsmith, [...identity(), '-status_url', url, '-status_verbose']);
    expect(await asked(openssl, server)).toContain('Cert Status: unknown');
    await server.shows(/cert_status: ocsp response sent:\nOCSP Response Data:/);
  });

  test('[s_server -status_timeout] goes on without a responder that is silent', async () => {
    const { url } = await webServer(() => {});
    const server = await startServer(tlsmith, [...identity(), '-status_url', url, '-status_timeout', 1]);
    expect(await asked(openssl, server)).toContain(NONE);
    await server.shows(/no whole answer came within 1000 ms/);
  });

  test('[s_server -proxy -no_proxy] choose the way to the responder', async () => {
    const { leaf } = await opensslResponder();
    const proxy = await webServer(() => ocspResponse({ leaf, status: 'revoked' }));
    const flags = [...identity(leaf), '-status', '-proxy', new URL(proxy.url).host];
    expect(await asked(openssl, await startServer(tlsmith, flags))).toContain('Cert Status: revoked');
    const direct = await startServer(tlsmith, [...flags, '-no_proxy', '127.0.0.1']);
    expect(await asked(openssl, direct)).toContain('Cert Status: good');
  });

  test('[s_server -status_file] staples the file as it is now, or as it last made sense', async () => {
    const file = saved('staple.der', ocspResponse());
    const server = await startServer(tlsmith, [...identity(), '-status_file', file]);
    expect(await asked(openssl, server)).toContain('Cert Status: good');
    for (const content of [ocspResponse({ status: 'revoked' }), 'half a file']) {
      writeFileSync(file, content);
      expect(await asked(openssl, server)).toContain('Cert Status: revoked');
    }
    const { status, stderr } = await runTlsmith([
      's_server',
      '-accept',
      '127.0.0.1:0',
      ...identity(),
      '-status_file',
      file,
    ]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/staple.der.*malformed/)]);
  });

  test.each([
    ['good', 'V', () => []],
    ['revoked', 'R', () => []],
    ['good', 'V', () => [responder(), '-resp_key_id']],
    ['invalid', 'V', () => [pki.other]],
  ])("[s_client -status] prints OpenSSL's staple as OpenSSL does, and finds it %s", async (verdict, state, signing) => {
    const { leaf } = await opensslResponder(state, ...signing());
    const file = saved('staple.der', await fetchOcsp(parsed(leaf), parsed(pki.inter), crypto));
    const server = await startServer(openssl, [...identity(leaf), '-status_file', file]);
    const answer = (text) => text.match(/^OCSP response: \n[\s\S]*?Signature Value:\n/m)[0].replaceAll(' = ', '=');
    const theirs = answer(await asked(openssl, server));
    for (const version of ['-tls1_3', '-tls1_2']) {
      const ours = await asked(tlsmith, server, version);
      expect(answer(ours)).toBe(theirs);
      expect(ours).toContain(`\nOCSP check: ${verdict}: `);
    }
  });

  test('s_client says when no staple came', async () => {
    expect(await asked(tlsmith, await startServer(openssl))).toContain(NONE);
  });

  test("the library staples OpenSSL's answers, and refuses a revoked certificate", async () => {
    const stapling = ({ leaf }) => serve({ key: leaf.keyPem, cert: leaf.chainPem, stapleOCSP: true });
    const { client } = await meet(await stapling(await opensslResponder('V', responder())), { requireOCSP: true });
    expect(client.authorized).toBe(true);
    const { clientError } = await clash(await stapling(await opensslResponder('R')), { requestOCSP: true });
    expect(clientError.code).toBe('CERT_REVOKED');
  });
});
