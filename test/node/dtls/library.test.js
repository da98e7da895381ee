import { once } from 'node:events';
import { describe, expect, it, vi } from 'vitest';
import { connect, createSecureContext, createServer } from '../../../src/dtls.ts';
import {
  dial,
  freeUdpPort,
  hasOneLoopback,
  meet,
  namesIn,
  overTransports,
  serve,
  udpSocket,
} from '../../support/datagrams.js';
import { carry, identity, next } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const failure = async (socket) => (await once(socket, 'error'))[0];

describe('a DTLS connection', () => {
  it('verifies the server, tells what was agreed and closes in order', async () => {
    const server = await serve({ ALPNProtocols: ['coap'] });
    const { client, peer } = await meet(server, { ALPNProtocols: ['x', 'coap'], servername: 'localhost' });
    expect(client).toMatchObject({ authorized: true, alpnProtocol: 'coap', srtpProfile: false });
    expect(peer).toMatchObject({ servername: 'localhost', remotePort: client.localPort, localPort: server.port });
    expect([client.getProtocol(), peer.getProtocol()]).toEqual(['DTLSv1.2', 'DTLSv1.2']);
    expect(client.getPeerCertificate().raw).toEqual(pki.ec.der);
    client.resume().end('last');
    const [messages] = await Promise.all([peer.toArray(), once(client, 'close')]);
    expect(messages.map(String)).toEqual(['last']);
  });

  it('keeps the boundaries of messages, also of those written early or corked', async () => {
    const server = await serve();
    const client = dial(server);
    client.cork();
    for (const message of ['one', Buffer.from('two'), new Uint8Array([51])]) client.write(message);
    client.end();
    expect((await (await server.outcome()).toArray()).map(String)).toEqual(['one', 'two', '3']);
  });

  it('sends a message that just fits, and fails on one more byte without sending a part', async () => {
    const { client, peer, near, secure } = overTransports({ client: { mtu: 500 } });
    await secure;
    const size = client.maxMessageSize;
    expect(await carry(client, peer, 'x'.repeat(size))).toHaveLength(size);
    expect(near.sent.at(-1)).toHaveLength(500);
    const rest = peer.toArray();
    client.write(Buffer.alloc(size + 1));
    expect(await failure(client)).toMatchObject({ code: 'EMSGSIZE', message: expect.stringContaining(`${size} at`) });
    expect(await rest).toEqual([]);
  });

  it('refuses a large message that was written before the handshake', async () => {
    const { client } = overTransports();
    client.write(Buffer.alloc(1200));
    expect((await failure(client)).code).toBe('EMSGSIZE');
  });

  it.each([
    ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', { ca: pki.client.pem }],
    ['ERR_TLS_CERT_ALTNAME_INVALID', { servername: 'other.test' }],
  ])('refuses a server with %s', async (code, options) => {
    const server = await serve();
    expect((await failure(dial(server, options))).code).toBe(code);
    expect((await server.outcome()).category).toBe('alert');
  });

  it('demands a client certificate', async () => {
    const server = await serve({ requestCert: true, ca: pki.root.pem });
    expect((await meet(server, identity(pki.client))).peer.authorized).toBe(true);
    expect((await failure(dial(server))).category).toBe('alert');
    expect((await server.outcome()).code).toBe('ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE');
  });

  it('speaks DTLS 1.0 only when it is named', async () => {
    const old = { minVersion: 'DTLSv1', maxVersion: 'DTLSv1', ciphers: 'ECDHE-ECDSA-AES128-SHA' };
    expect((await meet(await serve(old), old)).client.getProtocol()).toBe('DTLSv1');
    expect((await failure(dial(await serve(), old))).alert).toBe('protocol_version');
  });

  it('resumes a session', async () => {
    const server = await serve();
    const session = await next(dial(server), 'session');
    await server.outcome();
    const { client, peer } = await meet(server, { session });
    expect([client.isSessionReused(), peer.isSessionReused(), client.authorized]).toEqual([true, true, true]);
  });

  it('gives events and key logs, to the socket and to the server', async () => {
    const server = await serve();
    const [events, lines] = [[], []];
    server.on('keylog', (line) => lines.push(String(line)));
    const client = dial(server, { onEvent: (event) => events.push(event) });
    const [line] = await Promise.all([next(client, 'keylog'), once(client, 'secureConnect')]);
    expect(lines).toEqual([String(line)]);
    const names = events.filter(({ type }) => type === 'message').map(({ name }) => name);
    expect(names.slice(0, 4)).toEqual(['ClientHello', 'HelloVerifyRequest', 'ClientHello', 'ServerHello']);
  });

  it('drops messages for a reader that has fallen behind, and counts them', async () => {
    const { client, peer, secure } = overTransports({ server: { highWaterMark: 3 } });
    await secure;
    for (const message of 'abcde') await new Promise((resolve) => client.write(message, resolve));
    client.end();
    expect((await peer.toArray()).join('')).toBe('abc');
    expect(peer.droppedMessages).toBe(2);
  });

  it('is ended by a signal, and warned by a timeout', async () => {
    const controller = new AbortController();
    const client = dial(await udpSocket(), { signal: controller.signal, timeout: 10 });
    await once(client, 'timeout');
    controller.abort();
    expect((await failure(client)).name).toBe('AbortError');
  });
});

describe('reaching a DTLS server', () => {
  const lookupOf =
    (...addresses) =>
    (_host, _options, done) =>
      done(
        null,
        addresses.map((address) => ({ address, family: 4 })),
      );

  it('says that nothing listens', async () => {
    const port = await freeUdpPort();
    const error = await failure(dial({ port }));
    expect(error).toMatchObject({ code: 'ECONNREFUSED', message: `nothing listens on UDP port ${port} of 127.0.0.1` });
  });

  it('names what a handshake that timed out was waiting for', async () => {
    const error = await failure(dial(await udpSocket(), { handshakeTimeout: 30 }));
    expect(error).toMatchObject({ code: 'ERR_TLS_HANDSHAKE_TIMEOUT', message: expect.stringContaining('ServerHello') });
  });

  it.skipIf(hasOneLoopback()).each(['refuses', 'is silent'])(
    'goes on to the next address when the first %s',
    async (fault) => {
      const server = await serve();
      if (fault === 'is silent') await udpSocket('127.0.0.2', server.port);
      const { client } = await meet(server, { host: 'localhost', lookup: lookupOf('127.0.0.2', '127.0.0.1') });
      expect(client.remoteAddress).toBe('127.0.0.1');
    },
  );

  it('reports a name without addresses', async () => {
    expect((await failure(dial(await udpSocket(), { host: 'a.test', lookup: lookupOf() }))).code).toBe('ENOTFOUND');
  });

  it('takes a port and a host as arguments', async () => {
    const { port } = await serve();
    const onSecure = vi.fn();
    const client = connect(port, '127.0.0.1', { ca: pki.root.pem }, onSecure);
    await once(client, 'secureConnect');
    client.destroy();
    expect(onSecure).toHaveBeenCalledOnce();
  });
});

describe('a DTLS server', () => {
  it('keeps SRTP and heartbeats with a context that a hook chooses later', async () => {
    const both = { srtpProfiles: ['SRTP_AEAD_AES_128_GCM'], heartbeat: true };
    const context = createSecureContext(identity(pki.rsa));
    const { client } = await meet(await serve({ ...both, onClientHello: async () => context }), both);
    expect(client.getPeerCertificate().raw).toEqual(pki.rsa.der);
    expect(client.srtpProfile).toBe('SRTP_AEAD_AES_128_GCM');
    await client.heartbeat();
  });

  it('takes new certificates while it runs', async () => {
    const server = await serve();
    server.setSecureContext(identity(pki.rsa));
    server.addContext('*.example.test', identity(pki.p384));
    expect((await meet(server)).client.getPeerCertificate().raw).toEqual(pki.rsa.der);
    const { client } = await meet(server, { servername: 'a.example.test' });
    expect(client.getPeerCertificate().raw).toEqual(pki.p384.der);
  });

  it('closes when its last peer has gone, and frees its port', async () => {
    const server = await serve();
    const { client, peer } = await meet(server);
    const closed = next(server.close(), 'close');
    expect(await carry(client, peer)).toBe('ping');
    expect((await failure(dial(server, { handshakeTimeout: 50 }))).code).toBe('ERR_TLS_HANDSHAKE_TIMEOUT');
    server.closeAllConnections();
    await Promise.all([closed, once(client.resume(), 'end')]);
    await once(server.listen(server.port, '127.0.0.1'), 'listening');
  });

  it('reports a port that is in use', async () => {
    const { port } = await udpSocket();
    expect((await failure(createServer(identity()).listen(port, '127.0.0.1'))).code).toBe('EADDRINUSE');
  });

  it('shares a socket with another protocol, and leaves it open', async () => {
    const socket = await udpSocket();
    const server = createServer(identity(), (peer) => peer.end('hello'));
    await once(server.listen({ socket }), 'listening');
    expect((await dial(socket).toArray()).map(String)).toEqual(['hello']);
    server.closeAllConnections();
    await once(server.close(), 'close');
    expect([socket.listenerCount('message'), socket.address().port]).toEqual([0, socket.port]);
  });
});

describe('a transport of your own', () => {
  it.each([
    [undefined, 'HelloVerifyRequest'],
    [{ cookie: false }, 'ServerHello'],
  ])('with %o, is first answered by a %s', async (accept, first) => {
    const { far, secure } = overTransports({ accept });
    await secure;
    expect(namesIn(far.sent[0])[0]).toBe(first);
  });

  it('is left without listeners, and ends the connection when it closes', async () => {
    const { client, near, secure } = overTransports();
    await secure;
    near.emit('close');
    expect((await failure(client)).code).toBe('ECONNRESET');
    expect(near.eventNames()).toEqual([]);
  });

  it('may fail to send, which is one lost datagram', async () => {
    let failures = 2;
    const rule = () => {
      if (failures-- > 0) throw new Error('no route yet');
      return [0];
    };
    const { client, secure } = overTransports({ rule, client: { retransmitTimeout: 5 } });
    expect((await next(client, 'transportError')).message).toBe('no route yet');
    await secure;
  });

  it('may deliver from within its send', async () => {
    const { client, peer, near, far, secure } = overTransports();
    near.send = (datagram) => far.emit('message', datagram);
    far.send = (datagram) => near.emit('message', datagram);
    peer.pipe(peer);
    await secure;
    client.write('ping');
    expect(String(await next(client, 'data'))).toBe('ping');
  });

  it('may be a connected UDP socket', async () => {
    const server = await serve();
    const transport = await udpSocket();
    transport.connect(server.port, '127.0.0.1');
    await once(transport, 'connect');
    const { client, peer } = await meet(server, { transport });
    expect(await carry(peer, client)).toBe('ping');
  });

  it.each([
    [['SRTP_AES128_CM_SHA1_80', 'SRTP_AEAD_AES_256_GCM'], 'SRTP_AEAD_AES_256_GCM'],
    [['SRTP_AES128_CM_SHA1_32'], false],
  ])('offering %o, agrees on %s', async (offered, agreed) => {
    const server = { srtpProfiles: ['SRTP_AEAD_AES_256_GCM', 'SRTP_AES128_CM_SHA1_80'] };
    const { client, peer, secure } = overTransports({ client: { srtpProfiles: offered }, server });
    await secure;
    expect([client.srtpProfile, peer.srtpProfile]).toEqual([agreed, agreed]);
  });
});

it.each([
  [{ mtu: 127 }, /"mtu" must be a whole number from 128 to 65507/],
  [{ port: 0 }, /"port" must be/],
  [{ port: undefined }, /"port" must be a number/],
  [{ minVersion: 'TLSv1.3' }, /no version of DTLS/],
  [{ ciphers: 'TLS_AES_128_GCM_SHA256' }, /no version of DTLS/],
  [{ srtpProfiles: ['SRTP_X'] }, /unknown SRTP profile "SRTP_X"/],
  [{ earlyData: 'x' }, /"earlyData" cannot be used with DTLS/],
  [{ socket: {} }, /"transport"/],
  [{ transport: {} }, /needs the methods send, on and off/],
  [{ idleTimeout: -1 }, /"idleTimeout"/],
])('connect refuses %o at once', async (options, message) => {
  const { port } = await udpSocket();
  expect(() => connect({ host: '127.0.0.1', port, ca: pki.root.pem, ...options })).toThrow(message);
});
