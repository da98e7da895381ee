import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  carry,
  dial,
  identity,
  ignore,
  meet,
  next,
  onAllPairs,
  onBothModules,
  readAll,
  serve,
  socketPair,
  streamPair,
} from '../../support/library.js';
import { freePort, listen, scratch } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;

onBothModules('connecting', (tls) => {
  it.each([
    ['(options)', (port) => [{ port, host: '127.0.0.1', ca }]],
    ['(options) with the port as text', (port) => [{ port: String(port), host: '127.0.0.1', ca }]],
    ['(port, options)', (port) => [port, { host: '127.0.0.1', ca }]],
    ['(port, host, options)', (port) => [port, '127.0.0.1', { ca }]],
  ])('takes %s and a callback', async (_form, values) => {
    const server = await serve({}, tls);
    const self = await new Promise((resolve) => {
      tls.connect(...values(server.port), function () {
        resolve(this);
      });
    });
    expect(self).toBeInstanceOf(tls.TLSSocket);
    expect(self).toBeInstanceOf(net.Socket);
    expect(self).toMatchObject({ authorized: true, encrypted: true });
    self.destroy();
  });

  it('takes (path, options)', async () => {
    const path = join(scratch(), 'socket');
    const server = tls.Server(identity(), (socket) => socket.end('hello'));
    await once(server.listen(path), 'listening');
    expect(String(await readAll(tls.connect(path, { ca })))).toBe('hello');
    await once(server.close(), 'close');
  });

  it('emits its events in order, and tells its state and addresses', async () => {
    const server = await serve({}, tls);
    const lookup = (_name, { all }, done) =>
      all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4);
    const client = dial(
      server,
      { host: 'a.example.test', lookup: (...values) => setImmediate(lookup, ...values) },
      tls,
    );
    const seen = [];
    for (const name of ['lookup', 'connect', 'ready', 'secureConnect', 'end', 'close'])
      client.on(name, () => seen.push(name));
    expect(client).toMatchObject({ connecting: true, pending: true, readyState: 'opening', authorized: false });
    const [peer] = await Promise.all([server.outcome(), once(client, 'secureConnect')]);
    expect(client).toMatchObject({ connecting: false, pending: false, readyState: 'open', remotePort: server.port });
    expect(client.address()).toEqual({ address: '127.0.0.1', family: 'IPv4', port: peer.remotePort });
    expect(peer).toMatchObject({ localPort: server.port, remoteAddress: '127.0.0.1', remoteFamily: 'IPv4', server });
    peer.end();
    expect(await next(client.resume(), 'close')).toBe(false);
    expect(seen).toEqual(['lookup', 'connect', 'ready', 'secureConnect', 'end', 'close']);
  });

  it('reports a refused connection with its code and address', async () => {
    const port = await freePort();
    const client = dial({ port }, {}, tls);
    const [error, hadError] = await Promise.all([next(client, 'error'), next(client, 'close')]);
    expect(error).toMatchObject({ code: 'ECONNREFUSED', syscall: 'connect', address: '127.0.0.1', port });
    expect(hadError).toBe(true);
  });

  it.each([
    [{ port: 70000 }, 'ERR_SOCKET_BAD_PORT'],
    [{ host: '127.0.0.1' }, 'ERR_MISSING_ARGS'],
    [{ port: 1, host: '127.0.0.1', secureContext: {} }, 'ERR_TLS_INVALID_CONTEXT'],
  ])('throws for %j', (options, code) => {
    expect(() => tls.connect({ ca, ...options })).toThrow(expect.objectContaining({ code }));
  });

  it('reports a server that hangs up during the handshake', async () => {
    const port = await listen(net.createServer((socket) => socket.once('data', () => socket.end())));
    const error = await next(dial({ port }, {}, tls), 'error');
    expect(error.code).toBe('ECONNRESET');
    expect(error.message).toMatch(/disconnected before secure TLS connection was established/);
  });

  it('reports a server that does not speak TLS', async () => {
    const port = await listen(
      net.createServer((socket) => socket.on('error', ignore).write('HTTP/1.1 400 Bad\r\n\r\n')),
    );
    expect((await next(dial({ port }, {}, tls), 'error')).code).toMatch(
      /^ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG)$/,
    );
  });

  it("emits 'timeout' after silence, and stays open", async () => {
    const client = dial({ port: await listen(net.createServer()) }, { timeout: 20 }, tls);
    await once(client, 'timeout');
    expect(client).toMatchObject({ destroyed: false, timeout: 20 });
    await new Promise((resolve) => client.setTimeout(10, resolve));
  });

  it.each(['before', 'during', 'after'])('is destroyed by a signal that aborts %s the handshake', async (when) => {
    const controller = new AbortController();
    const server = when === 'after' ? await serve({}, tls) : { port: await listen(net.createServer()) };
    if (when === 'before') controller.abort();
    const client = dial(server, { signal: controller.signal }, tls);
    client.on(when === 'after' ? 'secureConnect' : 'connect', () => controller.abort());
    expect(await next(client, 'error')).toMatchObject({ name: 'AbortError', code: 'ABORT_ERR' });
  });

  it('keeps the process alive unless it is unref()ed', async () => {
    const { client } = await meet(await serve({}, tls), {}, tls);
    const held = () => process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
    const before = held();
    expect(client.unref()).toBe(client);
    expect(held()).toBe(before - 1);
    expect(client.ref().setNoDelay().setKeepAlive(true, 1000)).toBe(client);
    expect(held()).toBe(before);
  });

  it('reads into the buffer of onread', async () => {
    const buffer = Buffer.alloc(4);
    const parts = [];
    const callback = (length) => void parts.push(buffer.toString('latin1', 0, length));
    const { client, peer } = await meet(await serve({}, tls), { onread: { buffer, callback } }, tls);
    peer.end('0123456789');
    await once(client, 'end');
    expect(parts).toEqual(['0123', '4567', '89']);
  });

  it('upgrades a socket that has carried plain text, in both roles', async () => {
    const [near, far] = await socketPair();
    expect(await carry(near, far, 'STARTTLS')).toBe('STARTTLS');
    const peer = new tls.TLSSocket(far, { isServer: true, secureContext: tls.createSecureContext(identity()) });
    const client = tls.connect({ socket: near, ca, servername: 'localhost' });
    await Promise.all([once(peer, 'secure'), once(client, 'secureConnect')]);
    expect(await carry(client, peer)).toBe('ping');
    client.end();
    await Promise.all([once(near, 'close'), once(far, 'close')]);
  });

  it('runs over streams that are not sockets', async () => {
    const [near, far] = streamPair();
    const server = tls.createServer(identity(), (socket) => socket.pipe(socket));
    server.emit('connection', far);
    const client = tls.connect({ socket: near, ca });
    expect(String(await readAll(client.end('echo')))).toBe('echo');
  });

  it('connects a TLSSocket that was made first', async () => {
    const server = await serve({}, tls);
    const client = new tls.TLSSocket(undefined, { ca, servername: 'localhost' });
    client.setServername('a.example.test');
    client.connect(server.port, '127.0.0.1', () => client.end('hello'));
    const peer = await server.outcome();
    expect([peer.servername, String(await readAll(peer))]).toEqual(['a.example.test', 'hello']);
    await once(client.resume(), 'close');
  });
});

onAllPairs('a stream', ({ open, serve, dial }) => {
  it('holds what is written and ended before the handshake', async () => {
    const server = await serve();
    const client = dial(server);
    client.write('a');
    client.write(Buffer.from('b'));
    client.end('63', 'hex');
    const peer = await server.outcome();
    expect(String(await readAll(peer))).toBe('abc');
    await once(client.resume(), 'close');
    expect([client.bytesWritten, peer.bytesRead]).toEqual([3, 3]);
  });

  it.each(['TLSv1.2', 'TLSv1.3'])('answers after the peer has ended, with allowHalfOpen in %s', async (maxVersion) => {
    const { client, peer } = await open({ allowHalfOpen: true }, { maxVersion });
    const request = await readAll(client.end('question') && peer);
    await new Promise(setImmediate);
    peer.end(`${request}: answer`);
    expect(String(await readAll(client))).toBe('question: answer');
  });

  it('reads little ahead of a reader that has paused, and loses nothing', async () => {
    const { client, peer } = await open();
    const block = randomBytes(1 << 20);
    expect(client.write(block)).toBe(false);
    for (let count = 0; count < 3; count++) client.write(block);
    client.once('drain', () => client.end());
    await once(peer, 'readable');
    expect(peer.readableLength).toBeLessThan(1 << 20);
    const received = await readAll(peer.resume());
    expect(received.equals(Buffer.concat([block, block, block, block]))).toBe(true);
  });

  it('fails a write after the end', async () => {
    const { client } = await open();
    const error = await new Promise((resolve) => client.on('error', ignore).end().write('late', resolve));
    expect(error.code).toBe('ERR_STREAM_WRITE_AFTER_END');
  });

  it('reports a reset', async () => {
    const server = await serve();
    const raw = next(server, 'connection');
    const client = dial(server);
    await Promise.all([server.outcome(), once(client, 'session')]);
    (await raw).resetAndDestroy();
    expect((await next(client.resume(), 'error')).code).toBe('ECONNRESET');
  });
});

onBothModules('a server', (tls) => {
  it('sees a plain end when its client is destroyed', async () => {
    const { client, peer } = await meet(await serve({}, tls), {}, tls);
    await carry(peer, client);
    setImmediate(() => client.destroy());
    expect(await once(peer.resume(), 'close')).toEqual([false]);
  });

  it.each([
    ['speaks HTTP', (socket) => socket.write('GET / HTTP/1.1\r\n\r\n'), 'ERR_SSL_HTTP_REQUEST'],
    ['hangs up', (socket) => socket.end(), 'ECONNRESET'],
    ['stalls', ignore, 'ERR_TLS_HANDSHAKE_TIMEOUT'],
  ])("emits 'tlsClientError' for a client that %s", async (how, act, code) => {
    const server = await serve(how === 'stalls' ? { handshakeTimeout: 20 } : {}, tls);
    const socket = net.connect(server.port, '127.0.0.1', () => act(socket)).on('error', ignore);
    const [error, secure] = await once(server, 'tlsClientError');
    expect(error.code).toBe(code);
    expect(secure).toBeInstanceOf(tls.TLSSocket);
    socket.destroy();
  });

  it('counts its connections, and closes after the last', async () => {
    const { client, peer, server } = await meet(await serve({}, tls), {}, tls);
    expect(server).toBeInstanceOf(tls.Server);
    expect(await new Promise((resolve) => server.getConnections((_error, count) => resolve(count)))).toBe(1);
    peer.resume();
    client.end();
    await once(server.close(), 'close');
  });

  it('hands over a paused socket with pauseOnConnect', async () => {
    const server = await serve({ pauseOnConnect: true }, tls);
    const { client, peer } = await meet(server, {}, tls);
    expect(peer.isPaused()).toBe(true);
    expect(await carry(client, peer)).toBe('ping');
  });
});
