// What takes a process of its own: node:cluster, Node's flags, and the ways of loading the package.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import nodeTls from 'node:tls';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { dial, next, serve } from '../../support/library.js';
import { run, scratch, start } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const evaluate = (code, flags = [], env = {}) =>
  run(process.execPath, [...flags, '-e', code], { cwd: here('.'), env: { ...process.env, ...env } });

/** Whether a session from one worker resumes on the other. */
async function crossesWorkers(name, options = {}) {
  const server = start(process.execPath, [
    here('cluster-server.js'),
    name,
    pki.ec.chainFile,
    pki.ec.keyFile,
    JSON.stringify(options),
  ]);
  const port = Number((await server.shows(/port (\d+)\n/, 50_000))[1]);
  const first = dial({ port }, {}, nodeTls);
  const [session, origin] = await Promise.all([next(first, 'session'), text(first)]);
  for (;;) {
    const [worker, resumed] = (await text(dial({ port }, { session }, nodeTls))).split(' ');
    if (!origin.startsWith(worker)) return resumed === 'true';
  }
}

describe.each(['node:tls', 'tlsmith'])('a process on %s', (name) => {
  const visit = ({ port }) =>
    `const socket = require('${name}').connect(${port}, '127.0.0.1', () => console.log(socket.resume().end().getProtocol()));
     socket.on('error', (error) => console.log(error.code))`;
  const trusting = { NODE_EXTRA_CA_CERTS: pki.root.certFile };

  it('shares ticket keys among the workers of a cluster', async () => {
    expect(await crossesWorkers(name)).toBe(true);
  });

  it("follows Node's variables", async () => {
    const server = (await serve({}, nodeTls)).on('secureConnection', (socket) => socket.resume());
    expect((await evaluate(visit(server))).stdout).toBe('UNABLE_TO_GET_ISSUER_CERT_LOCALLY\n');
    expect((await evaluate(visit(server), [], trusting)).stdout).toBe('TLSv1.3\n');
    const careless = await evaluate(visit(server), [], { NODE_TLS_REJECT_UNAUTHORIZED: '0' });
    expect(careless).toMatchObject({ stdout: 'TLSv1.3\n', stderr: expect.stringContaining('Warning') });
  });

  it("follows Node's flags", async () => {
    const server = (await serve({}, nodeTls)).on('secureConnection', (socket) => socket.resume());
    const line = next(server, 'keylog');
    const file = join(scratch(), 'keys');
    const flags = ['--tls-max-v1.2', '--tls-cipher-list=ECDHE-ECDSA-AES256-GCM-SHA384', `--tls-keylog=${file}`];
    const suite = next(server, 'secureConnection').then((socket) => socket.getCipher().name);
    expect((await evaluate(visit(server), flags, trusting)).stdout).toBe('TLSv1.2\n');
    expect([await suite, readFileSync(file)]).toEqual(['ECDHE-ECDSA-AES256-GCM-SHA384', await line]);
  });
});

describe('the package', () => {
  it('leaves each worker its own keys when the server asks for rotation', async () => {
    expect(await crossesWorkers('tlsmith', { ticketKeyRotation: {} })).toBe(false);
  });

  it('writes a trace with --trace-tls', async () => {
    const { stderr } = await evaluate(
      `require('tlsmith').connect(${(await serve()).port}, '127.0.0.1').on('error', () => {})`,
      ['--trace-tls'],
    );
    expect(stderr).toContain('tlsmith: sent TLSv1.3 ClientHello');
  });

  it.each([
    [
      'tlsmith',
      'CLIENT_RENEG_LIMIT CLIENT_RENEG_WINDOW DEFAULT_CIPHERS DEFAULT_ECDH_CURVE DEFAULT_MAX_VERSION DEFAULT_MIN_VERSION MemoryStore SecureContext Server TLSSocket TlsError checkServerIdentity connect createSecureContext createServer getCACertificates getCertificateCompressionAlgorithms getCiphers parseClientHello push rootCertificates setDefaultCACertificates starttls',
    ],
    ['tlsmith/https', 'Agent Server createServer get globalAgent request'],
    ['tlsmith/engine', 'Engine TlsError createSecureContext'],
    ['tlsmith/redis', 'RedisStore'],
  ])('has the same exports in %s by require, by default and by name, all in the reference', async (name, expected) => {
    const { stdout } = await evaluate(`import('${name}').then(({ default: whole, 'module.exports': _, ...named }) => {
      const required = require('${name}');
      const isSound = (key) => required[key] === named[key] && (typeof named[key] !== 'function' || named[key].name === key);
      console.log(Object.keys(named).join(' '));
      console.log(Object.keys(required).filter(isSound).sort().join(' '));
      console.log((whole ?? required) === required);
    })`);
    expect(stdout).toBe(`${expected}\n${expected}\ntrue\n`);
    const reference = readFileSync(here('../../../docs/api.md'), 'utf8');
    expect(expected.split(' ').filter((key) => !new RegExp(`\`(new )?${key}\\b`).test(reference))).toEqual([]);
  });
});
