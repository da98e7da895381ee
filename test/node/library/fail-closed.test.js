import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import nodeTls from 'node:tls';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Engine } from '../../../src/engine.ts';
import https from '../../../src/https.ts';
import {
  connect,
  createSecureContext,
  createServer,
  MemoryStore,
  push,
  Server,
  TLSSocket,
} from '../../../src/index.ts';
import { clash, dial, identity, ignore, linkOf, meet, next, serve, socketPair } from '../../support/library.js';
import { listen, missing } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;
const VERSIONS = ['TLSv1.2', 'TLSv1.3'];
const { open, fail } = linkOf(nodeTls);

describe.each(VERSIONS)('before the peer is verified in %s', (maxVersion) => {
  /** What `reader` has read by the time that `writer`, which writes at once, has failed. */
  async function leak(writer, reader) {
    let read = '';
    reader.on('error', ignore).on('data', (chunk) => (read += chunk));
    const closed = next(reader, 'close');
    writer.resume().write('secret');
    const error = await next(writer, 'error');
    await closed;
    return [error.code, read];
  }
  const slowly = (answer) => () => new Promise((resolve) => setTimeout(resolve, 20, answer));

  it.each([
    ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', { ca: [] }],
    ['CERT_REJECTED', { ca, verifyPeer: slowly(false) }],
    ['PIN', { ca, checkServerIdentity: slowly(Object.assign(new Error('not pinned'), { code: 'PIN' })) }],
  ])('a client sends no data, and fails with %s', async (code, options) => {
    const [near, far] = await socketPair();
    const server = new nodeTls.TLSSocket(far, { isServer: true, ...identity(), maxVersion });
    expect(await leak(new TLSSocket(near, options), server)).toEqual([code, '']);
  });

  it('a server neither sends nor reads any', async () => {
    const [near, far] = await socketPair();
    const options = { isServer: true, ...identity(), ca, requestCert: true, maxVersion, verifyPeer: slowly(false) };
    const server = new TLSSocket(far, options);
    const client = nodeTls.connect({ socket: near, ca, ...identity(pki.client) });
    client.write('request');
    expect(await leak(server, client)).toEqual(['CERT_REJECTED', '']);
    expect(server.bytesRead).toBe(0);
  });
});

it('a client that verifies takes no anonymous server, even when it names the suite', async () => {
  const ciphers = 'AECDH-AES128-SHA:ECDHE-ECDSA-AES128-SHA:@SECLEVEL=0';
  const server = await serve({ ciphers, maxVersion: 'TLSv1.2', key: undefined, cert: undefined });
  expect((await meet(server, { ciphers, rejectUnauthorized: false })).client.authorized).toBe(false);
  expect((await clash(server, { ciphers })).clientError).toBeInstanceOf(Error);
});

it.skipIf(missing('openssl'))(
  'a context made from PKCS#12 does not put the default anchors in place of "ca"',
  async () => {
    const files = ['-in', pki.client.certFile, '-inkey', pki.client.keyFile, '-certfile', pki.inter.certFile];
    const pfx = execFileSync('openssl', ['pkcs12', '-export', '-passout', 'pass:', ...files]);
    const secureContext = createSecureContext({ pfx });
    const { client } = await meet(await serve(), { secureContext });
    expect(client.authorized).toBe(true);
  },
);

describe("a demand for a client's certificate", () => {
  const byName = (options) => ({
    SNICallback: (_name, done) => done(null, createSecureContext({ ...identity(), ...options })),
  });

  it.each([
    ['by the context of a name', { requestCert: true, ...byName({ rejectUnauthorized: false, requestCert: false }) }],
    [
      'by a secureContext',
      { requestCert: true, secureContext: createSecureContext({ requestCert: true, rejectUnauthorized: false }) },
    ],
    ['by the server, if a context makes it', { requestCert: false, ...byName({ requestCert: true }) }],
    [
      'by the server, if a context insists',
      { requestCert: true, rejectUnauthorized: false, ...byName({ requestCert: true, rejectUnauthorized: true }) },
    ],
  ])('is not relaxed %s', async (_how, options) => {
    const { serverError } = await fail({ ca, ...options }, { servername: 'localhost' });
    expect(serverError.code).toBe('ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE');
  });

  it('may be optional in the context that alone makes it', async () => {
    const { peer } = await open(byName({ requestCert: true, rejectUnauthorized: false }), { servername: 'localhost' });
    expect(peer.authorizationError).toBe('UNABLE_TO_GET_ISSUER_CERT');
  });

  it.each(VERSIONS)('ends after handshakeTimeout when the client never answers it in %s', async (maxVersion) => {
    const [near, far] = await socketPair();
    const client = new TLSSocket(near, {
      ca,
      maxVersion,
      postHandshakeAuth: true,
      allowRenegotiation: true,
      selectCertificate: () => new Promise(ignore),
    });
    client.on('error', ignore).resume();
    const server = await push(far, { isServer: true, ...identity() });
    server.pump.plan.stream.handshakeTimeout = 20; // a first handshake may take longer on a busy machine
    await expect(server.resume().requestCertificate()).rejects.toMatchObject({ code: 'ERR_TLS_HANDSHAKE_TIMEOUT' });
  });
});

describe('an option that would have no effect', () => {
  const handlers = { send: ignore, data: ignore, error: ignore };

  it.each([
    ['clientCertEngine', () => connect({ port: 1, host: '127.0.0.1', clientCertEngine: 'x' })],
    ['secureOptions', () => createServer({ secureOptions: 0x2000 })],
    ['verifyPeer', () => createSecureContext({ verifyPeer: ignore })],
    ['verifyPeer', () => createServer().addContext('a.test', { requestCert: true, verifyPeer: ignore })],
    ['verifyPeer', () => createServer({ ...identity(), verifyPeer: ignore })],
    ['verification', () => createSecureContext({ verification: { maxDepht: 1 } })],
    ['handshakeTimeout', () => new Engine({ handshakeTimeout: 1000 }, handlers)],
    ['proxyEnv', () => new https.Agent({ proxyEnv: { HTTPS_PROXY: 'http://127.0.0.1:1' } })],
  ])('throws, naming %s', (name, make) => {
    expect(make).toThrow(`"${name}"`);
  });

  it('throws for a server that is built on as a function', () => {
    expect(() => Server.call(Object.create(Server.prototype), identity())).toThrow('extend Server with a class');
    expect(Server(identity()).constructor).toBe(Server);
  });

  it('ends the handshake when onClientHello returns it', async () => {
    const { serverError } = await fail({
      onClientHello: () => ({ ...identity(), requestCert: true, verifyPeer: ignore }),
    });
    expect(serverError.message).toContain('"verifyPeer"');
  });
});

describe('util.inspect', () => {
  const EVERYTHING = { depth: 14, showHidden: true, getters: true, maxArrayLength: null, maxStringLength: null };
  const passphrase = 'the passphrase';
  const key = pki.ec.privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase });
  const ticketKeys = Buffer.from('0123456789abcdef'.repeat(3)).map((byte, at) => byte + at);

  /** Those of `secrets`, in hexadecimal or as text, that show in any of the ways in which bytes are printed. */
  function shownOf(secrets, ...values) {
    const text = inspect(values, EVERYTHING).replace(/\s/g, '');
    const forms = (secret) =>
      /^[\da-f]+$/.test(secret)
        ? [secret.slice(0, 20), [...Buffer.from(secret, 'hex').subarray(0, 10)].join()]
        : [secret.replaceAll(' ', '')];
    return secrets.filter((secret) => forms(secret).some((form) => text.includes(form)));
  }

  it.each(VERSIONS)('shows no secret of a socket, server, context, store, error or event in %s', async (maxVersion) => {
    const options = { ...identity(), key, passphrase, ticketKeys, maxVersion, store: new MemoryStore() };
    const scalar = Buffer.from(pki.ec.privateKey.export({ format: 'jwk' }).d, 'base64url');
    const secrets = [key.split('\n')[1], passphrase, ticketKeys.toString('hex', 16), scalar.toString('hex')];
    const events = [];
    const server = await serve(options);
    server
      .on('keylog', (line) => secrets.push(String(line).trim().split(' ')[2]))
      .on('tlsEvent', (event) => events.push(event));
    const { client, peer, session } = await meet(server, options);
    const waiting = dial(server, { session: await session }).on('error', ignore);
    const failed = new Promise((resolve) => resolve(createSecureContext({ ...options, cert: pki.rsa.pem })));
    const error = await failed.catch((thrown) => thrown);
    expect(
      shownOf(secrets, client, peer, waiting, server, createSecureContext(options), options.store, error, events),
    ).toEqual([]);
    expect(shownOf(secrets, options, await session).length).toBeGreaterThanOrEqual(3);
  });

  it('shows none of an engine, or of a request and its agent', async () => {
    const options = { ca, ...identity(), key, passphrase };
    const port = await listen(https.createServer(identity(), (_request, response) => response.write('a')));
    const agent = new https.Agent(options);
    onTestFinished(() => agent.destroy());
    const [response] = await once(https.get({ host: '127.0.0.1', port, agent }), 'response');
    const engine = new Engine(options, { send: ignore, data: ignore, error: ignore });
    expect(shownOf([key.split('\n')[1], passphrase], response.on('error', ignore).socket, engine)).toEqual([]);
    expect(agent.options.passphrase).toBe(passphrase);
  });
});
