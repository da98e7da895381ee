// What the library has beyond node:tls, with OpenSSL, GnuTLS and Wireshark on the other side.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { push } from '../../../src/index.ts';
import { finish, identity as flags, openssl, startClient, startServer } from '../../support/commands.js';
import { carry, dial, identity, next, serve } from '../../support/library.js';
import { listen, missing, run, scratch, start } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;
const VERSIONS = ['TLSv1.2', 'TLSv1.3'];
const only = (version) => `-tls1_${version.at(-1)}`;

describe.skipIf(missing('openssl'))('with OpenSSL', () => {
  it('a policy decides what a client may use', async () => {
    const server = await serve({ ...identity(pki.ec), policy: 'default_fips' });
    startClient(openssl, server, [
      '-groups',
      'X25519:P-256',
      '-ciphersuites',
      'TLS_CHACHA20_POLY1305_SHA256:TLS_AES_128_GCM_SHA256',
    ]);
    const peer = await server.outcome();
    expect([peer.getCipher().name, peer.getHandshakeInfo().group]).toEqual(['TLS_AES_128_GCM_SHA256', 'secp256r1']);
    startClient(openssl, server, ['-tls1_3', '-groups', 'X25519']);
    expect((await server.outcome()).alert).toBe('handshake_failure');
  });

  it.each(VERSIONS)('requestCertificate gets the certificate of an established client in %s', async (version) => {
    const server = await serve({ ca });
    startClient(openssl, server, [only(version), '-enable_pha', ...flags(pki.client)]);
    const peer = (await server.outcome()).resume();
    expect(peer.authorized).toBe(false);
    expect([(await peer.requestCertificate()).subject.CN, peer.authorized]).toEqual(['client', true]);
  });

  it('a client chooses its certificate when a server asks after the handshake', async () => {
    const server = await startServer(openssl, [...flags(), '-CAfile', pki.root.certFile]);
    const selectCertificate = vi.fn(async () => identity(pki.client));
    const client = dial(server, { selectCertificate }).resume();
    await server.shows(/CIPHER is/);
    expect(selectCertificate).not.toHaveBeenCalled();
    server.type('c\n');
    await server.shows(/depth=0 CN ?= ?client\nverify return:1/);
    client.write('still here\n');
    await server.shows(/still here/);
  });

  it.each(VERSIONS)('the exporter gives the same bytes in %s', async (version) => {
    const server = await serve();
    const client = startClient(openssl, server, [
      only(version),
      '-keymatexport',
      'EXPERIMENTAL label',
      '-keymatexportlen',
      40,
    ]);
    const ours = (await server.outcome()).exportKeyingMaterial(40, 'EXPERIMENTAL label');
    expect((await client.shows(/Keying material: (\w{80})/))[1].toLowerCase()).toBe(ours.toString('hex'));
  });

  it('updateKey is answered', async () => {
    const server = await serve();
    const client = startClient(openssl, server, ['-msg']);
    const peer = await server.outcome();
    await peer.updateKey({ requestPeer: true });
    peer.write('under the new key\n');
    await client.shows(/<<< .*KeyUpdate[\s\S]*under the new key/);
    client.type('answer\n');
    expect(String(await next(peer, 'data'))).toBe('answer\n');
    await client.shows(/>>> .*KeyUpdate/);
  });

  it.each([
    ['latency', (sizes) => sizes.every((size) => size <= 1460)],
    ['throughput', (sizes) => sizes[0] > 16384],
    [undefined, (sizes) => sizes[0] <= 1460 && sizes.some((size) => size > 16384)],
  ])('records have the sizes of prefer: %s', async (prefer, fit) => {
    const server = await serve({ prefer, maxVersion: 'TLSv1.2' });
    const client = startClient(openssl, server, ['-msg', '-quiet']);
    (await server.outcome()).resume().end(Buffer.alloc(2_000_000));
    const { stdout } = await finish(client);
    const sizes = Array.from(stdout.matchAll(/^ {4}17 03 03 (\w\w) (\w\w)$/gm), ([, high, low]) =>
      Number(`0x${high}${low}`),
    );
    expect([sizes.length > 100, fit(sizes)]).toEqual([true, true]);
  });

  it('a ticket resumes while its key encrypts and while it only decrypts, and then no more', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => vi.useRealTimers());
    const server = await serve({ maxVersion: 'TLSv1.2', sessionTimeout: 86_400, sessionCache: false });
    const file = join(scratch(), 'session.pem');
    const resumesAfter = async (hours, flag) => {
      vi.setSystemTime(Date.now() + hours * 3_600_000);
      return (await finish(startClient(openssl, server, [flag, file]))).stdout.match(/^(New|Reused),/m)[1] === 'Reused';
    };
    expect(await resumesAfter(0, '-sess_out')).toBe(false);
    const first = server.getTicketKeys();
    expect([await resumesAfter(1.9, '-sess_in'), server.getTicketKeys().equals(first)]).toEqual([true, true]);
    expect([await resumesAfter(13, '-sess_in'), server.getTicketKeys().equals(first)]).toEqual([true, false]);
    expect(await resumesAfter(0.2, '-sess_in')).toBe(false);
  });

  it.each([true, false])('early data is taken as acceptEarlyData says: %s', async (answer) => {
    const server = await serve({ maxEarlyData: 1024, acceptEarlyData: async () => answer });
    const [session, request] = ['session.pem', 'request'].map((name) => join(scratch(), name));
    writeFileSync(request, 'early');
    const first = startClient(openssl, server, ['-sess_out', session, '-quiet']);
    (await server.outcome()).resume().end();
    await first.exited;
    const second = startClient(openssl, server, ['-sess_in', session, '-early_data', request]);
    expect((await server.outcome()).earlyDataLength).toBe(answer ? 5 : 0);
    await second.shows(answer ? /Early data was accepted/ : /Early data was rejected/);
  });
});

describe.skipIf(missing('python3'))("pop, with Python's unwrap", () => {
  const script = fileURLToPath(new URL('unwrap-peer.py', import.meta.url));

  it.each(VERSIONS.flatMap((version) => ['client', 'server'].map((role) => [role, version])))(
    'gives a %s its socket back twice in %s',
    async (role, version) => {
      const server = net.createServer();
      const files = [pki.ec.chainFile, pki.ec.keyFile, pki.root.certFile];
      const peer = start('python3', [
        script,
        role === 'client' ? 'server' : 'client',
        await listen(server),
        version,
        ...files,
      ]);
      const [plain] = await once(server, 'connection');
      const options = role === 'client' ? { ca } : { isServer: true, ...identity() };
      for (let round = 0; round < 2; round++) {
        const secure = await push(plain, options);
        expect(await carry(secure, secure, 'secret')).toBe('SECRET');
        expect(await secure.pop()).toBe(plain);
        expect(await carry(plain, plain, 'open')).toBe('OPEN');
        plain.pause().write('.');
      }
      expect(await peer.exited).toBe(0);
    },
  );
});

describe.skipIf(missing('tshark', 'text2pcap', 'gnutls-cli'))('onClientHello', () => {
  it('gives the hello of GnuTLS the JA3 that Wireshark does', async () => {
    const hellos = [];
    const server = await serve({ onClientHello: (hello) => void hellos.push(hello) });
    start('gnutls-cli', ['--port', server.port, '--sni-hostname', 'localhost', '--alpn', 'h2', '127.0.0.1']);
    await server.outcome();
    const [{ raw, ja3, ja3Text, servername }] = hellos;
    const record = Buffer.concat([Buffer.of(22, 3, 1, raw.length >> 8, raw.length & 0xff), raw]);
    const capture = join(scratch(), 'hello.pcap');
    await run('text2pcap', ['-T', '50000,443', '-', capture], {
      input: `000000${record.toString('hex').replace(/../g, ' $&')}\n`,
    });
    const fields = ['ja3', 'ja3_full', 'extensions_server_name'].flatMap((name) => ['-e', `tls.handshake.${name}`]);
    const { stdout } = await run('tshark', ['-n', '-r', capture, '-T', 'fields', ...fields]);
    expect(stdout.trim().split('\t')).toEqual([ja3, ja3Text, servername]);
  });
});
