import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import nodeTls from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createSecureContext, push, TLSSocket, TlsError } from '../../../src/index.ts';
import { carry, identity, ignore, meet, next, readAll, serve, socketPair, streamPair } from '../../support/library.js';
import { scratch } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;
const asServer = { isServer: true, secureContext: createSecureContext(identity()) };
const pushBoth = ([near, far], options) => Promise.all([push(near, { ca, ...options }), push(far, asServer)]);

describe('push', () => {
  it('takes a socket that is still connecting, and verifies the name that it was given', async () => {
    const { port } = await serve({}, nodeTls);
    const secure = await push(net.connect(port, '127.0.0.1'), { ca });
    expect(secure.destroy().authorized).toBe(true);
    const lookup = (_name, _options, done) => done(null, [{ address: '127.0.0.1', family: 4 }]);
    const misnamed = push(net.connect({ port, host: 'wrong.test', lookup, autoSelectFamily: true }), { ca });
    await expect(misnamed).rejects.toMatchObject({ code: 'ERR_TLS_CERT_ALTNAME_INVALID', host: 'wrong.test' });
  });

  it('serves node:tls on a Unix socket', async () => {
    const path = join(scratch(), 'socket');
    const server = net.createServer(async (socket) => (await push(socket, asServer)).end('hello'));
    await once(server.listen(path), 'listening');
    expect(String(await readAll(nodeTls.connect(path, { ca })))).toBe('hello');
    await once(server.close(), 'close');
  });

  it("speaks to node:tls over a child's pipes", async () => {
    const program = `
      const pipes = require('node:stream').Duplex.from({ readable: process.stdin, writable: process.stdout });
      require('node:tls').createServer(JSON.parse(process.argv[1]), (socket) => socket.pipe(socket)).emit('connection', pipes);`;
    const child = spawn(process.execPath, ['-e', program, JSON.stringify(identity())]);
    onTestFinished(() => child.kill());
    const secure = await push(Duplex.from({ readable: child.stdout, writable: child.stdin }), { ca });
    expect(await carry(secure, secure)).toBe('ping');
    secure.destroy();
  });

  it('runs inside another TLS socket, of either module', async () => {
    const { client, peer } = await meet(await serve({}, nodeTls));
    const [near, far] = await pushBoth([client, peer]);
    expect(await carry(near, far, 'inner')).toBe('inner');
    const [outerNear, outerFar] = await Promise.all([near.pop(), far.pop()]);
    expect(await carry(outerFar, outerNear, 'outer')).toBe('outer');
  });

  it('reads a hello that was put back, one byte at a time', async () => {
    const [near, far] = streamPair();
    const client = push(near, { ca });
    await once(far, 'readable');
    for (const byte of far.read().reverse()) far.unshift(Buffer.of(byte));
    expect(await carry(...(await Promise.all([client, push(far, asServer)])))).toBe('ping');
  });

  it('rejects, and destroys the stream, when the handshake fails', async () => {
    const [near, far] = await socketPair();
    const [client, server] = await Promise.allSettled([push(near, { ca: [] }), push(far, asServer)]);
    expect(client.reason).toBeInstanceOf(TlsError);
    expect(client.reason).toMatchObject({ category: 'certificate', alert: 'unknown_ca' });
    expect(server.reason).toMatchObject({ category: 'alert', code: 'ERR_SSL_TLSV1_ALERT_UNKNOWN_CA' });
    await Promise.all([near, far].map((socket) => socket.closed || once(socket, 'close')));
  });

  it.each([
    ['ERR_INVALID_ARG_TYPE', 'no stream', () => [{}]],
    ['ECONNRESET', 'a destroyed stream', () => [streamPair()[0].destroy()]],
    ['ERR_TLS_HANDSHAKE_TIMEOUT', 'a silent peer', () => [streamPair()[0], { handshakeTimeout: 10 }]],
    ['ABORT_ERR', 'an aborted signal', () => [streamPair()[0], { signal: AbortSignal.abort() }]],
    [
      'ERR_STREAM_WRAP',
      'a stream of text',
      () => [
        streamPair()[0]
          .setEncoding('utf8')
          .on('pause', function () {
            this.push('text');
          }),
      ],
    ],
  ])('rejects with %s for %s', async (code, _what, values) => {
    await expect(push(...values())).rejects.toMatchObject({ code });
  });

  it('lets no client bring down a server that handles no errors', async () => {
    const [client, server] = await pushBoth(await socketPair());
    client.on('error', ignore).transport.write(Buffer.concat([Buffer.of(23, 3, 3, 0, 32), randomBytes(32)]));
    await new Promise((resolve) => server.on('close', resolve));
    expect(server.errored.alert).toBe('bad_record_mac');
  });
});

describe.each(['TLSv1.2', 'TLSv1.3'])('pop in %s', (maxVersion) => {
  it.each([
    ['sockets', socketPair],
    ['streams', streamPair],
  ])('gives back the same %s, again and again, with no byte lost', async (_what, makePair) => {
    const pair = await makePair();
    for (let round = 0; round < 2; round++) {
      const [client, server] = await pushBoth(pair, { maxVersion });
      client.write('secret');
      const answered = server.pop().then((plain) => plain.write('plain') && plain);
      const popped = await Promise.all([client.pop(), answered]);
      expect(popped.map((stream, side) => stream === pair[side])).toEqual([true, true]);
      expect(String(await readAll(server))).toBe('secret');
      const [reply] = await once(pair[0], 'data');
      expect(String(reply)).toBe('plain');
    }
  });

  it('leaves to the plain stream what comes in the same piece as close_notify', async () => {
    let trailer = '';
    const pair = streamPair((bytes, side) => (side === 0 ? Buffer.concat([bytes, Buffer.from(trailer)]) : bytes));
    const [client, server] = await pushBoth(pair, { maxVersion });
    await carry(client, server);
    trailer = 'after';
    const [, plain] = await Promise.all([client.pop(), server.pop()]);
    expect(String(plain.read())).toBe('after');
  });

  it('may be called some time after the peer has popped', async () => {
    const [client, server] = await pushBoth(await socketPair(), { maxVersion });
    const ended = once(server.resume(), 'end');
    (await client.pop()).write('plain');
    await ended;
    const [chunk] = await once(await server.pop(), 'data');
    expect(String(chunk)).toBe('plain');
  });

  it('exchanges close_notify with node:tls', async () => {
    const server = await serve({ maxVersion }, nodeTls);
    const { client, peer } = await meet(server);
    peer.resume();
    expect(await client.pop()).toBeInstanceOf(net.Socket);
    expect(peer.readableEnded).toBe(true);
  });
});

describe('pop', () => {
  it('rejects when the peer hangs up without close_notify', async () => {
    const [near, far] = await socketPair();
    const [client, server] = await pushBoth([near, far]);
    await carry(client, server);
    const popping = client.on('error', ignore).pop();
    far.end();
    await expect(popping).rejects.toMatchObject({ code: 'ECONNRESET' });
  });

  it('rejects a second call, and a call after the close', async () => {
    const [client, server] = await pushBoth(streamPair());
    await Promise.all([client.pop(), server.pop()]);
    await expect(client.pop()).rejects.toMatchObject({ code: 'ERR_TLS_INVALID_STATE' });
    const [other] = await pushBoth(streamPair());
    await expect(other.destroy().pop()).rejects.toMatchObject({ code: 'ERR_SOCKET_CLOSED' });
  });
});

describe('a failure that rejects a promise', () => {
  it("is no unhandled 'error' of a client that pops", async () => {
    const [near, far] = streamPair();
    const [client] = await pushBoth([near, far]);
    await turn();
    const popped = client.pop();
    near.destroy(new Error('the cable is cut'));
    await expect(popped).rejects.toThrow('the cable is cut');
    await turn();
  });

  describe.each(['TLSv1.2', 'TLSv1.3'])('in %s', (maxVersion) => {
    it.each(['before', 'after'])('ends requestCertificate when the client hangs up %s it', async (when) => {
      const [near, far] = streamPair();
      const server = new TLSSocket(far, asServer).resume();
      const client = await push(near, { ca, maxVersion, allowRenegotiation: true, ...identity(pki.client) });
      client.on('error', ignore);
      await turn();
      near.pause();
      if (when === 'before') await Promise.all([next(server, 'end'), near.end()]);
      const asked = server.requestCertificate();
      near.end();
      await expect(asked).rejects.toMatchObject({ category: 'closed' });
      await turn();
    });
  });
});
