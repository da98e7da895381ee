import { describe, expect, it } from 'vitest';
import { checkText } from '../../../src/cli/diagnose/check-text.ts';
import { scanText } from '../../../src/cli/diagnose/scan-text.ts';
import { styleFor } from '../../../src/cli/diagnose/style.ts';
import { check, reportsOf, scan } from '../../diagnose/reports.js';
import { leafWith, oldServer, plainServer, serving } from '../../diagnose/servers.js';
import { freePort, runTlsmith } from '../../support/peers.js';
import { DAY, issue, pki, saved } from '../../support/pki.js';

const at = (port) => `127.0.0.1:${port}`;
const ssh = (socket) => socket.resume().end('SSH-2.0-test\r\n');
const statusesOf = (reports) => reports.map(({ status }) => status);
const printed = async (args) => {
  const outcome = await runTlsmith([...args, '-CAfile', pki.root.certFile]);
  return { ...outcome, stdout: Buffer.from(outcome.stdout, 'latin1').toString() };
};

describe('many targets', () => {
  it('each get their status, in their order, and the command exits with the highest', async () => {
    const targets = [
      at(await serving(leafWith({ notAfter: Date.now() + 2 * DAY }))),
      at(await serving()),
      'no target',
      at(await freePort()),
      at(await plainServer(ssh)),
      at(await serving(pki.expired)),
    ];
    const reports = await reportsOf('check', [...targets, '-days', 7]);
    expect(reports.map(({ target }) => target)).toEqual(targets);
    expect(statusesOf(reports)).toEqual([7, 0, 2, 3, 4, 5]);
  });

  it('come from standard input, with comments and any line ends', async () => {
    const target = at(await serving());
    const input = `\ufeff# web\r\n${target}  # first\r\n\r\n  ${target}`;
    expect(statusesOf(await reportsOf('check', [], { input }))).toEqual([0, 0]);
  });

  it('come from a file, and no more than -concurrency are checked at once', async () => {
    const count = { open: 0, most: 0 };
    const port = await plainServer((socket) => {
      count.most = Math.max(count.most, ++count.open);
      setTimeout(() => ssh(socket, count.open--), 20);
    });
    const list = saved('targets.txt', Buffer.from(`\ufeff${`${at(port)}\r\n`.repeat(12)}`, 'utf16le'));
    expect(await reportsOf('check', ['-targets', list, '-concurrency', 3])).toHaveLength(12);
    expect(count.most).toBeLessThanOrEqual(3);
  });
});

it('check exits with 6 when time runs out', async () => {
  const target = at(await plainServer((socket) => socket.resume()));
  expect(statusesOf(await reportsOf('check', [target, '-handshake_timeout', 0.2]))).toEqual([6]);
});

it.each([
  [['check'], 'give a target'],
  [['check', '-days', 'soon', 'no target'], '-days'],
  [['check', '-targets', 'absent.txt'], 'absent.txt: no such file'],
  [['scan', '-security_policy', 'lenient', 'no target'], 'lenient'],
])('%j exits with 2 and one line', async (args, words) => {
  const { status, stdout, stderr } = await runTlsmith([...args, '-json']);
  expect([status, stdout, stderr.trimEnd().split('\n')]).toEqual([2, '', [expect.stringContaining(words)]]);
});

it('check prints one screen, without colour in a pipe', async () => {
  const options = { cert: pki.ec.pem, ciphers: 'TLS_AES_128_GCM_SHA256', ecdhCurve: 'X25519' };
  const port = await serving(pki.ec, options);
  const { status, stdout, stderr } = await printed(['check', at(port)]);
  expect(stdout.replaceAll(port, 'PORT').replace(/[\d.]+ ms/g, 'N ms')).toMatchInlineSnapshot(`
    "✗ 127.0.0.1:PORT  certificate refused
      Connected to  127.0.0.1:PORT, no server name
      Protocol      TLSv1.3, TLS_AES_128_GCM_SHA256
      Group         x25519, not post-quantum
      ALPN          none
      Names         localhost, *.example.test, 127.0.0.1 and ::1
      Chain         localhost             29 days left  ECDSA P-256
                    └─ Test Intermediate  not sent, and not in the trust store
      Revocation    not checked: the server staples no OCSP response
      Time          connect N ms, handshake N ms, verify N ms

    Problem: the server does not send its intermediate certificate (MISSING_INTERMEDIATE)
      Seen          The server sent 1 certificate. The issuer of "localhost" is "Test Intermediate", which was neither sent nor in the trust store.
      Likely cause  "Test Intermediate" is an intermediate that the server leaves out. Or it is the root of a private CA.
      What to do    Append the intermediates to the server's certificate file, as in fullchain.pem. For a private CA, give its root with -CAfile FILE.
    "
  `);
  expect([status, stderr]).toEqual([5, '']);
});

it('check tells once what is wrong with every certificate of a chain', async () => {
  const { stdout } = await printed(['check', at(await serving()), '-attime', 1_000_000_000]);
  expect(stdout.match(/^Problem.*/gm)).toEqual(['Problem: the certificate is not yet valid (CERT_NOT_YET_VALID)']);
  expect(stdout).toMatch(/Seen .*"Test Root".*"Test Intermediate".*"localhost"/);
  expect(stdout).toMatch(/Chain +localhost +not yet valid/);
});

it('scan prints what is beyond a policy, and exits with 8', async () => {
  const port = await plainServer(oldServer({ versions: [0x0301], suites: [0x0005] }));
  const { status, stdout } = await printed(['scan', at(port), '-security_policy', 'default_tls13']);
  expect(stdout).toMatch(/^ +Suites +TLS_RSA_WITH_RC4_128_SHA +broken: RC4$/m);
  expect(stdout).toMatch(/not in the policy default_tls13\n +Versions +TLSv1\n +Suites +TLS_RSA_WITH_RC4_128_SHA\n/);
  expect(status).toBe(8);
});

describe("a peer's text stays text", () => {
  const HOSTILE = 'a\x1b[2J\r\n\x07\x7f\u009b\u202eb';
  const UNSAFE = /[^\P{Cc}\n]|\u202e|\n\W*b/u;
  const plain = styleFor({});

  function expectHarmless(report, text) {
    const strings = [];
    JSON.stringify(report, (_, value) => (typeof value === 'string' && strings.push(value) ? '' : value));
    expect(strings.join(' ')).not.toMatch(/\p{Cc}|\u202e/u);
    expect(text(report, plain)).not.toMatch(UNSAFE);
    expect(text(report, plain)).toMatch(/\\x?1b/i);
  }

  function hostileServer() {
    const issuer = issue({ subject: `CA ${HOSTILE}`, ca: true });
    const leaf = issue({ subject: HOSTILE, san: ['DNS:a\x1b[2J\r\nb'], issuer });
    return serving(leaf, { requestCert: true, ca: issuer.pem, maxVersion: 'TLSv1.2' });
  }

  it('in the names of certificates and CAs', async () => {
    const port = await hostileServer();
    expectHarmless(await check(port), checkText);
    expectHarmless(await scan(port), scanText);
  });

  it('in a refusal of STARTTLS', async () => {
    const port = await plainServer((socket) => socket.end(`554 ${HOSTILE}\r\n`));
    expectHarmless(await check(port, { starttls: 'smtp' }), checkText);
  });

  it('and so does a target', async () => {
    expectHarmless(await check(HOSTILE), checkText);
  });
});

describe('part of a client certificate', () => {
  it.each(['-key', '-cert_chain'])('is refused: %s with no -cert', async (flag) => {
    const { status, stderr } = await printed(['check', at(await serving()), flag, pki.client.keyFile]);
    expect([status, String(stderr)]).toEqual([2, `tlsmith: ${flag} needs -cert\n`]);
  });
});
