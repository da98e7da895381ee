import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { openSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { describe, expect, it } from 'vitest';
import {
  exchange,
  finish,
  identity,
  nodeServer,
  openssl,
  startClient,
  startServer,
  tlsmith,
} from '../../support/commands.js';
import { freePort, listen, missing, run } from '../../support/peers.js';
import { pki, saved } from '../../support/pki.js';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const echoServer = (options) => nodeServer((socket) => socket.pipe(socket), options);

/** Passes TCP through to `port`, and shows both sockets to the test. */
async function relay({ port }, onClient) {
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect(port, '127.0.0.1');
    for (const socket of [client, upstream]) socket.on('error', () => {});
    client.pipe(upstream).pipe(client);
    onClient(client, upstream);
  });
  return { port: await listen(server) };
}

describe('the input and output of s_client', () => {
  it('[s_client -quiet] carries 100 MB each way, byte for byte and with nothing else', async () => {
    const data = Buffer.concat(Array(100).fill(randomBytes(1_000_000)));
    const server = await nodeServer((socket) => {
      let left = data.length;
      socket.pipe(socket);
      socket.on('data', ({ length }) => {
        left -= length;
        if (left === 0) socket.end();
      });
    });
    const output = saved('output', '');
    const stdio = [openSync(saved('input', data), 'r'), openSync(output, 'w'), 'pipe'];
    expect(await startClient(tlsmith, server, ['-quiet'], { stdio }).exited).toBe(0);
    expect(sha256(readFileSync(output))).toBe(sha256(data));
  });

  it('sends all its input and close_notify, and prints the answer that follows', async () => {
    const server = await echoServer({ allowHalfOpen: true });
    const { status, stdout, stderr } = await finish(startClient(tlsmith, server), 'RCPT TO:<a@b.test>\nQUIT\n');
    expect(status).toBe(0);
    expect(stdout).toContain('RCPT TO:<a@b.test>\nQUIT\n');
    expect(stderr).toMatch(/^DONE$/m);
  });

  it('[s_client -crlf] sends CR LF for each line feed', async () => {
    const client = startClient(tlsmith, await echoServer(), ['-crlf']);
    client.type('one\ntwo\n');
    expect(await client.shows(/one\r\ntwo\r\n/)).toBeTruthy();
  });

  it('[s_client -ign_eof] stays until the server closes, and takes letters as data', async () => {
    const server = await nodeServer((socket) => socket.once('data', (data) => socket.end(`got ${data}`)));
    const { status, stdout, stderr } = await finish(startClient(tlsmith, server, ['-ign_eof']), 'Q\n');
    expect(status).toBe(0);
    expect(stdout).toMatch(/got Q\nclosed\n$/);
    expect(stderr).not.toContain('DONE');
  });

  it('[s_client -no_ign_eof] stops at the end of the input even after -quiet', async () => {
    const client = startClient(tlsmith, await echoServer(), ['-quiet', '-no_ign_eof']);
    expect(await finish(client)).toMatchObject({ status: 0, stdout: '' });
  });

  it('[s_client -brief] prints a summary on standard error and no report', async () => {
    const { stdout, stderr } = await finish(startClient(tlsmith, await echoServer(), ['-brief']));
    expect(stdout).toBe('');
    expect(stderr).toMatch(/^CONNECTION ESTABLISHED\nProtocol version: TLSv1.3$/m);
  });

  it('[s_client -nocommands] sends a lone letter as data', async () => {
    const client = startClient(tlsmith, await echoServer(), ['-nocommands']);
    client.type('Q\n');
    expect(await client.shows(/^Q$/m)).toBeTruthy();
  });

  it('[s_client -no-interactive] leaves while its input is still open', async () => {
    const client = startClient(tlsmith, await echoServer(), ['-no-interactive']);
    expect(await client.exited).toBe(0);
    expect(client.stdout).toContain('Verify return code: 0 (ok)');
  });

  it('[s_client -prexit] prints the report again at the end', async () => {
    const { stdout } = await finish(startClient(tlsmith, await echoServer(), ['-prexit']));
    expect(stdout.match(/^Certificate chain$/gm)).toHaveLength(2);
  });

  it('[s_client -nbio_test] sends its hello in many small pieces', async () => {
    const sizes = [];
    const server = await relay(await echoServer(), (client) => client.on('data', ({ length }) => sizes.push(length)));
    const client = startClient(tlsmith, server, ['-nbio_test']);
    client.type('whole\n');
    await client.shows(/^whole$/m);
    expect(sizes.length).toBeGreaterThan(5);
  });

  it('[s_client -pause] waits before it writes and before it reads', async () => {
    const client = startClient(tlsmith, await echoServer(), ['-pause', '-handshake_timeout', '1.5']);
    expect(await finish(client)).toMatchObject({ status: 1, stderr: expect.stringContaining('Timed out') });
    expect((await finish(startClient(tlsmith, await echoServer(), ['-pause']))).status).toBe(0);
  });
});

describe('how s_client ends', () => {
  it('refuses an empty name, as from a variable that is not set', async () => {
    const ending = await finish(startClient(tlsmith, await echoServer(), ['-servername', '']));
    expect(ending).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^tlsmith: -servername is empty.*\n$/),
    });
  });

  it('warns of a key that has no certificate', async () => {
    const ending = await finish(startClient(tlsmith, await echoServer(), ['-key', pki.client.keyFile]));
    expect(ending).toMatchObject({ status: 0, stderr: expect.stringContaining('not used without -cert') });
  });

  async function cut(args, how) {
    let transport;
    const server = await relay(await echoServer(), (client) => {
      transport = client;
    });
    const client = startClient(tlsmith, server, args);
    client.type('whole\n');
    await client.shows(/^whole$/m);
    transport[how]();
    return { status: await client.exited, stdout: client.stdout, stderr: client.stderr };
  }

  it('fails when the connection is cut without close_notify', async () => {
    expect(await cut([], 'end')).toMatchObject({ status: 1, stderr: expect.stringContaining('close_notify') });
  });

  it('[s_client -ignore_unexpected_eof] takes a cut as a close', async () => {
    const ending = await cut(['-ignore_unexpected_eof'], 'end');
    expect(ending).toMatchObject({ status: 0, stdout: expect.stringMatching(/^closed$/m) });
  });

  it('exits with the errno of a reset, as OpenSSL does', async () => {
    const { status, stderr } = await cut([], 'resetAndDestroy');
    expect(status).toBeGreaterThan(1);
    expect(stderr).toContain(`read:errno=${status}\n`);
  });

  it('says that a connection was refused', async () => {
    const { status, stdout, stderr } = await finish(startClient(tlsmith, { port: await freePort() }));
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toMatch(/^\w+:error:8\w+:system library::Connection refused:::\nconnect:errno=\d+\ntlsmith: /);
  });

  it('claims no verification after a handshake that failed', async () => {
    const client = startClient(tlsmith, await echoServer({ minVersion: 'TLSv1.3' }), ['-tls1_2']);
    const { status, stdout, stderr } = await finish(client);
    expect(status).toBe(1);
    expect(stdout).toContain('Cipher is (NONE)');
    expect(stdout).not.toContain('Verification: OK');
    expect(stderr).toContain('SSL alert number 70');
  });

  it('stops quietly when the reader of its output has gone', async () => {
    const endless = await nodeServer((socket) => {
      const more = () => socket.write(Buffer.alloc(65536), (error) => error || more());
      more();
    });
    const client = startClient(tlsmith, endless, ['-quiet']);
    await once(client.child.stdout, 'data');
    client.child.stdout.destroy();
    expect(await client.exited).toBe(0);
    expect(client.stderr).not.toMatch(/EPIPE|tlsmith: cannot/);
  });

  it('fails in one line when the disk is full', async () => {
    const stdio = ['pipe', openSync('/dev/full', 'w'), 'pipe'];
    const client = startClient(tlsmith, await echoServer(), [], { stdio });
    expect(await client.exited).toBe(1);
    expect(client.stderr).toBe('tlsmith: cannot write to standard output: the disk is full\n');
  });
});

describe.skipIf(missing('openssl'))('s_client with openssl s_server', () => {
  async function pair(serverArgs, clientArgs) {
    const server = await startServer(openssl, [...identity(), ...serverArgs]);
    const client = startClient(tlsmith, server, clientArgs);
    await exchange(client, server);
    return { server, client };
  }

  it('feeds openssl x509 from /dev/null', async () => {
    const client = startClient(tlsmith, await startServer(openssl), [], { stdio: ['ignore', 'pipe', 'pipe'] });
    expect(await client.exited).toBe(0);
    const dates = await run('openssl', ['x509', '-noout', '-dates'], { input: client.stdout });
    expect(dates.stdout).toMatch(/^notBefore=.*\nnotAfter=/);
  });

  it('reports nothing of what follows its close_notify, as OpenSSL does', async () => {
    const server = await startServer(openssl);
    const client = startClient(tlsmith, server, ['-state', '-msg'], { stdio: ['ignore', 'pipe', 'pipe'] });
    expect(await client.exited).toBe(0);
    expect(client.stdout.match(/Verify return code|.*close_notify/g)).toEqual([
      'Verify return code',
      '>>> TLS 1.3, Alert [length 0002], warning close_notify',
    ]);
    expect(client.stderr.match(/^SSL3 alert.*/gm)).toEqual(['SSL3 alert write:warning:close notify']);
  });

  it('closes properly on Q', async () => {
    const { server, client } = await pair([], []);
    client.type('Q\n');
    expect(await client.exited).toBe(0);
    await server.shows(/^DONE$/m);
  });

  it.each([
    ['k', 1],
    ['K', 2],
  ])('updates keys on %s', async (letter, messages) => {
    const { server, client } = await pair(['-msg'], []);
    client.type(`${letter}\n`);
    await exchange(client, server);
    await finish(client);
    await server.shows(/^DONE$/m);
    expect(client.stderr).toMatch(/^KEYUPDATE$/m);
    expect(server.stdout.match(/, KeyUpdate/g)).toHaveLength(messages);
  });

  it('renegotiates on R', async () => {
    const { server, client } = await pair(['-client_renegotiation', '-msg'], ['-tls1_2']);
    client.type('R\n');
    await exchange(client, server);
    expect(await finish(client)).toMatchObject({ status: 0, stderr: expect.stringMatching(/^RENEGOTIATING$/m) });
    await server.shows(/ClientHello.*ClientHello/s);
  });

  it.each([
    ['R', []],
    ['R', ['-tls1_2']],
    ['R', ['-tls1_2', '-no_renegotiation']],
    ['K', ['-tls1_2']],
  ])('fails when %s is not possible with %j', async (letter, args) => {
    const { client } = await pair([], args);
    expect(await finish(client, `${letter}\n`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('tlsmith:'),
    });
  });

  it('[s_client -alpn] offers application protocols', async () => {
    const { client } = await pair(['-alpn', 'h2,http/1.1'], ['-alpn', 'spdy/3,http/1.1']);
    expect(client.stdout).toMatch(/^ALPN protocol: http\/1.1$/m);
  });

  it('[s_client -nextprotoneg] chooses a protocol with NPN', async () => {
    const { server } = await pair(['-nextprotoneg', 'a,b'], ['-tls1_2', '-nextprotoneg', 'b']);
    await server.shows(/^NEXTPROTO is b$/m);
  });

  it('[s_client -serverinfo] prints the answers to extensions', async () => {
    const file = saved('info.pem', '-----BEGIN SERVERINFO FOR A-----\nMDkAAWE=\n-----END SERVERINFO FOR A-----\n');
    const { client } = await pair(['-serverinfo', file], ['-tls1_2', '-serverinfo', '12345']);
    expect(client.stdout).toContain('-----BEGIN SERVERINFO FOR EXTENSION 12345-----\nMDkAAWE=\n');
  });

  const demand = () => ['-Verify', '2', '-verify_return_error', '-CAfile', pki.root.certFile];

  it('[s_client -cert -key -cert_chain] shows a certificate with its chain', async () => {
    const { server } = await pair(demand(), identity(pki.client));
    await server.shows(/^subject=CN ?= ?client$/m);
  });

  it('[s_client -pass] opens an encrypted key', async () => {
    const key = pki.client.privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'a' });
    const { server } = await pair(demand(), ['-cert', saved('all.pem', key + pki.client.chainPem), '-pass', 'pass:a']);
    await server.shows(/^subject=CN ?= ?client$/m);
  });

  it('[s_client -xcert -xkey -xchain] shows the certificate that the server can verify', async () => {
    const several = [...identity(pki.client), ...identity(pki.clientRsa, 'x')];
    const { server } = await pair([...demand(), '-client_sigalgs', 'rsa_pss_rsae_sha256'], several);
    await server.shows(/^subject=CN ?= ?client rsa$/m);
  });

  it('[s_client -xchain_build] builds the chain of an extended certificate', async () => {
    const { certFile, keyFile } = pki.client;
    const { server } = await pair(demand(), [
      '-xcert',
      certFile,
      '-xkey',
      keyFile,
      '-xchain_build',
      '-chainCAfile',
      pki.bundleFile,
    ]);
    await server.shows(/^subject=CN ?= ?client$/m);
  });
});
