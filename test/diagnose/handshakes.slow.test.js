// The commands against real servers with which no handshake comes about.
import { getDiffieHellman } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { identity, startServer, tlsmith } from '../support/commands.js';
import { integer, pem, sequence } from '../support/der.js';
import { showing } from '../support/nginx.js';
import { pki, saved } from '../support/pki.js';
import { gnutlsServer, lacksServers, nginxServer, opensslServer } from './real-servers.js';
import { checkCommand as check, expectProblem, scanCommand as scan } from './reports.js';
import { middlebox, oldServer, plainServer } from './servers.js';

const failed = (code, proved, ...words) => ({ status: 4, code, proved, words });
const stalled = (code, proved, ...words) => ({ status: 6, code, proved, words });
const BRIEFLY = ['-handshake_timeout', 6];
const HYBRID_ID = Buffer.from('11ec04c0', 'hex');

describe.skipIf(lacksServers)('check', () => {
  it('says that nginx speaks HTTP, and so does scan', async () => {
    const port = await nginxServer(';');
    expectProblem(await check(port), failed('PEER_SPEAKS_HTTP', true, '400 Bad Request'));
    expectProblem(await scan(port), failed('PEER_SPEAKS_HTTP', true));
  });

  it('says that STARTTLS is not needed', async () => {
    const port = await nginxServer(`ssl; ${showing(pki.ec)} client_header_timeout 1s;`);
    expectProblem(await check(port, '-starttls', 'imap'), failed('STARTTLS_NOT_NEEDED', true));
  });

  describe('finds what is not shared, and its advice works', () => {
    const only = (priority) => () => gnutlsServer({ priority });
    const OLD = ['-tls1', '-cipher', 'DEFAULT:@SECLEVEL=0'];

    it.each([
      ['TLS 1.0 on OpenSSL', () => opensslServer(OLD), [], 'NO_SHARED_VERSION', 'only TLSv1.'],
      ['TLS 1.1 on GnuTLS', only(':-VERS-ALL:+VERS-TLS1.1'), [], 'NO_SHARED_VERSION', 'only TLSv1.1.'],
      ['TLS 1.3 on OpenSSL', () => opensslServer(['-tls1_3']), ['-tls1_2'], 'NO_SHARED_VERSION', 'only TLSv1.3.'],
      [
        'RSA key exchange on OpenSSL',
        () => opensslServer(['-tls1_2', '-cipher', 'AES128-SHA'], pki.rsa),
        [],
        'NO_SHARED_CIPHER',
        'accepts TLS_RSA_WITH_AES_128_CBC_SHA.',
      ],
      [
        'CCM on OpenSSL',
        () => opensslServer(['-ciphersuites', 'TLS_AES_128_CCM_SHA256']),
        [],
        'NO_SHARED_CIPHER',
        'accepts TLS_AES_128_CCM_SHA256.',
      ],
      [
        '3DES on GnuTLS',
        only(':-VERS-TLS1.3:-CIPHER-ALL:+3DES-CBC'),
        [],
        'NO_SHARED_CIPHER',
        'accepts TLS_ECDHE_ECDSA_WITH_3DES_EDE_CBC_SHA.',
      ],
      ...['-tls1_3', '-tls1_2'].flatMap((version) => [
        [
          `P-384 on OpenSSL ${version}`,
          () => opensslServer([version, '-groups', 'P-384'], pki.rsa),
          ['-groups', 'X25519'],
          'NO_SHARED_GROUP',
          'accepts secp384r1.',
        ],
        [
          `Ed25519 on OpenSSL ${version}`,
          () => opensslServer([version], pki.ed25519),
          ['-sigalgs', 'rsa_pss_rsae_sha256:ecdsa_secp256r1_sha256'],
          'NO_SHARED_SIGNATURE_SCHEME',
          'accepts ed25519.',
        ],
      ]),
      [
        'ECDSA on GnuTLS',
        only(''),
        ['-sigalgs', 'rsa_pss_rsae_sha256'],
        'NO_SHARED_SIGNATURE_SCHEME',
        'ecdsa_secp256r1_sha256',
      ],
    ])('%s', async (_, start, args, code, accepted) => {
      const port = await start();
      const report = await check(port, ...args);
      expectProblem(report, failed(code, true, accepted));
      const [, advice] = report.problems[0].hint.match(/, use (-.*)\.$/);
      expect((await check(port, ...advice.split(' '))).problems).toEqual([]);
    });
  });

  it('finds that GnuTLS has secure renegotiation turned off, and so does scan', async () => {
    const port = await gnutlsServer({ priority: ':-VERS-TLS1.3:%DISABLE_SAFE_RENEGOTIATION' });
    expectProblem(await check(port), failed('NO_SECURE_RENEGOTIATION', true, 'With -legacy_server_connect'));
    expect((await check(port, '-legacy_server_connect')).ok).toBe(true);
    expect((await scan(port)).secureRenegotiation).toBe('no');
  });

  it('refuses a server that shows no certificate', async () => {
    const anonymous = ['-tls1_2', '-cipher', 'AECDH-AES128-SHA:@SECLEVEL=0'];
    const report = await check((await startServer(tlsmith, ['-nocert', ...anonymous])).port, ...anonymous);
    expectProblem(report, { status: 5, code: 'NO_CERTIFICATE', proved: true });
  });

  it('refuses a small DH prime, which scan marks', async () => {
    const prime = integer(Buffer.concat([Buffer.of(0), getDiffieHellman('modp1').getPrime()]));
    const file = saved('dh.pem', pem('DH PARAMETERS', sequence(prime, integer(2))));
    const finite = ['-tls1_2', '-cipher', 'DHE-RSA-AES128-GCM-SHA256'];
    const args = [...identity(pki.rsa), ...finite.with(2, `${finite[2]}:@SECLEVEL=0`), '-dhparam', file];
    const { port } = await startServer(tlsmith, args);
    expectProblem(await check(port, ...finite, '-groups', 'X25519'), failed('DH_KEY_TOO_SMALL', true));
    const { dhBits, weaknesses } = await scan(port);
    expect([dhBits, weaknesses.find(({ name }) => name === 'DH 768').severity]).toEqual([768, 'broken']);
  });

  it('says when the group is post-quantum', async () => {
    expect(await check((await startServer(tlsmith)).port)).toMatchObject({
      group: 'X25519MLKEM768',
      postQuantum: true,
    });
  });

  describe('with a firewall in front of nginx', () => {
    const behind = async (rules) => middlebox(await nginxServer(`ssl; ${showing(pki.ec)}`), rules);
    const hellos = (isBad, fate) => behind({ fromClient: (record, count) => count === 0 && isBad(record) && fate });

    it.each([
      ['reset', failed],
      ['stall', stalled],
    ])('proves that a large hello meets a %s', async (fate, outcome) => {
      const report = await check(await hellos(({ length }) => length > 1024, fate), ...BRIEFLY);
      expectProblem(report, outcome('POST_QUANTUM_HELLO', true, 'cannot take a hello that large', '-groups x25519'));
    });

    it('tells the post-quantum group from the size', async () => {
      const report = await check(await hellos((hello) => hello.includes(HYBRID_ID), 'reset'));
      expectProblem(report, failed('POST_QUANTUM_HELLO', true, 'fails on the post-quantum group'));
    });

    it('finds a filter on the server name', async () => {
      const report = await check(await hellos((hello) => hello.includes('localhost'), 'reset'));
      expectProblem(report, failed('SNI_REFUSED', true, 'With no server name, it shows'));
    });

    it.each([
      ['ServerHello', 0, '-tls1_3'],
      ['EncryptedExtensions', 1, '-tls1_3'],
      ['CertificateVerify', 4, '-tls1_3'],
      ['Certificate', 1, '-tls1_2'],
      ['ServerKeyExchange', 2, '-tls1_2'],
    ])('says that it is cut or stalls at the %s', async (message, passed, version) => {
      const ending = (fate) => behind({ fromServer: (_, count) => count === passed && fate });
      const [cut, stall] = await Promise.all([
        check(await ending('reset'), version),
        check(await ending('stall'), version, ...BRIEFLY),
      ]);
      expectProblem(cut, failed('CONNECTION_RESET', false, `when the ${message} was due`));
      expectProblem(stall, stalled('HANDSHAKE_STALLED', false, new RegExp(`waiting for (the )?${message}\\b`)));
    });
  });
});

describe.skipIf(lacksServers)('scan', () => {
  it('lists the suites of a server that falls silent after its ServerHello', async () => {
    const port = await plainServer(oldServer({ versions: [0x0303], suites: [0x0005, 0x0003], brokenOff: 'stall' }));
    const { cipherSuites } = await scan(port, '-handshake_timeout', 3);
    expect(cipherSuites).toEqual({ 'TLSv1.2': ['TLS_RSA_WITH_RC4_128_SHA', 'TLS_RSA_EXPORT_WITH_RC4_40_MD5'] });
  });

  it('finds early data, and resumption turned off', async () => {
    const early = await nginxServer(`ssl; ${showing(pki.ec)} ssl_early_data on; ssl_session_cache shared:all:1m;`);
    expect(await scan(early)).toMatchObject({
      earlyData: 'yes',
      resumption: { 'TLSv1.3': { ticket: 'yes' }, 'TLSv1.2': { ticket: 'yes', sessionId: 'yes' } },
    });
    expect(await scan(await nginxServer(`ssl; ${showing(pki.ec)} ssl_session_tickets off;`))).toMatchObject({
      earlyData: 'no',
      resumption: { 'TLSv1.3': { ticket: 'no' }, 'TLSv1.2': { ticket: 'no', sessionId: 'no' } },
    });
  });

  it('lists the suites of a server that demands a client certificate', async () => {
    const args = ['-cipher', 'ECDHE-ECDSA-AES128-GCM-SHA256', '-ciphersuites', 'TLS_AES_128_GCM_SHA256', '-Verify', 1];
    expect(await scan(await opensslServer(args))).toMatchObject({
      ok: true,
      cipherSuites: { 'TLSv1.3': ['TLS_AES_128_GCM_SHA256'], 'TLSv1.2': ['TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256'] },
      signatureSchemes: { 'TLSv1.3': ['ecdsa_secp256r1_sha256'] },
      resumption: { 'TLSv1.3': { ticket: 'unknown' }, 'TLSv1.2': { ticket: 'unknown' } },
    });
  });
});
