import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { finish, identity, nodeServer, startClient, startServer, tlsmith } from '../../support/commands.js';
import { freePort, scratch } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const matchesSchema = new Ajv().compile(
  JSON.parse(readFileSync(new URL('../../../docs/schema/events.json', import.meta.url))),
);

/** One conversation of a command with node:tls, in which the peer says hello. `secrets` is the peer's key log. */
const CONVERSATIONS = {
  async s_client(args, options) {
    const secrets = [];
    const peer = await nodeServer((socket) => socket.end('hello\n').resume(), options);
    peer.server.on('keylog', (line) => secrets.push(String(line)));
    return { ...(await finish(startClient(tlsmith, peer, ['-ign_eof', ...args]))), secrets };
  },
  async s_server(args, options) {
    const secrets = [];
    const server = await startServer(tlsmith, [...identity(), '-naccept', '1', ...args]);
    const socket = connect({ host: '127.0.0.1', port: server.port, ca: pki.root.pem, ...options });
    await once(
      socket
        .on('keylog', (line) => secrets.push(String(line)))
        .end('hello\n')
        .resume(),
      'close',
    );
    await server.exited;
    return { ...server, secrets };
  },
};

const TLS12 = { maxVersion: 'TLSv1.2' };

describe.each([
  ['s_client', 'SSL_connect', 'server', '>>>'],
  ['s_server', 'SSL_accept', 'client', '<<<'],
])('%s', (command, role, peer, helloArrow) => {
  const converse = CONVERSATIONS[command];

  it('[s_client s_server -state -msg -tlsextdebug -debug] shows states, messages, extensions and bytes', async () => {
    const { stdout, stderr } = await converse(['-state', '-msg', '-tlsextdebug', '-debug'], TLS12);
    expect(stderr).toContain(`${role}:before SSL initialization\n`);
    expect(stderr).toContain(`${role}:SSLv3/TLS read finished\n`);
    expect(stderr).toContain('SSL3 alert read:warning:close notify\n');
    expect(stdout).toMatch(
      new RegExp(`^${helloArrow} TLS 1.\\d, Handshake \\[length \\w{4}\\], ClientHello\n    01 00 `, 'm'),
    );
    expect(stdout).toContain('<<< TLS 1.2, Alert [length 0002], warning close_notify\n    01 00\n');
    expect(stdout).toContain(`TLS ${peer} extension "extended master secret" (id=23), len=0\n`);
    expect(stdout).toMatch(/^read from .*\(0x[\dA-F]+\)\)\n0000 - 16 03 0/m);
    expect(stdout).toMatch(/^write to .*\n0000 - 16 03 0/m);
  });

  it('[s_client s_server -trace -msgfile -keylogfile] writes files that only their owner can read', async () => {
    const [trace, keys] = ['trace', 'keys'].map((name) => join(scratch(), name));
    const { stdout, secrets } = await converse(['-trace', '-msgfile', trace, '-keylogfile', keys]);
    expect(stdout).not.toContain('TLS Record');
    const text = readFileSync(trace, 'latin1');
    expect(text).toMatch(
      /^ {4}CertificateVerify, Length=\d+\n {6}Signature Algorithm: ecdsa_secp256r1_sha256 \(0x0403\)/m,
    );
    expect(text).toContain('DNS:localhost, DNS:*.example.test');
    expect(text).toMatch(
      /^Sent TLS Record\n(.*\n){4} {2}Inner Content Type = Handshake \(22\)\n {4}(EncryptedExtensions|Finished),/m,
    );
    expect(text).not.toContain('Malformed');
    expect(secrets).toHaveLength(5);
    expect(
      readFileSync(keys, 'latin1')
        .split(/(?<=\n)/)
        .slice(1)
        .sort(),
    ).toEqual(secrets.sort());
    expect([trace, keys].map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
  });

  it('[s_client s_server -json] prints only events of the schema, and no secret', async () => {
    const keys = join(scratch(), 'keys');
    writeFileSync(keys, 'earlier\n');
    const { stdout, stderr, secrets } = await converse(['-json', '-keylogfile', keys], TLS12);
    const events = stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    for (const event of events) expect(matchesSchema(event), JSON.stringify(event)).toBe(true);
    expect(events.find(({ type }) => type === 'handshake')).toMatchObject({
      protocol: 'TLSv1.2',
      verified: peer === 'server',
    });
    expect(events.find(({ type }) => type === 'data')).toMatchObject({ text: 'hello\n', connection: 1 });
    expect((stdout + stderr).toLowerCase()).not.toContain(secrets[0].trim().split(' ')[2]);
    expect(stderr).not.toContain('SESSION PARAMETERS');
    expect(readFileSync(keys, 'latin1')).toBe(`earlier\n${secrets[0]}`);
  });

  it('[s_client s_server -security_debug_verbose] shows what meets the security level', async () => {
    const { stderr } = await converse(['-security_debug_verbose'], { ecdhCurve: 'P-256' });
    expect(stderr).toContain('Security callback: Check Curve=P-256, security bits=128: yes\n');
  });
});

it('[s_client -security_debug] names only the key that is too weak', async () => {
  const weak = { key: pki.rsa.keyPem, cert: pki.rsa.chainPem };
  const { stderr } = await CONVERSATIONS.s_client(['-security_debug', '-auth_level', '3'], weak);
  expect(stderr.match(/^Security.*/gm)).toEqual([
    'Security callback: Peer Chain EE key=RSA, bits=2048, security bits=112: no',
  ]);
});

it('[s_server -security_debug] names the offers that are too weak', async () => {
  const ciphers = 'ECDHE-ECDSA-AES128-GCM-SHA256:AES128-GCM-SHA256';
  const { stderr } = await CONVERSATIONS.s_server(['-security_debug', '-cipher', 'ALL:@SECLEVEL=3'], {
    ...TLS12,
    ciphers,
  });
  expect(stderr.match(/^Security.*Ciphersuite.*/gm)).toEqual([
    'Security callback: Shared Ciphersuite=AES128-GCM-SHA256, security bits=128: no',
  ]);
});

it("-trace shows the numbers of a certificate's RSA key", async () => {
  const { stdout } = await CONVERSATIONS.s_client(['-trace'], { key: pki.rsa.keyPem, cert: pki.rsa.chainPem });
  expect(stdout).toMatch(/ Modulus:\n +00(:[\da-f]{2}){14}:\n[^E]+Exponent: 65537 \(0x10001\)\n/);
});

it('obeys the later of -trace and -msg', async () => {
  expect((await CONVERSATIONS.s_client(['-trace', '-msg'])).stdout).toMatch(/^>>> .*ClientHello$/m);
});

it('-json reports a failure as an event', async () => {
  const { stdout } = await CONVERSATIONS.s_client(['-json', '-tls1_3'], TLS12);
  const last = JSON.parse(stdout.trimEnd().split('\n').at(-1));
  expect(last).toMatchObject({ type: 'error', category: 'alert', alert: 'protocol_version' });
  expect(matchesSchema(last)).toBe(true);
  expect(matchesSchema({ ...last, code: undefined })).toBe(false);
});

it('-json reports a port that does not answer', async () => {
  const { stdout } = await finish(startClient(tlsmith, { port: await freePort() }, ['-json']));
  expect(JSON.parse(stdout)).toMatchObject({ type: 'error', category: 'io', code: 'ECONNREFUSED' });
});

it('refuses a key log that cannot be opened, in one line', async () => {
  const { status, stderr } = await CONVERSATIONS.s_client(['-keylogfile', join(scratch(), 'missing', 'keys')]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^tlsmith: cannot write the key log .*\n$/);
});

it.skipIf(!existsSync('/dev/full'))('ends in one line when the disk under a trace is full', async () => {
  const { status, stderr } = await CONVERSATIONS.s_client(['-msg', '-msgfile', '/dev/full']);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^tlsmith: cannot write the message file .*full.*\n$/);
});
