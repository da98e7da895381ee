// STARTTLS against real servers.
import { describe, expect, it } from 'vitest';
import { checkCommand as check, expectProblem, scanCommand as scan } from '../diagnose/reports.js';
import { startClient, tlsmith } from '../support/commands.js';
import { lacksPostgres, startPostgres } from '../support/postgres.js';
import * as servers from './real-servers.js';
import { hex, join } from './scripts.js';

const { dovecot, lacksDovecot } = servers;

/** `request` goes over TLS, and `answer` must come back. `refusal` is in what the server says with TLS off. */
const PROTOCOLS = {
  smtp: {
    lacks: servers.lacksExim,
    start: servers.exim,
    request: 'EHLO me.test\r\n',
    answer: /250-mail.test Hello me.test/,
    refusal: '503 STARTTLS command used when not advertised',
    greets: 'SMTP',
  },
  imap: {
    lacks: lacksDovecot('imap'),
    start: dovecot('imap'),
    request: 'a NOOP\r\n',
    answer: /a OK NOOP/,
    refusal: "BAD TLS support isn't enabled",
    greets: 'IMAP',
  },
  pop3: {
    lacks: lacksDovecot('pop3'),
    start: dovecot('pop3'),
    request: 'CAPA\r\n',
    answer: /RESP-CODES/,
    refusal: "-ERR TLS support isn't enabled",
    greets: 'POP3',
  },
  lmtp: {
    lacks: lacksDovecot('lmtp'),
    start: dovecot('lmtp'),
    request: 'NOOP\r\n',
    answer: /250 2.0.0 OK/,
    refusal: /refused STARTTLS: "[45]\d\d /,
    greets: 'LMTP',
  },
  sieve: {
    lacks: lacksDovecot('sieve'),
    start: dovecot('sieve'),
    request: 'NOOP\r\n',
    answer: /NOOP Completed/,
    refusal: "TLS support isn't enabled",
    greets: 'SIEVE',
  },
  ldap: {
    lacks: servers.lacksSlapd,
    start: servers.slapd,
    // StartTLS once more.
    request: join(hex('301d 020102 7718 8016'), '1.3.6.1.4.1.1466.20037'),
    answer: /TLS already started/,
    refusal: 'unsupported extended operation',
    greets: 'LDAP',
  },
  mysql: {
    lacks: servers.lacksMariadb,
    start: servers.mariadb,
    // A login with no password, and a query of the suite in use.
    request: join(
      ...[hex('26000002 858a0000 00000001 21'), Buffer.alloc(23), 'root\0\0'],
      ...[hex('1e000000 03'), "SHOW STATUS LIKE 'Ssl_cipher'"],
    ),
    answer: /Ssl_cipher.TLS_/s,
    refusal: 'lacks CLIENT_SSL',
    greets: 'MYSQL',
  },
  postgres: {
    lacks: lacksPostgres,
    start: (tls) => startPostgres({ tls }),
    request: join(hex('00000015 00030000'), 'user\0nobody\0\0'),
    answer: /"nobody"/,
    refusal: 'it answered "N"',
    greets: 'POSTGRESQL',
  },
};

describe.each(Object.entries(PROTOCOLS))('%s', (protocol, { lacks, start, request, answer, refusal, greets }) => {
  const test = it.skipIf(lacks());

  test('carries data for s_client, and is checked and scanned', async () => {
    const port = await start(true);
    const client = startClient(tlsmith, { port }, ['-starttls', protocol, '-quiet', '-verify_return_error']);
    client.type(request);
    await client.shows(answer);
    client.child.kill();

    expect(await check(`${protocol}://localhost:${port}`)).toMatchObject({ ok: true, starttls: protocol });
    const found = await scan(port, '-starttls', protocol);
    expect(found.cipherSuites['TLSv1.2']).toContainEqual(expect.stringMatching(/^TLS_ECDHE_.*AES_128_GCM_SHA256$/));
    expect(found).toMatchObject({ versions: { 'TLSv1.3': 'yes', SSLv3: 'no' }, unknown: [] });

    const words = [`With -starttls ${protocol}, the handshake succeeds`];
    expectProblem(await check(port), { status: 4, code: `PEER_SPEAKS_${greets}`, proved: true, words });
  }, 120_000);

  test('has its refusal shown when TLS is off', async () => {
    const report = await check(await start(false), '-starttls', protocol);
    expectProblem(report, { status: 4, code: 'STARTTLS_REFUSED', proved: false, words: [refusal] });
  });
});
