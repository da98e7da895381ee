// How s_client and s_server end a failure, with OpenSSL at the other end.
import { connect } from 'node:net';
import { describe, expect, it } from 'vitest';
import { opensslServer } from '../../diagnose/real-servers.js';
import { plainServer } from '../../diagnose/servers.js';
import { finish, identity, openssl, startClient, startServer, tlsmith } from '../../support/commands.js';
import { missing } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const explained = (summary, seen) =>
  new RegExp(`^tlsmith: ${summary}\n  Seen +.*${seen}.*\n  (Proved|Likely) cause +.+\n  What to do +.+\n`, 'm');

describe.skipIf(missing('openssl'))('s_client', () => {
  const DEMAND = ['-Verify', 1, '-CAfile', pki.root.certFile];

  it.each([
    [
      'the server speaks SSH, not TLS',
      'SSH-2.0',
      () => plainServer((socket) => socket.resume().end('SSH-2.0-x\r\n')),
      [],
    ],
    ['no protocol version in common', 'We offered TLSv1.2', () => opensslServer(['-tls1_3']), ['-tls1_2']],
    ['a client certificate is needed', 'CN=Test Root', () => opensslServer(DEMAND), ['-ign_eof']],
    ['the certificate has expired', '2021-01-01', () => opensslServer([], pki.expired), ['-verify_return_error']],
  ])('ends with "%s"', async (summary, seen, start, args) => {
    const { status, stdout, stderr } = await finish(startClient(tlsmith, { port: await start() }, args));
    expect(stderr).toMatch(explained(summary, seen));
    expect(stdout).not.toContain('What to do');
    expect(status).toBe(1);
  });

  it('warns of a certificate for another name, and goes on', async () => {
    const port = await opensslServer([], pki.other);
    const wrong = await finish(startClient(tlsmith, { port }, ['-servername', 'localhost']));
    expect(wrong.stderr).toContain('does not match the host name localhost: it is for other.test');
    expect(wrong.status).toBe(0);
    expect((await finish(startClient(tlsmith, { port }, ['-servername', 'other.test']))).stderr).not.toContain(
      'warning',
    );
  });
});

describe.skipIf(missing('openssl'))('s_server', () => {
  const STRANGER = ['-CAfile', pki.self.certFile, '-verify_return_error'];

  it.each([
    ['no protocol version in common', 'offered TLSv1.2. We have TLSv1.3', ['-tls1_3'], ['-tls1_2']],
    ['no cipher suite in common', 'AES_128_CBC_SHA.*Our key: ECDSA P-256', [], ['-tls1_2', '-cipher', 'AES128-SHA']],
    ['no key exchange group in common', 'offered x25519', ['-groups', 'P-384'], ['-groups', 'X25519']],
    ['no signature scheme in common', 'offered ed25519', [], ['-sigalgs', 'ed25519']],
    ['the client sent no certificate', 'We required', ['-Verify', 1], ['-ign_eof']],
    ['the client refused our certificate', 'unknown_ca', [], STRANGER],
  ])('says "%s"', async (summary, seen, ours, theirs) => {
    const server = await startServer(tlsmith, [...identity(), ...ours]);
    startClient(openssl, server, theirs);
    await server.shows(/What to do.*\n/);
    expect(server.stderr).toMatch(explained(summary, seen));
  });

  it('says that a client speaks HTTP', async () => {
    const server = await startServer(tlsmith);
    const client = connect(server.port, '127.0.0.1').on('error', () => {});
    client.resume().end('GET / HTTP/1.0\r\n\r\n');
    await server.shows(/What to do.*\n/);
    expect(server.stderr).toMatch(explained('the client speaks HTTP, not TLS', 'GET / HTTP/1.0'));
  });
});
