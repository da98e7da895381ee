// The command against real servers whose certificates have a fault.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { explicit, sequence } from '../support/der.js';
import { showing } from '../support/nginx.js';
import { extension, generalName, issue, issueCrl, pki, saved } from '../support/pki.js';
import { gnutlsServer, lacksServers, nginxServer, opensslServer } from './real-servers.js';
import { checkCommand as check, expectProblem, scanCommand as scan } from './reports.js';
import { leafWith, pointsTo, publishing } from './servers.js';

const refused = (code, proved, ...words) => ({ status: 5, code, proved, words });

/** The file of an OCSP response that `openssl ocsp` has signed. */
function ocspResponse(leaf, isRevoked) {
  const [state, when] = isRevoked ? ['R', '200101000000Z,keyCompromise'] : ['V', ''];
  const row = [state, '491231000000Z', when, leaf.serial.toString('hex').toUpperCase(), 'unknown', '/CN=localhost'];
  const { certFile: ca, keyFile } = pki.inter;
  const file = saved('response.der', '');
  execFileSync('openssl', [
    ...['ocsp', '-index', saved('index.txt', `${row.join('\t')}\n`), '-CA', ca, '-rsigner', ca, '-rkey', keyFile],
    ...['-issuer', ca, '-cert', leaf.certFile, '-no_nonce', '-noverify', '-ndays', '1', '-respout', file],
  ]);
  return file;
}

describe.skipIf(lacksServers)('check', () => {
  it('guesses at a missing intermediate, and -fetch_issuers proves it', async () => {
    const leaf = leafWith({ extensions: [pointsTo('issuer', (await publishing(() => pki.inter.der)).url)] });
    const port = await nginxServer(`ssl; ${showing(leaf, leaf.certFile)}`);
    expectProblem(await check(port), refused('MISSING_INTERMEDIATE', false, '"Test Intermediate"', '-fetch_issuers'));
    const report = await check(port, '-fetch_issuers');
    expectProblem(report, refused('MISSING_INTERMEDIATE', true, 'With it, the chain verifies'));
    expect(report.chain.map(({ source }) => source)).toEqual(['server', 'fetched', 'local']);
  });

  it.each([
    ['leaves out', () => pki.ec.chainFile, false],
    ['sends', () => saved('whole.pem', pki.ec.chainPem + pki.root.pem), true],
  ])('names a private CA whose root the server %s', async (_, file, proved) => {
    const port = await nginxServer(`ssl; ${showing(pki.ec, file())}`);
    const report = await check(port, '-CAfile', issue({ subject: 'Another Root', ca: true }).certFile);
    expectProblem(report, refused('PRIVATE_CA', proved, 'Test Root', '-CAfile'));
  });

  it.each([
    ['expired', refused('CERT_HAS_EXPIRED', false, 'expired on 2021-01-01')],
    ['future', refused('CERT_NOT_YET_VALID', false, 'not valid until 2060-01-01')],
    ['other', refused('HOSTNAME_MISMATCH', false, 'We wanted localhost, but the certificate is for other.test')],
    ['self', refused('SELF_SIGNED', true)],
  ])('explains the certificate "%s"', async (kind, expected) => {
    expectProblem(await check(await gnutlsServer({ leaves: [pki[kind]] })), expected);
  });

  it('judges by -attime and -verify_hostname', async () => {
    const port = await opensslServer();
    const later = Math.round(Date.now() / 1000) + 25 * 86_400;
    expect((await check(port, '-attime', later, '-days', 7)).status).toBe(7);
    const report = await check(port, '-verify_hostname', 'a.b.example.test');
    expectProblem(report, refused('HOSTNAME_MISMATCH', true, 'exactly one label'));
    expect((await check(port, '-verify_hostname', 'b.test')).problems[0].cause).not.toContain('SNI');
  });

  it('holds the server to TLSA records', async () => {
    const port = await opensslServer([], pki.self);
    const pinning = ({ spki }) => [
      '-dane_tlsa_domain',
      'localhost',
      '-dane_tlsa_rrdata',
      `3 1 0 ${spki.toString('hex')}`,
    ];
    expect((await check(port, ...pinning(pki.self))).problems).toEqual([]);
    expect((await check(port, ...pinning(pki.ec))).problems.map(({ code }) => code)).toContain('DANE_NO_MATCH');
  });

  it('demands a certificate timestamp with -ct', async () => {
    const logs = saved(
      'logs.cnf',
      `enabled_logs = a\n[a]\ndescription = a\nkey = ${pki.other.spki.toString('base64')}\n`,
    );
    const { status, problems } = await check(await opensslServer(), '-ct', '-ctlogfile', logs);
    expect([status, ...problems.map(({ code }) => code)]).toEqual([5, 'NO_VALID_SCTS']);
  });

  describe('revocation', () => {
    it.each([
      [true, 'revoked', 5],
      [false, 'good', 0],
    ])('is read from a staple (revoked: %s)', async (isRevoked, status, exit) => {
      const port = await opensslServer(['-status_file', ocspResponse(pki.ec, isRevoked)]);
      const problems = isRevoked ? [{ code: 'CERT_REVOKED', proved: true }] : [];
      expect(await check(port)).toMatchObject({ status: exit, problems, revocation: { status, source: 'staple' } });
      expect((await scan(port)).ocspStapling).toBe('yes');
    });

    it("is not settled by another certificate's staple", async () => {
      const report = await check(await opensslServer(['-status_file', ocspResponse(pki.other, false)]));
      expect(report).toMatchObject({ status: 5, revocation: { status: 'unknown' } });
    });

    it('is asked of the responder with -fetch_ocsp', async () => {
      const responder = await publishing(() => readFileSync(ocspResponse(leaf, true)));
      const leaf = leafWith({ extensions: [pointsTo('ocsp', responder.url)] });
      const port = await opensslServer([], leaf);
      expect(await check(port)).toMatchObject({ ok: true, revocation: { status: 'unchecked' } });
      expect(responder.requests).toEqual([]);
      const report = await check(port, '-fetch_ocsp');
      expectProblem(report, refused('CERT_REVOKED', true));
      expect(report.revocation).toEqual({ status: 'revoked', source: 'ocsp' });
    });

    it('fails when -fetch_ocsp has no responder to ask', async () => {
      expectProblem(await check(await opensslServer(), '-fetch_ocsp'), refused('OCSP_UNAVAILABLE', false));
    });

    it('is read from a CRL, given or downloaded', async () => {
      const { url } = await publishing(() => crl.der);
      const points = sequence(sequence(explicit(0, explicit(0, generalName(`URI:${url}`)))));
      const leaf = leafWith({ extensions: [extension('2.5.29.31', points)] });
      const crl = issueCrl({ issuer: pki.inter, revoked: [leaf] });
      const port = await opensslServer([], leaf);
      for (const source of [['-CRL', crl.file], ['-crl_download']]) {
        const report = await check(port, '-crl_check', ...source);
        expectProblem(report, refused('CERT_REVOKED', true));
        expect(report.revocation).toEqual({ status: 'revoked', source: 'crl' });
      }
    });
  });

  describe('the server name', () => {
    const site = () => `ssl; server_name localhost; ${showing(pki.ec)}`;

    it('is to blame when without it the server shows its default certificate', async () => {
      const port = await nginxServer(`ssl default_server; ${showing(pki.other)}`, site());
      const report = await check(port, '-noservername');
      expectProblem(report, refused('HOSTNAME_MISMATCH', true, 'we sent none', '-servername localhost'));
      const unknown = await check(port, '-servername', 'typo.test');
      expectProblem(unknown, refused('HOSTNAME_MISMATCH', false, 'no certificate for the server name (SNI) typo.test'));
    });

    it.each([
      [['-noservername'], 'SNI_REQUIRED'],
      [['-servername', 'typo.test'], 'SNI_REFUSED'],
    ])('is to blame when nginx rejects %j', async (args, code) => {
      const port = await nginxServer('ssl default_server; ssl_reject_handshake on;', site());
      const words = ['With the server name localhost, it shows'];
      expectProblem(await check(port, ...args), { status: 4, code, proved: true, words });
    });

    it('is to blame when GnuTLS has another', async () => {
      const port = await gnutlsServer({ args: ['--sni-hostname', 'other.test', '--sni-hostname-fatal'] });
      expectProblem(await check(port), { status: 4, code: 'SNI_REFUSED', proved: true });
    });
  });

  describe.each([
    ['TLSv1.3', '-tls1_3', true],
    ['TLSv1.2', '-tls1_2', false],
  ])('a client certificate in %s', (_, version, proved) => {
    const demanding = () =>
      opensslServer([version, '-Verify', 3, '-verify_return_error', '-CAfile', pki.root.certFile]);
    const sending = (leaf) => ['-cert', leaf.chainFile, '-key', leaf.keyFile];

    it.each([
      ['OpenSSL', demanding],
      ['GnuTLS', () => gnutlsServer({ clientAuth: true })],
    ])('is needed by %s, from the CAs that it names', async (_, start) => {
      const port = await start();
      const report = await check(port, version);
      expectProblem(report, { status: 4, code: 'CLIENT_CERT_REQUIRED', proved, words: ['"CN=Test Root"', '-cert'] });
      expect(report.clientCertificate).toEqual({ authorities: ['CN=Test Root'], sent: false });
      const given = await check(port, version, ...sending(pki.client), '-cert_chain', pki.inter.certFile);
      expect(given).toMatchObject({ ok: true, clientCertificate: { sent: true } });
    });

    it('may be refused', async () => {
      const report = await check(await demanding(), ...sending(issue({ subject: 'stranger' })));
      expectProblem(report, { status: 4, code: 'CLIENT_CERT_REFUSED', proved: true, words: ['"stranger"'] });
    });

    it('gets a warning where nginx refuses only the requests', async () => {
      const demand = `ssl_verify_client on; ssl_client_certificate ${pki.root.certFile};`;
      const { warnings } = await check(await nginxServer(`ssl; ${showing(pki.ec)} ${demand}`), version);
      expect(warnings).toMatchObject([
        { code: 'CLIENT_CERT_REQUESTED', message: expect.stringContaining('Test Root') },
      ]);
    });
  });
});
