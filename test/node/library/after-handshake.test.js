import { once } from 'node:events';
import nodeTls from 'node:tls';
import { describe, expect, it } from 'vitest';
import tlsmith from '../../../src/index.ts';
import { carry, dial, identity, ignore, linkOf, meet, next, serve } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;
const { open } = linkOf();

function keyUpdates(socket) {
  const directions = [];
  socket.on('tlsEvent', ({ name, direction }) => name === 'KeyUpdate' && directions.push(direction));
  return directions;
}

describe('updateKey', () => {
  it('waits for the handshake, and node:tls reads on', async () => {
    const server = await serve({}, nodeTls);
    const client = dial(server);
    const updates = keyUpdates(client);
    await client.updateKey();
    expect([await carry(client, await server.outcome()), updates]).toEqual(['ping', ['sent']]);
  });

  it('has node:tls update its own key on request', async () => {
    const { client, peer } = await linkOf(nodeTls).open();
    const updates = keyUpdates(peer);
    await peer.updateKey({ requestPeer: true });
    expect([await carry(peer, client), await carry(client, peer), updates]).toEqual([
      'ping',
      'ping',
      ['sent', 'received'],
    ]);
  });

  it('rejects in TLS 1.2, after the close, and when the handshake fails', async () => {
    const { client } = await open({ maxVersion: 'TLSv1.2' });
    await expect(client.updateKey()).rejects.toMatchObject({ code: 'ERR_SSL_WRONG_SSL_VERSION' });
    await once(client.destroy(), 'close');
    await expect(client.updateKey()).rejects.toMatchObject({ code: 'ERR_SOCKET_CLOSED' });
    await expect(dial(await serve(identity(pki.expired))).updateKey()).rejects.toMatchObject({
      code: 'CERT_HAS_EXPIRED',
    });
  });
});

describe('requestCertificate', () => {
  it.each([
    ['TLSv1.3', tlsmith],
    ['TLSv1.2', nodeTls],
  ])('authenticates an established client in %s', async (maxVersion, tls) => {
    const { client, peer } = await linkOf(tls).open({ ca, maxVersion }, identity(pki.client));
    client.resume();
    expect(peer.authorized).toBe(false);
    expect((await peer.requestCertificate()).subject.CN).toBe('client');
    expect([peer.authorized, await carry(client, peer)]).toEqual([true, 'ping']);
  });

  it('ends the connection on a bad certificate, unless told to go on', async () => {
    const strict = await open({ ca }, identity(pki.self));
    strict.client.on('error', ignore);
    await expect(strict.peer.requestCertificate()).rejects.toMatchObject({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
    expect([strict.peer.destroyed, strict.peer.authorized]).toEqual([true, false]);
    const { peer } = await open({ ca }, { postHandshakeAuth: true });
    expect(await peer.requestCertificate({ rejectUnauthorized: false })).toEqual({});
    expect(peer).toMatchObject({ authorized: false, authorizationError: 'UNABLE_TO_GET_ISSUER_CERT' });
  });

  it('rejects when a TLS 1.2 client ends its half instead of answering', async () => {
    const { client, peer } = await open({ ca, maxVersion: 'TLSv1.2', allowHalfOpen: true });
    client.end();
    await expect(peer.requestCertificate()).rejects.toMatchObject({ code: 'ERR_SOCKET_CLOSED' });
  });

  it('rejects for a client that did not offer it, and on a client', async () => {
    const { client, peer } = await linkOf(tlsmith).open({ ca }, { ...identity(pki.client), postHandshakeAuth: false });
    await expect(peer.requestCertificate()).rejects.toMatchObject({ code: 'ERR_SSL_EXTENSION_NOT_RECEIVED' });
    await expect(client.requestCertificate()).rejects.toMatchObject({ code: 'ERR_TLS_INVALID_STATE' });
  });
});

describe('renegotiation', () => {
  const renegotiate = (socket) => new Promise((resolve) => socket.on('error', ignore).renegotiate({}, resolve));

  it('is declined by default', async () => {
    const { client } = await linkOf(nodeTls).open({ maxVersion: 'TLSv1.2' });
    setImmediate(() => client.renegotiate({}));
    expect((await next(client, 'error')).code).toBe('ERR_SSL_NO_RENEGOTIATION');
  });

  it('is limited in rate once allowed', async () => {
    const { client, peer } = await open({ maxVersion: 'TLSv1.2', allowRenegotiation: true });
    for (let count = 0; count < 3; count++) expect(await renegotiate(client)).toBeNull();
    expect(await renegotiate(client)).toBeInstanceOf(Error);
    expect(peer.errored.code).toBe('ERR_TLS_SESSION_ATTACK');
  });
});

describe('early data', () => {
  async function prepared(options) {
    const server = await serve({ maxEarlyData: 100, ...options });
    const { session } = await meet(server);
    return [server, { session: await session, earlyData: 'early' }];
  }

  it("comes to 'earlyData' before the handshake ends, and may be answered at once", async () => {
    const [server, options] = await prepared({ acceptEarlyData: async () => true });
    server.on('earlyData', (chunk, socket) => socket.write(`${chunk} ${socket.secureConnecting}`));
    const { client, peer } = await meet(server, options);
    expect([client.earlyData, peer.earlyData]).toEqual(['accepted', 'accepted']);
    expect([String((await once(client, 'data'))[0]), await carry(client, peer)]).toEqual(['early true', 'ping']);
  });

  it('is otherwise at the head of the stream, with its length known', async () => {
    const { peer } = await meet(...(await prepared()));
    expect([peer.earlyDataLength, String(peer.read())]).toEqual([5, 'early']);
  });

  it('is refused when replayed or declined, and is not sent again', async () => {
    const [server, options] = await prepared();
    await meet(server, options);
    const declined = await meet(...(await prepared({ acceptEarlyData: async () => 'yes' })));
    for (const { client, peer } of [await meet(server, options), declined]) {
      expect([client.earlyData, client.isSessionReused(), await carry(client, peer)]).toEqual([
        'rejected',
        true,
        'ping',
      ]);
    }
  });

  it('is off by default', async () => {
    const { client, peer } = await meet(...(await prepared({ maxEarlyData: undefined })));
    expect([client.earlyData, peer.earlyDataLength]).toEqual(['none', 0]);
  });
});
