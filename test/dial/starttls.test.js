import { once } from 'node:events';
import { connect } from 'node:net';
import { PassThrough } from 'node:stream';
import { connect as connectTls } from 'node:tls';
import { describe, expect, it } from 'vitest';
import { MAX_CONVERSATION, MAX_LINE } from '../../src/dial/conversation.ts';
import { dial } from '../../src/dial/dial.ts';
import { starttls } from '../../src/dial/starttls/index.ts';
import { STARTTLS_PROTOCOLS } from '../../src/dial/starttls/protocols.ts';
import { pki } from '../support/pki.js';
import { agreeing, hear, hex, SCRIPTS, say, scripted, serveTds, take } from './scripts.js';

const upgrade = (port, protocol, options) =>
  starttls(connect(port, '127.0.0.1'), protocol, { name: SCRIPTS[protocol]?.name, ...options });
const failure = (port, protocol, options) =>
  upgrade(port, protocol, options).then(expect.unreachable, (error) => error);
const hangUp = (socket) => socket.end();

it('has a script for every protocol', () => {
  expect(Object.keys(SCRIPTS)).toEqual(STARTTLS_PROTOCOLS);
});

describe.each(Object.entries(SCRIPTS))('%s', (protocol, script) => {
  it.each([false, true])('hands over the stream after the go-ahead (in pieces: %s)', async (inPieces) => {
    const port = await scripted(agreeing(script), (socket) => socket.pipe(socket), { inPieces });
    const stream = await upgrade(port, protocol);
    stream.write('hello');
    expect(String(await take(stream, 5))).toBe('hello');
    stream.destroy();
  });

  it('shows the words of a refusal', async () => {
    const error = await failure(await scripted([...script.steps, script.no]), protocol);
    expect(error).toMatchObject({ code: 'ERR_STARTTLS_REFUSED', message: expect.stringContaining(script.words) });
  });

  it('refuses plain text after the go-ahead, and closes the stream', async () => {
    const port = await scripted([...script.steps, say(script.yes.say, '250 forged\r\n')]);
    const socket = connect(port, '127.0.0.1');
    await expect(starttls(socket, protocol, { name: script.name })).rejects.toMatchObject({
      code: 'ERR_STARTTLS_INJECTION',
      message: expect.stringContaining('250 forged'),
    });
    expect(socket.destroyed).toBe(true);
  });

  it('says what it was waiting for when the server hangs up', async () => {
    const error = await failure(await scripted(script.steps, hangUp), protocol);
    expect(error.message).toMatch(new RegExp(`^the ${protocol} server closed the connection before \\w+`));
  });

  it('fails with a TlsError on a server of another kind', async () => {
    const error = await failure(await scripted([say('SSH-2.0-OpenSSH_9.2\r\n')], hangUp), protocol);
    expect(error.name).toBe('TlsError');
  });
});

describe('a dialogue', () => {
  it('warns when STARTTLS is not on offer, and tries all the same', async () => {
    const steps = [
      say('220 x\r\n'),
      hear('EHLO me.test\r\n'),
      say('250 x\r\n'),
      hear('STARTTLS\r\n'),
      say('220 x\r\n'),
    ];
    const warnings = [];
    const target = { host: '127.0.0.1', port: await scripted(steps), starttls: 'smtp' };
    const { socket } = await dial(target, { name: 'me.test', onWarning: (line) => warnings.push(line) });
    socket.destroy();
    expect(warnings).toEqual(["Didn't find STARTTLS in server response, trying anyway..."]);
  });

  it.each([
    ['smtp', say('554 go away\r\n'), 'refused the connection: "554 go away"'],
    ['imap', say('* PREAUTH welcome\r\n'), '"* PREAUTH welcome"'],
    ['mysql', say(hex('0b000000 ff6a04'), 'not here'), 'refused the connection: "not here"'],
    ['postgres', say('N'), 'ssl is off'],
    ['postgres', say('Ecould not fork\n\0'), '"could not fork"'],
    ['xmpp', say('<stream:stream><stream:features><bind/></stream:features>'), 'does not offer STARTTLS'],
    ['xmpp', say('<stream:stream><stream:error><host-unknown/></stream:error>'), 'host-unknown'],
    ['rdp', say(hex('0300000b 06d00000123400')), 'Standard RDP Security'],
    ['ldap', say(hex('300c 020102 7807 0a0100 0400 0400')), 'a request that we did not make'],
    ['ldap', say(hex('3005 020101 787f')), 'longer than its message'],
    ['ldap', say(hex('3084 7fffffff')), `more than ${MAX_LINE} bytes`],
    ['mssql', say(hex('0401000900000100 ff')), 'left ENCRYPTION out'],
    ['smtp', say('2'.repeat(MAX_LINE + 1)), `a line of more than ${MAX_LINE} bytes`],
    ['smtp', say('220-more\r\n'.repeat(MAX_CONVERSATION / 8)), `more than ${MAX_CONVERSATION} bytes`],
    ['pop3', say('-ERR \x1b[2J\r\n'), '"-ERR \\x1b[2J"'],
  ])('%s ends at a bad answer (%#)', async (protocol, answer, words) => {
    expect((await failure(await scripted([answer]), protocol)).message).toContain(words);
  });

  it('runs out of time, and says at which step', async () => {
    const error = await failure(await scripted([]), 'imap', { timeout: 200 });
    expect(error.code).toBe('ETIMEDOUT');
    expect(error.message).toMatch(/^timed out after 0.2 s during STARTTLS, waiting for/);
  });

  it.each([
    ['gopher', {}, 'is not a STARTTLS protocol'],
    ['smtp', { name: 'a\r\nQUIT' }, 'cannot be sent as a name'],
    ['xmpp', { name: "a'><x" }, 'cannot be sent as a name'],
    ['xmpp', {}, "needs the server's domain"],
  ])('sends nothing for %s with %j', async (protocol, options, words) => {
    const stream = new PassThrough();
    await expect(starttls(stream, protocol, options)).rejects.toThrow(words);
    expect(stream.readableLength).toBe(0);
  });
});

describe('mssql', () => {
  it('wraps the handshake in packets, and leaves the data bare', async () => {
    const stream = await upgrade(await scripted(agreeing(SCRIPTS.mssql), serveTds), 'mssql');
    const secure = connectTls({ socket: stream, ca: pki.root.pem, servername: 'localhost' });
    await once(secure, 'secureConnect');
    secure.write('LOGIN7');
    expect(String(await take(secure, 6))).toBe('LOGIN7');
    secure.destroy();
  });

  it('refuses a packet that is shorter than its header', async () => {
    const port = await scripted([...agreeing(SCRIPTS.mssql), hear(hex('12')), say(hex('1201000700000100'))]);
    const stream = await upgrade(port, 'mssql');
    stream.write('x');
    expect((await once(stream, 'error'))[0].code).toBe('ERR_STARTTLS_PROTOCOL');
  });
});
