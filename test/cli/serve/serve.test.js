import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { linkSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { connect } from 'node:tls';
import { describe, expect, it } from 'vitest';
import { identity, startServer, tlsmith } from '../../support/commands.js';
import { scratch } from '../../support/peers.js';
import { issue, pki } from '../../support/pki.js';

function open({ port }, text, options) {
  const socket = connect({ host: '127.0.0.1', port, ca: pki.root.pem, ...options });
  socket.write(text);
  return socket;
}

const ask = async (...args) => (await buffer(open(...args))).toString('latin1');
const get = (server, target, options) => ask(server, `GET ${target} HTTP/1.0\r\nHost: x\r\n\r\n`, options);
const digest = (bytes) => createHash('sha256').update(bytes).digest('hex');

function folderWith(files) {
  const folder = join(scratch(), 'site');
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

describe('the status page', () => {
  it('[s_server -www] describes the connection, with no secret and no markup from the client', async () => {
    const server = await startServer(tlsmith, [
      ...identity(),
      '-www',
      '-verify',
      '2',
      '-pass',
      'pass:hunter2',
      '-dpass=pass:hunter3',
    ]);
    const client = issue({ subject: '<script>alert(1)</script>' });
    const options = { key: client.keyPem, cert: client.pem, servername: '<b>.example.test', checkServerIdentity() {} };
    const page = await get(server, '/<i>', { ...options, maxVersion: 'TLSv1.2' });
    expect(page).toMatch(/^HTTP\/1.0 200 ok\r\nContent-type: text\/html\r\n/);
    expect(page).toMatch(/^New, TLSv1.2, Cipher is ECDHE-ECDSA-/m);
    expect(page).toContain('Subject: CN=&#60;script&#62;');
    expect(page).toContain('&#60;b&#62;.example.test');
    expect(page).toContain('Master-Key: (not shown)');
    expect(page).not.toMatch(/<script|<b>|<i>|hunter/);
  });

  it('answers HEAD, refuses what is no request, and serves others while a client stalls', async () => {
    const server = await startServer(tlsmith, [...identity(), '-www']);
    const stalled = open(server, 'GE').on('error', () => {});
    expect(await ask(server, 'HEAD / HTTP/1.1\r\n\r\n')).toMatch(/^HTTP\/1.0 200 ok\r\n[^<]*\r\n\r\n$/);
    expect(await ask(server, 'POST / HTTP/1.1\r\n\r\n')).toMatch(/^HTTP\/1.0 501 /);
    expect(await ask(server, `GET /${'a'.repeat(20_000)}`)).toMatch(/^HTTP\/1.0 414 /);
    expect(await ask(server, '\n'.repeat(200))).toMatch(/^HTTP\/1.0 400 /);
    stalled.destroy();
  });

  it("takes no offence at a browser's spare connection", async () => {
    const server = await startServer(tlsmith, [...identity(), '-www', '-naccept', '1']);
    const transport = createConnection(server.port, '127.0.0.1');
    await once(connect({ socket: transport, rejectUnauthorized: false }), 'session');
    transport.destroy();
    expect(await server.exited).toBe(0);
    expect(server.stderr).toBe('');
  });

  it('asks for a certificate at /renegcert', async () => {
    const server = await startServer(tlsmith, [...identity(), '-www', '-CAfile', pki.bundleFile]);
    const options = { key: pki.client.keyPem, cert: pki.client.pem, maxVersion: 'TLSv1.2' };
    expect(await get(server, '/', options)).toContain('no client certificate available');
    expect(await get(server, '/renegcert', options)).toContain('Subject: CN=client');
    expect(await get(server, '/renegcert')).toContain('no client certificate available');
  });
});

describe('files', () => {
  it('[s_server -WWW] sends them whole, with a type', async () => {
    const large = randomBytes(3 << 20);
    const cwd = folderWith({ 'index.html': '<p>home', 'two words.txt': 'text', 'large.bin': large });
    const server = await startServer(tlsmith, [...identity(), '-WWW'], { cwd });
    expect(await get(server, '/')).toBe('HTTP/1.0 200 ok\r\nContent-type: text/html\r\n\r\n<p>home');
    expect(await get(server, '/two%20words.txt?v=1')).toBe('HTTP/1.0 200 ok\r\nContent-type: text/plain\r\n\r\ntext');
    const response = await buffer(open(server, 'GET /large.bin HTTP/1.0\r\n\r\n'));
    expect(digest(response.subarray(response.indexOf('\r\n\r\n') + 4))).toBe(digest(large));
    expect(await get(server, '/stats')).toContain('4 server accepts that finished');
    await server.shows(/^FILE:two words.txt$/m);
  });

  it('[s_server -HTTP] sends them as the whole response', async () => {
    const whole = 'HTTP/1.0 418 Teapot\r\nX-Kind: pot\r\n\r\nbody';
    const server = await startServer(tlsmith, [...identity(), '-HTTP'], { cwd: folderWith({ whole }) });
    expect(await get(server, '/whole')).toBe(whole);
  });

  it('serves nothing outside the folder, and no key under any name', async () => {
    const cwd = folderWith({ 'server.key': pki.ec.keyPem, inside: 'public' });
    const outside = join(cwd, '..', 'site-private');
    writeFileSync(outside, 'PRIVATE');
    symlinkSync(outside, join(cwd, 'out'));
    symlinkSync('..', join(cwd, 'up'));
    symlinkSync('inside', join(cwd, 'alias'));
    symlinkSync('server.key', join(cwd, 'soft'));
    linkSync(join(cwd, 'server.key'), join(cwd, 'hard'));
    const server = await startServer(tlsmith, [...identity(), '-key', 'server.key', '-keylogfile', 'keys', '-WWW'], {
      cwd,
    });
    const answers = {
      '/../site-private': "contains '..'",
      '/%2e%2e%2fsite-private': "contains '..'",
      [`/${outside}`]: 'is an invalid path',
      '/.': 'is a directory',
      '/<x>\x1b%00': "Error opening '%3Cx%3E%1B%00'",
      '/alias': 'public',
    };
    for (const name of ['out', 'up/site-private', 'server.key', './server.key', 'soft', 'hard', 'keys']) {
      answers[`/${name}`] = `Error opening '${name}'`;
    }
    for (const [target, answer] of Object.entries(answers)) expect(await get(server, target)).toContain(answer);
  });
});

it('[s_server -rev] reverses each line until CLOSE', async () => {
  const server = await startServer(tlsmith, [...identity(), '-rev']);
  expect(await ask(server, 'abc def\r\n\nxy\nCLOSE\nlost\n')).toBe('fed cba\n\nyx\n');
  await server.shows(/^CONNECTION ESTABLISHED\n[\s\S]*^CONNECTION CLOSED$/m);
});
