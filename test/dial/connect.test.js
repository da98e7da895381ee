import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import * as connection from '../../src/cli/connection-flags.ts';
import { parseFlags } from '../../src/cli/flags/parse.ts';
import { Deadline } from '../../src/dial/deadline.ts';
import { dial } from '../../src/dial/dial.ts';
import { freePort, scratch } from '../support/peers.js';
import { agreeing, hear, hex, SCRIPTS, say, scripted, take } from './scripts.js';

const BOTH_FAMILIES = [
  { address: '::1', family: 6 },
  { address: '127.0.0.1', family: 4 },
];

const read = (line) => parseFlags([connection.TARGET_FLAGS, connection.CONNECTION_FLAGS], line.split(' '));

/** Does with these flags what s_client does, up to the handshake. */
async function reach(line, more = {}) {
  const { flags, operands } = read(line);
  const deadline = new Deadline(connection.timeoutFrom(flags));
  const options = { ...(await connection.dialOptionsFrom(flags)), deadline, ...more };
  const { socket } = await dial(connection.targetFrom(flags, operands[0]), options);
  onTestFinished(() => socket.destroy());
  return socket;
}

describe('addresses', () => {
  it('[s_client -connect -host -port] names the peer in any of three ways', async () => {
    const port = await scripted([]);
    for (const line of [`-connect 127.0.0.1:${port}`, `127.0.0.1:${port}`, `-host 127.0.0.1 -port ${port}`]) {
      expect((await reach(line)).remotePort).toBe(port);
    }
    expect(connection.targetFrom({ host: 'a.test' })).toEqual({ host: 'a.test', port: 4433 });
  });

  it('tries every address of a name in turn', async () => {
    const socket = await reach(`a.test:${await scripted([])}`, { resolve: async () => BOTH_FAMILIES });
    expect(socket.remoteAddress).toBe('127.0.0.1');
  });

  it('names each address when all fail', async () => {
    const failed = reach(`a.test:${await freePort()}`, { resolve: async () => BOTH_FAMILIES });
    await expect(failed).rejects.toMatchObject({
      code: 'ECONNREFUSED',
      message: expect.stringMatching(/a.test at \[::1\]:\d+: .*; .*a.test at 127.0.0.1:\d+: connection refused$/),
    });
  });

  it('[s_client -4 -6] keeps to one family', async () => {
    const port = await scripted([]);
    const resolve = async () => BOTH_FAMILIES;
    await expect(reach(`-6 a.test:${port}`, { resolve })).rejects.toThrow(/^cannot connect to a.test at \[::1\][^;]*$/);
    await expect(reach(`-4 [::1]:${port}`)).rejects.toThrow('::1 is not an IPv4 address');
  });

  it('says that a name does not exist', async () => {
    const resolve = () => Promise.reject(Object.assign(new Error(), { code: 'ENOTFOUND' }));
    await expect(reach('a.test:1', { resolve })).rejects.toThrow('cannot look up a.test: no such host');
  });

  it('[s_client -bind] connects from the given address and port', async () => {
    const [port, local] = [await scripted([]), await freePort()];
    expect((await reach(`-bind 127.0.0.2 127.0.0.1:${port}`)).localAddress).toBe('127.0.0.2');
    expect((await reach(`-bind :${local} 127.0.0.1:${port}`)).localPort).toBe(local);
    await expect(reach(`-bind [::1] 127.0.0.1:${port}`)).rejects.toThrow('no address of the same family');
  });

  it('[s_client -unix] connects to a Unix socket', async () => {
    const path = join(scratch(), 'socket');
    await expect(reach(`-unix ${path}`)).rejects.toThrow('no such file');
    const server = createServer((socket) => socket.end('hi'));
    onTestFinished(() => server.close());
    await once(server.listen(path), 'listening');
    expect(String(await take(await reach(`-unix ${path}`), 2))).toBe('hi');
  });

  it('[s_client -servername -noservername] chooses the server name', () => {
    const lines = ['a.test', '-servername b.test a.test', '-noservername a.test'];
    const names = lines.map((line) => connection.servernameFrom(read(line).flags, { host: 'a.test' }));
    expect(names).toEqual(['a.test', 'b.test', undefined]);
  });

  it.each([
    ['-4 -6', 'cannot be used together'],
    ['-unix x -6', 'cannot be used together'],
    ['-servername a -noservername', 'cannot be used together'],
    ['-connect a.test b.test', 'not both'],
    ['-proxy_user me', 'need -proxy'],
    ['-proxy 127.0.0.1:1 -proxy_pass pass:x', 'a password but no user name'],
    ['-proxy ftp://me:hunter2@127.0.0.1', 'the proxy "ftp://127.0.0.1" must be'],
    ['-starttls gopher', 'not one of smtp'],
    ['-handshake_timeout soon', 'not a number of seconds'],
    ['-port 70000', 'no valid port'],
  ])('refuses %s', (line, words) => expect(reach(line)).rejects.toThrow(words));
});

describe('STARTTLS', () => {
  it('[s_client -starttls -name] greets with the given name', async () => {
    const steps = agreeing(SCRIPTS.smtp).with(1, hear('EHLO me.test\r\n'));
    const port = await scripted([...steps, hear('?'), say('!')]);
    const socket = await reach(`-starttls smtp -name me.test 127.0.0.1:${port}`);
    socket.write('?');
    expect(String(await take(socket, 1))).toBe('!');
  });

  it('[s_client -xmpphost] addresses the given domain, and otherwise the host', async () => {
    const port = await scripted(agreeing(SCRIPTS.xmpp));
    await reach(`-starttls xmpp -xmpphost chat.test 127.0.0.1:${port}`);
    await reach(`xmpp://chat.test:${port}`, { resolve: async () => BOTH_FAMILIES.slice(1) });
    await expect(reach(`-starttls xmpp 127.0.0.1:${port}`)).rejects.toThrow('the xmpp server');
  });
});

describe('[s_client -handshake_timeout] says which phase ran out', () => {
  const never = () => new Promise(() => {});

  it.each([
    ['a.test:PORT', 'while looking up the name'],
    ['-proxy 127.0.0.1:PORT a.test', 'while talking to the proxy'],
    ['smtp://127.0.0.1:PORT', 'during STARTTLS'],
  ])('%s', async (line, words) => {
    const failed = reach(`-handshake_timeout 0.3 ${line.replace('PORT', await scripted([]))}`, { resolve: never });
    await expect(failed).rejects.toThrow(`timed out after 0.3 s ${words}`);
  });

  it('sets no limit for 0', () => {
    expect(new Deadline(connection.timeoutFrom(read('-handshake_timeout 0').flags)).remaining).toBe(Infinity);
  });
});

describe('proxies', () => {
  const request = (more = '') =>
    hear(`CONNECT a.test:443 HTTP/1.0\r\nHost: a.test:443\r\nProxy-Connection: Keep-Alive\r\n${more}\r\n`);
  const LOGIN = `Proxy-Authorization: Basic ${btoa('me:p@ss')}\r\n`;
  const ESTABLISHED = say('HTTP/1.1 200 OK\r\nVia: test\r\n\r\n', 'hi');
  const SOCKS_OPEN = [hear(hex('050100')), say(hex('0500'))];
  const SOCKS_LOGIN = [hear(hex('05020002')), say(hex('0502')), hear(hex('01 02'), 'me', hex('04'), 'p@ss')];
  const SOCKS_NAME = hear(hex('05010003 06'), 'a.test', hex('01bb'));
  const SOCKS_DONE = say(hex('05000001 7f000001 0001'), 'hi');
  const through = async (line, steps, options) =>
    reach(line.replace('PORT', await scripted(steps, undefined, options)));

  it.each([
    ['[s_client -proxy]', '-proxy 127.0.0.1:PORT a.test:443', [request(), ESTABLISHED]],
    [
      '[s_client -proxy_user -proxy_pass]',
      '-proxy 127.0.0.1:PORT -proxy_user me -proxy_pass pass:p@ss a.test:443',
      [request(LOGIN), ESTABLISHED],
    ],
    ['credentials in a URL', '-proxy http://me:p%40ss@127.0.0.1:PORT a.test:443', [request(LOGIN), ESTABLISHED]],
    ['SOCKS5 to a name', '-proxy socks5://127.0.0.1:PORT a.test:443', [...SOCKS_OPEN, SOCKS_NAME, SOCKS_DONE]],
    [
      'SOCKS5 to IPv6',
      '-proxy socks5://127.0.0.1:PORT [::1]:443',
      [...SOCKS_OPEN, hear(hex(`05010004 ${'00'.repeat(15)}01 01bb`)), say(hex('05000003 01 61 0001'), 'hi')],
    ],
    [
      'SOCKS5 with a password',
      '-proxy socks5://me:p%40ss@127.0.0.1:PORT 127.0.0.9:443',
      [...SOCKS_LOGIN, say(hex('0100')), hear(hex('05010001 7f000009 01bb')), SOCKS_DONE],
    ],
  ])('%s opens a tunnel and loses no byte of it', async (_, line, steps) => {
    for (const inPieces of [false, true]) {
      expect(String(await take(await through(line, steps, { inPieces }), 2))).toBe('hi');
    }
  });

  it('speaks STARTTLS through the tunnel', async () => {
    const steps = [request(), say('HTTP/1.0 200 OK\r\n\r\n+OK ready\r\n'), hear('STLS\r\n'), say('-ERR no\r\n')];
    await expect(through('-proxy 127.0.0.1:PORT -starttls pop3 a.test:443', steps)).rejects.toThrow('refused STLS');
  });

  it.each([
    ['http://', [request(), say('HTTP/1.1 403 Forbidden\r\n\r\n')], 'a.test:443: "HTTP/1.1 403 Forbidden"'],
    ['http://', [request(), say('HTTP/1.1 407 Who\r\n\r\n')], 'wants a user name and password'],
    ['http://me:p%40ss@', [request(LOGIN), say('HTTP/1.1 407 No\r\n\r\n')], 'refused the user name and password'],
    ['http://', [say('SSH-2.0-x\r\n')], '"SSH-2.0-x" in place of an answer to CONNECT'],
    ['socks5://', [SOCKS_OPEN[0], say(hex('05ff'))], 'wants a user name and password'],
    ['socks5://me:p%40ss@', [...SOCKS_LOGIN, say(hex('0101'))], 'refused the user name and password'],
    ['socks5://', [...SOCKS_OPEN, SOCKS_NAME, say(hex('0505'))], 'a.test:443: connection refused'],
    ['socks5://', [say('HTTP/1.1 400 Bad\r\n')], 'in place of a SOCKS5 answer'],
  ])('%s reports a refusal (%#)', async (prefix, steps, words) => {
    await expect(through(`-proxy ${prefix}127.0.0.1:PORT a.test:443`, steps)).rejects.toThrow(words);
  });
});
