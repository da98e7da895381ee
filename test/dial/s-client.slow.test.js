// The connection flags, from the command line to a finished handshake.
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer, TLSSocket } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { checkCommand, reportsOf } from '../diagnose/reports.js';
import { plainServer } from '../diagnose/servers.js';
import { freePort, runTlsmith, scratch } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { agreeing, hear, hex, SCRIPTS, say, scripted, serveTds } from './scripts.js';

const IDENTITY = { key: pki.ec.keyPem, cert: pki.ec.chainPem };

const sClient = (...args) => runTlsmith(['s_client', '-quiet', '-CAfile', pki.root.certFile, ...args], { input: '?' });

/** Tells each client that asks, over TLS, what it knows of it. Resolves to the port. */
async function telling(place = { host: '127.0.0.1', port: 0 }) {
  const server = createServer(IDENTITY, (socket) => {
    const { remoteAddress, remotePort, servername } = socket.on('error', () => {});
    socket.once('data', () => socket.end(JSON.stringify({ remoteAddress, remotePort, servername })));
  });
  onTestFinished(() => server.close());
  await once(server.listen(place), 'listening');
  return server.address().port;
}

async function told(...args) {
  const { status, stdout, stderr } = await sClient(...args);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

it('[s_client -connect -host -port -servername -noservername] reach the peer under its name', async () => {
  const port = await telling();
  expect((await told('-4', '-connect', `localhost:${port}`)).servername).toBe('localhost');
  expect((await told('-host', '127.0.0.1', '-port', port)).servername).toBe(false);
  expect((await told(`127.0.0.1:${port}`, '-servername', 'a.example.test')).servername).toBe('a.example.test');
  expect((await told('-4', `localhost:${port}`, '-noservername')).servername).toBe(false);
});

it('[s_client -4 -6] reach IPv6, with and without brackets', async () => {
  const port = await telling({ host: '::1', port: 0 });
  expect((await told('-6', `[::1]:${port}`)).remoteAddress).toBe('::1');
  expect((await told(`0:0:0:0:0:0:0:1:${port}`)).remoteAddress).toBe('::1');
  expect(await sClient('-4', `[::1]:${port}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('::1 is not an IPv4 address'),
  });
  expect((await reportsOf('check', [`https://[::1]:${port}`]))[0].ok).toBe(true);
});

it('[s_client -bind] sets the local end', async () => {
  const local = await freePort();
  const seen = await told(`127.0.0.1:${await telling()}`, '-bind', `127.0.0.2:${local}`);
  expect(seen).toMatchObject({ remoteAddress: '127.0.0.2', remotePort: local });
});

it('[s_client -unix] reaches a Unix socket, as check does', async () => {
  const path = join(scratch(), 'socket');
  await telling({ path });
  expect((await told('-unix', path, '-servername', 'localhost')).servername).toBe('localhost');
  expect(await reportsOf('check', ['-unix', path])).toMatchObject([{ ok: true, address: path }]);
});

it.each([
  [
    'HTTP',
    '',
    [
      hear('CONNECT a.example.test:443 HTTP/1.0\r\nHost: a.example.test:443\r\nProxy-Connection: Keep-Alive\r\n'),
      hear(`Proxy-Authorization: Basic ${btoa('me:pw')}\r\n\r\n`),
      say('HTTP/1.0 200 OK\r\n\r\n'),
    ],
  ],
  [
    'SOCKS5',
    'socks5://',
    [
      ...[hear(hex('05020002')), say(hex('0502')), hear(hex('0102'), 'me', hex('02'), 'pw'), say(hex('0100'))],
      ...[hear(hex('05010003 0e'), 'a.example.test', hex('01bb')), say(hex('05000001 7f000001 0001'))],
    ],
  ],
])('[s_client -proxy -proxy_user -proxy_pass] go through %s, as check does', async (_, scheme, steps) => {
  const port = await telling();
  const proxy = await scripted(steps, (socket) => {
    socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  const flags = ['-proxy', `${scheme}127.0.0.1:${proxy}`, '-proxy_user', 'me', '-proxy_pass', 'pass:pw'];
  expect((await told('a.example.test:443', ...flags)).servername).toBe('a.example.test');
  expect(await checkCommand('a.example.test', ...flags)).toMatchObject({ ok: true, address: `127.0.0.1:${proxy}` });
});

describe('[s_client -starttls]', () => {
  const echo = (socket) => {
    const secure = new TLSSocket(socket, { isServer: true, ...IDENTITY }).on('error', () => {});
    secure.once('data', (data) => secure.end(data));
  };

  it.each(Object.entries(SCRIPTS))('%s leads to a handshake and to data', async (protocol, script) => {
    const port = await scripted(agreeing(script), protocol === 'mssql' ? serveTds : echo, { inPieces: true });
    const name = script.name ? ['-name', script.name] : [];
    const args = ['s_client', '-quiet', `127.0.0.1:${port}`, '-starttls', protocol, ...name];
    expect(await runTlsmith(args, { input: 'hello\n' })).toMatchObject({ status: 0, stdout: 'hello\n' });
  });
});

it.each([
  ['during STARTTLS, waiting for its greeting', ['-starttls', 'smtp']],
  ['during the TLS handshake, waiting for ServerHello', []],
])('[s_client -handshake_timeout] runs out %s', async (words, args) => {
  const port = await plainServer((socket) => socket.resume());
  const { status, stderr } = await sClient(`127.0.0.1:${port}`, '-handshake_timeout', 2, ...args);
  expect(stderr).toContain(`imed out after 2 s ${words}`);
  expect(status).toBe(1);
});
