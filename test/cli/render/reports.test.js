import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { connect } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { finish, identity, nodeServer, startClient, startServer, tlsmith } from '../../support/commands.js';
import { listen } from '../../support/peers.js';
import { issue, LOCAL_NAMES, pki } from '../../support/pki.js';

async function clientOutput(args, serverOptions, onSocket = (socket) => socket.resume()) {
  return finish(startClient(tlsmith, await nodeServer(onSocket, serverOptions), args));
}

describe("s_client's report", () => {
  it('shows the chain, the keys and the suite, and only the first certificate in PEM', async () => {
    const { stdout, stderr } = await clientOutput(['-groups', 'X25519'], { ecdhCurve: 'X25519' });
    expect(stdout).toContain(
      ' 0 s:O=Example, CN=localhost\n   i:CN=Test Intermediate\n   a:PKEY: EC, (prime256v1); sigalg: ecdsa-with-SHA256\n',
    );
    expect(stdout).toContain('Peer signature type: ecdsa_secp256r1_sha256\nPeer Temp Key: X25519, 253 bits\n---\n');
    expect(stdout).toMatch(/^Verification: OK\n---\nNew, TLSv1.3, Cipher is TLS_\w+\nProtocol: TLSv1.3\n/m);
    expect(new X509Certificate(stdout).raw).toEqual(pki.ec.der);
    expect(stdout).not.toContain(pki.inter.pem);
    expect(stderr).toContain('depth=1 CN=Test Intermediate\nverify return:1\ndepth=0 O=Example, CN=localhost\n');
  });

  it('[s_client -showcerts] has each certificate once', async () => {
    const { stdout } = await clientOutput(['-showcerts']);
    expect(stdout.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----\n/g)).toEqual([
      pki.ec.pem,
      pki.inter.pem,
    ]);
  });

  it('[s_client -keymatexport -keymatexportlen] exports what the server does', async () => {
    let theirs;
    const { stdout } = await clientOutput(['-keymatexport', 'label', '-keymatexportlen', '33'], {}, (socket) => {
      theirs = socket.resume().exportKeyingMaterial(33, 'label').toString('hex').toUpperCase();
    });
    await expect.poll(() => theirs).toBeDefined();
    expect(stdout).toContain(`    Length: 33 bytes\n    Keying material: ${theirs}\n`);
  });

  it('[s_client -brief] is a summary on standard error alone', async () => {
    const { stdout, stderr } = await clientOutput(['-brief', '-no_ign_eof', '-tls1_2']);
    expect(stdout).toBe('');
    expect(stderr).toMatch(/^CONNECTION ESTABLISHED\nProtocol version: TLSv1.2\nCiphersuite: ECDHE-ECDSA-/);
    expect(stderr).toContain('Peer certificate: O=Example, CN=localhost\nHash used: SHA256\n');
  });

  it('gives the date beside an expired certificate', async () => {
    const { stdout, stderr } = await clientOutput([], { key: pki.expired.keyPem, cert: pki.expired.chainPem });
    expect(stderr).toContain('verify error:num=10:certificate has expired\nnotAfter=Jan  1 00:00:00 2021 GMT\n');
    expect(stdout).toContain('Verification error: certificate has expired\n');
    expect(stdout).toContain('Verify return code: 10 (certificate has expired)\n');
  });

  it('never reads as verified when no certificate came', async () => {
    const refusal = Buffer.from('15030300020228', 'hex');
    const port = await listen(
      createServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(refusal))),
    );
    const { stdout, stderr } = await finish(startClient(tlsmith, { port }, ['-tls1_2']));
    expect(stdout).toContain('no peer certificate available');
    expect(stdout).toContain('New, (NONE), Cipher is (NONE)');
    expect(stdout).toContain('    Cipher    : 0000\n');
    expect(stdout).not.toMatch(/Verification: OK|0 \(ok\)/);
    expect(stderr).toContain(':error:0A000410:SSL routines::ssl/tls alert handshake failure:::SSL alert number 40\n');
  });

  it("keeps a peer's control characters from the terminal", async () => {
    const leaf = issue({ subject: 'a\x1b[2J\u009b\u202eb', san: [...LOCAL_NAMES, 'DNS:\x1b]0;x'], issuer: pki.inter });
    const { stdout, stderr } = await clientOutput(['-trace', '-showcerts'], { key: leaf.keyPem, cert: leaf.chainPem });
    expect(stdout).toContain('subject=CN=a\\1B[2J');
    expect(stdout + stderr).not.toMatch(/[^\n -~]/);
  });
});

describe("s_server's report", () => {
  function visit({ port }, options) {
    const socket = connect({ host: '127.0.0.1', port, ca: pki.root.pem, ...options }).on('error', () => {});
    onTestFinished(() => socket.destroy());
    return socket;
  }

  it('[s_server -keymatexport -keymatexportlen] lists only the suites that both ends allow', async () => {
    const allowed = ['-cipher', 'ECDHE-ECDSA-AES128-GCM-SHA256:ECDHE-ECDSA-AES256-GCM-SHA384', '-alpn', 'h2'];
    const server = await startServer(tlsmith, [
      ...identity(),
      ...allowed,
      '-keymatexport',
      'x',
      '-keymatexportlen',
      '7',
    ]);
    const ciphers = 'ECDHE-ECDSA-CHACHA20-POLY1305:ECDHE-ECDSA-AES128-GCM-SHA256';
    const client = visit(server, { maxVersion: 'TLSv1.2', ciphers, ALPNProtocols: ['spdy', 'h2'] });
    await once(client, 'secureConnect');
    const [, material] = await server.shows(/Keying material: (\w+)\n/);
    expect(Buffer.from(material, 'hex')).toEqual(client.exportKeyingMaterial(7, 'x'));
    expect(server.stdout).toContain('\nShared ciphers:ECDHE-ECDSA-AES128-GCM-SHA256\nSignature Algorithms: ');
    expect(server.stdout).toContain('ALPN protocols advertised by the client: spdy, h2\nALPN protocols selected: h2\n');
  });

  it('[s_server -brief] names the client and its offers on standard error', async () => {
    const server = await startServer(tlsmith, [
      ...identity(),
      '-verify',
      '2',
      '-CAfile',
      pki.bundleFile,
      '-brief',
      '-debug',
    ]);
    visit(server, { key: pki.client.keyPem, cert: pki.client.pem, ecdhCurve: 'X25519:P-256' });
    await server.shows(/^Supported groups: x25519:secp256r1\nPeer Temp Key/m);
    expect(server.stderr).toMatch(/^Protocol version: TLSv1.3\nClient cipher list: TLS_/m);
    expect(server.stderr).toContain('Peer certificate: CN=client\n');
  });
});
