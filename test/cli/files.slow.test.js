// Files as people have them, through the commands and the library, with node:tls at the other end.
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { connect as nodeConnect } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { connect, createSecureContext } from '../../src/index.ts';
import { finish, nodeServer, startClient, startServer, tlsmith } from '../support/commands.js';
import { DAMAGES } from '../support/damage.js';
import { pem, sequence } from '../support/der.js';
import { CLI, missing, runTlsmith, start } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';
import { sample, samplePath } from '../support/samples.js';

const encrypted = (type, format) =>
  pki.ec.privateKey.export({ type, format, cipher: 'aes-128-cbc', passphrase: 'secret' });
const LOCKED = saved('locked.pem', encrypted('pkcs8', 'pem') + pki.ec.chainPem);
const JUMBLE = pki.inter.pem + pki.ec.keyPem + pki.ec.pem;
const PASS = ['-pass', 'pass:secret'];
const ca = [pki.root.pem, sample('chain.pem')];

/** Demands a good client certificate, and says whose it is. */
const greeter = () =>
  nodeServer((socket) => socket.write(`hello ${socket.getPeerCertificate().subject.CN}\n`), { ca, requestCert: true });

async function expectToServe({ port }) {
  const socket = nodeConnect({ host: '127.0.0.1', port, servername: 'localhost', ca });
  onTestFinished(() => socket.destroy());
  await once(socket, 'secureConnect');
  expect(socket.authorized).toBe(true);
}

const damaged = (name) => [name, { cert: DAMAGES[name](JUMBLE), trust: DAMAGES[name](pki.root.pem) }];

describe.each([
  ['DER', { cert: Buffer.concat([pki.ec.der, pki.inter.der]), key: encrypted('pkcs8', 'der'), trust: pki.root.der }],
  ['an encrypted SEC1 key', { cert: pki.ec.chainPem, key: encrypted('sec1', 'pem') }],
  ['a PKCS#1 key', { cert: pki.rsa.chainPem, key: pki.rsa.privateKey.export({ type: 'pkcs1', format: 'der' }) }],
  ['PKCS#7', { cert: sample('chain.p7b'), key: sample('scrypt.p8') }],
  ...['aes.p12', '3des.p12', 'rc2.p12'].map((name) => [name, { cert: sample(name) }]),
  ...['UTF-16LE', 'indentation in YAML', 'line breaks lost', 'line breaks written as \\n'].map(damaged),
])('%s, whatever its name and stated form', (_, { cert, key = cert, trust = pki.root.pem }) => {
  const flags = () => ['-cert', saved('a.txt', cert), '-key', saved('b', key), '-certform', 'PEM', '-keyform', 'DER'];

  it('serves s_server', async () => {
    await expectToServe(await startServer(tlsmith, [...flags(), ...PASS]));
  });

  it('serves s_client', async () => {
    const checks = ['-CAfile', saved('c.der', trust), '-verify_return_error'];
    const client = startClient(tlsmith, await greeter(), [...flags(), ...PASS, ...checks]);
    await client.shows(/^hello localhost$/m);
    expect((await finish(client)).status).toBe(0);
  });

  it('serves the library', async () => {
    const { port } = await greeter();
    const socket = connect({ host: '127.0.0.1', port, cert, key, passphrase: 'secret', ca: trust });
    onTestFinished(() => socket.destroy());
    expect(`${await once(socket, 'data')}`).toBe('hello localhost\n');
  });
});

it.each([
  ['DER', pki.root.der, pki.inter.der, pki.ec.der],
  ['UTF-16', ...[pki.root, pki.inter, pki.ec].map((each) => DAMAGES['UTF-16BE'](each.pem))],
  ['PKCS#7 and PKCS#12', sample('chain.p7b'), sample('streamed.p7b'), sample('empty-password.p12')],
])('verify reads %s', async (_, ...contents) => {
  const [root, untrusted, leaf] = contents.map((content) => saved('file', content));
  const result = await runTlsmith(['verify', '-CAfile', root, '-untrusted', untrusted, leaf]);
  expect(result).toEqual({ status: 0, stdout: `${leaf}: OK\n`, stderr: '' });
});

describe('the password', () => {
  it.each(['env:KEY_PASSWORD', `file:${saved('password', 'secret\r\n')}`, 'fd:3'])('comes from %s', async (source) => {
    const descriptor = openSync(saved('password', 'secret'));
    onTestFinished(() => closeSync(descriptor));
    const options = { env: { ...process.env, KEY_PASSWORD: 'secret' }, stdio: ['pipe', 'pipe', 'pipe', descriptor] };
    await expectToServe(await startServer(tlsmith, ['-cert', LOCKED, '-pass', source], options));
  });

  it.each([[['-cert', LOCKED]], [[]]])('is the first line of standard input, and never sent (%#)', async (flags) => {
    const echo = await nodeServer((socket) => socket.pipe(socket));
    const client = startClient(tlsmith, echo, ['-quiet', ...flags, '-pass', 'stdin']);
    client.type('secret\nping\n');
    await client.shows(/ping\n/);
    expect(client.stdout).toBe('ping\n');
  });

  it('is read once for the certificates of -pass, and then for that of -dpass', async () => {
    const both = ['-cert', LOCKED, '-xcert', LOCKED, '-cert2', LOCKED, '-key2', LOCKED, '-servername', 'other.test'];
    const typing = (args) => {
      const server = tlsmith(args);
      server.child.stdin.write('secret\nsecond\n');
      return server;
    };
    const key = pki.ed25519.privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'des3', passphrase: 'second' });
    const second = ['-dcert', saved('second.pem', key + pki.ed25519.chainPem), '-dpass', 'stdin'];
    await expectToServe(await startServer(typing, [...second, ...both, '-pass', 'stdin']));
  });
});

describe.skipIf(missing('script', 'stty'))('on a terminal', () => {
  /** Runs s_client up to its prompt. When it has ended, the terminal's modes are shown. */
  async function prompted() {
    const { port } = await greeter();
    const command = `"$NODE" "$CLI" s_client -connect 127.0.0.1:${port} -cert "$LOCKED"`;
    const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, CLI, LOCKED };
    const terminal = start('script', ['-qfc', `${command}; echo "status $?"; stty -a`, '/dev/null'], { env });
    await terminal.shows(/Enter pass phrase for .*locked.pem:/);
    return terminal;
  }

  it('the password is asked for, can be corrected, and is not shown', async () => {
    const terminal = await prompted();
    terminal.type('oops\x15secré\x7fet\r');
    await terminal.shows(/hello localhost/);
    terminal.type('Q\n');
    await terminal.shows(/status 0.* echo /s);
    expect(terminal.stdout).toMatch(/^Enter pass phrase for \S*locked.pem:\r\n/);
  });

  it.each([
    ['a wrong password', 'wrong\r', /wrong password.*status 1\b/s],
    ['Ctrl-D', '\x04', /no password was given.*status 1\b/s],
    ['Ctrl-C', 'sec\x03', /status 130/],
  ])('%s ends the command and leaves the echo on', async (_, keys, outcome) => {
    const terminal = await prompted();
    terminal.type(keys);
    await terminal.shows(/ icanon .* echo /s);
    expect(terminal.stdout).toMatch(outcome);
  });
});

describe.each([
  ['a wrong or missing password', readFileSync(samplePath('rc2.p12')), /password/],
  ['a request', pem('CERTIFICATE REQUEST', sequence()), /it holds a certificate request/],
  ['an SSH key', pem('OPENSSH PRIVATE KEY', Buffer.from('openssh-key-v1')), /it holds an SSH private key/],
  ['a cut-off block', pki.ec.pem.slice(0, 200), /CERTIFICATE block at line 1: it is cut off/],
])('%s', (_, content, cause) => {
  const file = saved('mistake.pem', content);

  it.each([
    's_server -accept 127.0.0.1:0 -pass pass:wrong -cert',
    's_client -connect 127.0.0.1:PORT -cert',
    's_client -connect 127.0.0.1:PORT -CAfile',
    'verify',
  ])('gets one line with the file and the cause from %s', async (line) => {
    const words = line.replace('PORT', (await greeter()).port).split(' ');
    // In a session of its own it has no terminal to ask on.
    const { status, stderr } = await runTlsmith([...words, file], { detached: true });
    expect(stderr).toMatch(/^tlsmith: .*mistake\.pem: .*\n$/);
    expect(stderr).toMatch(cause);
    expect(status).toBe(line === 'verify' ? 2 : 1);
  });

  it.each(['cert', 'ca'])('gets the option and the cause from the library, as %s', (option) => {
    const create = () => createSecureContext({ key: pki.ec.keyPem, cert: pki.ec.pem, [option]: content });
    expect(create).toThrow(`the "${option}" option: `);
    expect(create).toThrow(cause);
  });
});
