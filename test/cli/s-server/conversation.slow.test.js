import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect as connectPlain } from 'node:net';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { exchange, finish, identity, openssl, startClient, startServer, tlsmith } from '../../support/commands.js';
import { freePort, missing, scratch } from '../../support/peers.js';
import { pki, saved } from '../../support/pki.js';

const serve = (...args) => startServer(tlsmith, [...identity(), ...args]);

function owned(socket) {
  onTestFinished(() => socket.destroy());
  return socket.on('error', () => {});
}

/** A node:tls client whose handshake is done at our end. */
async function client(options) {
  const socket = owned(connect({ host: '127.0.0.1', ca: pki.root.pem, servername: 'localhost', ...options }));
  await once(socket, 'secureConnect');
  return socket;
}

/** One whose handshake the server has finished too. */
async function heard(server, name, options) {
  const socket = await client({ port: server.port, ...options });
  socket.write(`${name}\n`);
  await server.shows(new RegExp(`^${name}$`, 'm'));
  return socket;
}

/** For a server that prints no ACCEPT. */
async function serveSilently(...args) {
  const port = await freePort();
  const server = Object.assign(tlsmith(['s_server', '-accept', `127.0.0.1:${port}`, ...identity(), ...args]), { port });
  await expect.poll(() => client({ port }).then((socket) => Boolean(socket.end())), { timeout: 20_000 }).toBe(true);
  return server;
}

const nextText = async (socket) => String((await once(socket, 'data'))[0]);

describe('the clients of s_server', () => {
  it('are served at once, past one that stalls, and input goes to the newest', async () => {
    const server = await serve();
    owned(connectPlain(server.port, '127.0.0.1'));
    const older = await heard(server, 'older');
    const newer = await heard(server, 'newer');
    server.type('first\n');
    expect(await nextText(newer)).toBe('first\n');
    newer.end();
    await server.shows(/^DONE\nshutting down SSL\nCONNECTION CLOSED$/m);
    server.type('second\n');
    expect(await nextText(older)).toBe('second\n');
  });

  it('get input that was typed before there was any', async () => {
    const server = await serve();
    server.type('waiting\n');
    expect(await nextText(await client({ port: server.port }))).toBe('waiting\n');
  });

  it('do not bring it down with a failed handshake', async () => {
    const server = await serve();
    owned(connectPlain(server.port, '127.0.0.1')).end('GET / HTTP/1.0\r\n\r\n');
    await server.shows(/^ERROR\n.*HTTP/ms);
    expect((await heard(server, 'next')).authorized).toBe(true);
  });

  it('[s_server -handshake_timeout] are dropped if they stall', async () => {
    const server = await serve('-handshake_timeout', '0.1');
    await once(owned(connectPlain(server.port, '127.0.0.1')).resume(), 'close');
    await server.shows(/Timed out after 0.1 s/);
  });

  it('[s_server -naccept] are counted, and the last is served to its end', async () => {
    const server = await serve('-naccept', '2');
    (await heard(server, 'one')).resume().end();
    const last = await heard(server, 'two');
    await expect(client({ port: server.port })).rejects.toThrow('ECONNREFUSED');
    last.resume().end('last words\n');
    expect(await server.exited).toBe(0);
    expect(server.stdout).toMatch(/last words\n.* 2 server accepts that finished/s);
  });

  it.each([
    ['are an error when they cut the connection', [], 'ERROR'],
    ['[s_server -ignore_unexpected_eof] may cut the connection', ['-ignore_unexpected_eof'], 'DONE'],
  ])('%s', async (_title, args, expected) => {
    const server = await serve(...args);
    const socket = owned(connectPlain(server.port, '127.0.0.1'));
    await heard(server, 'whole', { socket });
    socket.end();
    expect((await server.shows(/^(ERROR|DONE)$/m))[1]).toBe(expected);
  });

  it('[s_server -nbio_test] get the handshake in many small pieces', async () => {
    const server = await serve('-nbio_test');
    const watcher = startClient(tlsmith, server, ['-debug']);
    await exchange(watcher, server);
    expect(watcher.stdout.match(/^read from/gm).length).toBeGreaterThan(8);
  });
});

describe('the input of s_server', () => {
  it('[s_server -crlf] has its line feeds sent as CR LF', async () => {
    const server = await serve('-crlf');
    server.type('Quiet\n');
    expect(await nextText(await client({ port: server.port }))).toBe('Quiet\r\n');
  });

  it('closes one connection on q, and all on Q', async () => {
    const server = await serve();
    const older = (await heard(server, 'older')).resume();
    const newer = (await heard(server, 'newer')).resume();
    server.type('q\n');
    await once(newer, 'end');
    expect(older.readableEnded).toBe(false);
    server.type('Q\n');
    await once(older, 'end');
    expect(await server.exited).toBe(0);
  });

  it('stops the server when it ends, once it has been sent', async () => {
    const server = await serve();
    const ending = finish(server, 'all\n');
    expect(String(Buffer.concat(await (await client({ port: server.port })).toArray()))).toBe('all\n');
    expect(await ending).toMatchObject({ status: 0, stderr: 'shutdown accept socket\n' });
  });

  it('is not missed if it is /dev/null', async () => {
    const server = await startServer(tlsmith, identity(), { stdio: ['ignore', 'pipe', 'pipe'] });
    await heard(server, 'one');
    await heard(server, 'two');
    expect(server.stdout).not.toContain('DONE');
  });

  it('[s_server -ign_eof] may end', async () => {
    const server = await serve('-ign_eof');
    server.child.stdin.end();
    await heard(server, 'one');
    await heard(server, 'two');
    expect(server.stdout).not.toContain('DONE');
  });

  it.each([
    ['[s_server -quiet]', '-quiet', /^$/],
    ['[s_server -brief]', '-brief', /^Protocol version: TLSv1.3$/m],
  ])('%s is all data, and so is the output', async (_tag, flag, summary) => {
    const server = await serveSilently(flag);
    const socket = await heard(server, 'data');
    server.child.stdin.end('Q\n');
    expect(await nextText(socket)).toBe('Q\n');
    expect(server.stdout).toBe('data\n');
    expect(server.stderr).toMatch(summary);
  });

  it('closes the connection when it ends under -quiet, and later ones too', async () => {
    const server = await serveSilently('-quiet');
    const socket = await heard(server, 'data');
    server.child.stdin.end('a file');
    expect((await socket.toArray()).join('')).toBe('a file');
    expect(await (await client({ port: server.port })).toArray()).toEqual([]);
    expect(server.stderr).toBe('');
  });

  it('[s_server -no_ign_eof] stops the server when it ends, even after -quiet', async () => {
    const server = await serveSilently('-quiet', '-no_ign_eof');
    (await heard(server, 'data')).resume();
    expect((await finish(server)).status).toBe(0);
  });

  it('stops quietly when the reader of its output has gone', async () => {
    const server = await serve();
    server.child.stdout.destroy();
    (await client({ port: server.port })).resume();
    expect(await server.exited).toBe(0);
    expect(server.stderr).toBe('');
  });
});

describe('where s_server listens', () => {
  it('[s_server -accept] takes an IPv6 address', async () => {
    const server = tlsmith(['s_server', '-accept', '[::1]:0', ...identity()]);
    const [, port] = await server.shows(/^ACCEPT \[::1\]:(\d+)$/m);
    expect((await client({ host: '::1', port })).authorized).toBe(true);
  });

  it('names an address that is in use', async () => {
    const { port } = await serve();
    const { status, stderr } = await finish(tlsmith(['s_server', '-accept', `127.0.0.1:${port}`, ...identity()]));
    expect(status).toBe(1);
    expect(stderr).toBe(`tlsmith: cannot listen on 127.0.0.1:${port}: the address is already in use\n`);
  });

  it('[s_server -unix -unlink] takes over a socket that was left, and removes its own on Ctrl-C', async () => {
    const path = join(scratch(), 'socket');
    const args = ['s_server', '-unix', path, ...identity()];
    const killed = tlsmith(args);
    await killed.shows(/^ACCEPT$/m);
    killed.child.kill('SIGKILL');
    await killed.exited;
    expect((await finish(tlsmith(args))).stderr).toContain('already in use; -unlink');
    const server = tlsmith([...args, '-unlink']);
    await server.shows(/^ACCEPT$/m);
    expect((await client({ path })).authorized).toBe(true);
    server.child.kill('SIGINT');
    expect(await server.exited).toBe('SIGINT');
    expect(existsSync(path)).toBe(false);
  });

  it('never unlinks a file with something in it', async () => {
    const path = join(scratch(), 'notes');
    writeFileSync(path, 'precious');
    const ending = await finish(tlsmith(['s_server', '-unix', path, '-unlink', ...identity()]));
    expect(ending).toMatchObject({ status: 1, stderr: expect.stringContaining('it is not a socket') });
    expect(readFileSync(path, 'utf8')).toBe('precious');
  });
});

describe.skipIf(missing('openssl'))('s_server with openssl s_client', () => {
  async function pair(serverArgs, clientArgs) {
    const server = await serve(...serverArgs);
    const peer = startClient(openssl, server, clientArgs);
    await exchange(peer, server);
    return { server, peer };
  }

  const trust = () => ['-CAfile', pki.root.certFile];

  it.each([
    ['k', [], /<<< .*KeyUpdate/],
    ['K', [], />>> .*KeyUpdate/],
    ['r', ['-tls1_2'], /HelloRequest.*<<< [^\n]*Finished/s],
  ])('obeys %s', async (letter, args, effect) => {
    const { server, peer } = await pair([], ['-msg', ...args]);
    server.type(`${letter}\n`);
    await server.shows(/^SSL_do_handshake -> 1$/m);
    await exchange(peer, server);
    await exchange(peer, server);
    expect((await finish(peer)).stdout).toMatch(effect);
  });

  it.each([
    ['R', '-tls1_2'],
    ['c', '-enable_pha'],
  ])('asks for a certificate on %s', async (letter, flag) => {
    const { server, peer } = await pair(trust(), [flag, ...identity(pki.client)]);
    server.type(`${letter}\n`);
    await server.shows(/^depth=0 CN=client$/m);
    await exchange(peer, server);
  });

  it.each(['r', 'c'])('says why %s is not possible, and goes on', async (letter) => {
    const { server, peer } = await pair([], []);
    server.type(`${letter}\n`);
    await server.shows(/^tlsmith: /m);
    await exchange(peer, server);
  });

  it('breaks the connection with plain text on P', async () => {
    const { server, peer } = await pair([], []);
    server.type('P\n');
    expect(await peer.exited).toBe(1);
  });

  it('names the problem for which it refused a client, and no later one', async () => {
    const server = await startServer(tlsmith, [...identity(), '-Verify', '1', '-verify_return_error']);
    await finish(startClient(openssl, server, ['-tls1_2', '-cert', pki.client.certFile, '-key', pki.client.keyFile]));
    expect((await server.shows(/^ERROR\nverify error:(.*)/m))[1]).toBe('unable to get local issuer certificate');
  });

  it('takes early data as the request of a serving mode', async () => {
    const session = join(scratch(), 'session.pem');
    const server = await startServer(tlsmith, [...identity(), '-early_data', '-rev']);
    await finish(startClient(tlsmith, server, ['-sess_out', session]));
    const client = startClient(openssl, server, ['-sess_in', session, '-early_data', saved('early', 'abc\n')]);
    await client.shows(/^cba$/m);
    expect((await finish(client)).stdout).toContain('Early data was accepted');
  });

  it('prints statistics on S', async () => {
    const { server } = await pair([], []);
    server.type('S\n');
    await server.shows(/^ +1 server accepts that finished$/m);
  });

  it('marks early data, and refuses it a second time', async () => {
    const session = join(scratch(), 'session.pem');
    const { server, peer } = await pair(['-early_data'], ['-sess_out', session]);
    await finish(peer);
    const early = ['-sess_in', session, '-early_data', saved('early', 'sent early\n')];
    await finish(startClient(openssl, server, early));
    await finish(startClient(openssl, server, early));
    await server.shows(/No early data received.*Early data received:\nsent early\n\nEnd of early data.*was rejected/s);
  });

  it('[s_server -alpn] picks by its own order, and refuses a client with nothing in common', async () => {
    const { server, peer } = await pair(['-alpn', 'h2,http/1.1'], ['-alpn', 'http/1.1,h2']);
    await peer.shows(/^ALPN protocol: h2$/m);
    await server.shows(/^ALPN protocols advertised by the client: http\/1.1, h2\nALPN protocols selected: h2$/m);
    expect((await finish(startClient(openssl, server, ['-alpn', 'other']))).stderr).toContain('alert number 120');
  });

  it('[s_server -nextprotoneg] advertises protocols with NPN', async () => {
    const { peer } = await pair(['-nextprotoneg', 'a,b'], ['-tls1_2', '-nextprotoneg', 'b']);
    await peer.shows(/^Protocols advertised by server: a, b$/m);
  });

  it('[s_server -serverinfo] answers extensions from a file', async () => {
    const file = saved('info.pem', '-----BEGIN SERVERINFO FOR A-----\nMDkAAWE=\n-----END SERVERINFO FOR A-----\n');
    const { peer } = await pair(['-serverinfo', file], ['-tls1_2', '-serverinfo', '12345']);
    await peer.shows(/BEGIN SERVERINFO FOR EXTENSION 12345-----\nMDkAAWE=\n/);
  });
});
