// What a listening server does for many peers, and what it refuses them.
import { EventEmitter, once } from 'node:events';
import { describe, expect, it, vi } from 'vitest';
import { dial, hasOneLoopback, meet, namesIn, seeded, serve, udpSocket } from '../../support/datagrams.js';
import { carry, next } from '../../support/library.js';

/** A client's way to the server from `socket`, which sends only what `lets` allows. */
function through(socket, { port }, lets = () => true) {
  const transport = Object.assign(new EventEmitter(), {
    sent: [],
    send(datagram) {
      this.sent.push(datagram);
      if (lets(datagram)) socket.send(datagram, port, '127.0.0.1');
    },
  });
  socket.on('message', (datagram) => transport.emit('message', datagram));
  return transport;
}

const onlyHellos = (datagram) => namesIn(datagram)[0] === 'ClientHello';

/** Returns the cookie and goes no further. Resolves to the server's end. */
async function stall(server, address) {
  dial(server, { transport: through(await udpSocket(address), server, onlyHellos) });
  return { peer: await next(server, 'connection') };
}

it('serves many peers on one socket, each with its own messages', async () => {
  const server = await serve({}, (peer) => peer.pipe(peer));
  const clients = Array.from({ length: 20 }, () => dial(server));
  const echoes = await Promise.all(clients.map((client, index) => carry(client, client, `I am ${index}`)));
  expect(echoes).toEqual(clients.map((_, index) => `I am ${index}`));
});

describe('an address that has not returned its cookie', () => {
  async function recordedHellos(server) {
    const transport = through(await udpSocket(), server);
    await meet(server, { transport });
    return transport.sent.filter(onlyHellos);
  }

  it("gets no connection and less than it sent, also for another's cookie", async () => {
    const onClientHello = vi.fn();
    const server = await serve({ onClientHello });
    const hellos = await recordedHellos(server);
    const onConnection = vi.fn();
    server.on('connection', onConnection);
    const stranger = await udpSocket();
    for (const hello of [hellos[0], hellos.at(-1)]) {
      stranger.send(hello, server.port, '127.0.0.1');
      const answer = await next(stranger, 'message');
      expect(namesIn(answer)).toEqual(['HelloVerifyRequest']);
      expect(answer.length).toBeLessThan(hello.length);
    }
    expect([onConnection.mock.calls.length, onClientHello.mock.calls.length]).toEqual([0, 1]);
  });

  it('gets no answer to anything but a hello', async () => {
    const server = await serve();
    const [hello] = await recordedHellos(server);
    const stranger = await udpSocket();
    const random = seeded(1);
    const noise = Array.from({ length: 40 }, (_, size) =>
      Buffer.from(hello.subarray(0, size)).map(() => random() * 64),
    );
    for (const datagram of [...noise, hello.subarray(0, -1), hello]) stranger.send(datagram, server.port, '127.0.0.1');
    const answers = [];
    stranger.on('message', (answer) => answers.push(answer));
    await next(stranger, 'message');
    await meet(server);
    expect(answers).toHaveLength(1);
  });
});

describe('a full server', () => {
  it.skipIf(hasOneLoopback())('ends the oldest handshake of the host that has the most', async () => {
    const server = await serve({ maxHandshakes: 3 });
    const stalled = [];
    for (const host of ['127.0.0.3', '127.0.0.2', '127.0.0.2']) stalled.push((await stall(server, host)).peer);
    const secure = once(dial(server), 'secureConnect');
    expect((await server.outcome()).code).toBe('ERR_DTLS_TOO_MANY_HANDSHAKES');
    await secure;
    expect(stalled.map(({ destroyed }) => destroyed)).toEqual([false, true, false]);
  });

  it('turns a new peer away until an old one has gone', async () => {
    const server = await serve({ maxConnections: 1 });
    const { peer } = await meet(server);
    const late = dial(server, { retransmitTimeout: 50 });
    const secure = once(late, 'secureConnect');
    expect(await next(server, 'drop')).toMatchObject({ address: '127.0.0.1', port: late.localPort });
    expect(late.secureConnecting).toBe(true);
    peer.destroy();
    await secure;
  });
});

it('gives up on a handshake that stalls', async () => {
  const server = await serve({ handshakeTimeout: 50 });
  await stall(server);
  expect((await server.outcome()).code).toBe('ERR_TLS_HANDSHAKE_TIMEOUT');
});

describe('a peer that restarts on the same port', () => {
  async function restarted(lets) {
    const server = await serve({ maxConnections: 1 });
    const socket = await udpSocket();
    const old = await meet(server, { transport: through(socket, server) });
    return { server, old, client: dial(server, { transport: through(socket, server, lets) }) };
  }

  it('connects again, and takes the place of its old connection', async () => {
    const { server, old, client } = await restarted();
    const [error, peer] = await Promise.all([next(old.peer, 'error'), server.outcome()]);
    expect(error.message).toMatch(/connected again/);
    expect([await carry(client, peer), await carry(peer, client)]).toEqual(['ping', 'ping']);
  });

  it('does not end the old connection before it has finished a handshake', async () => {
    const { server, old } = await restarted(onlyHellos);
    await next(server, 'connection');
    expect([await carry(old.client, old.peer), await carry(old.peer, old.client)]).toEqual(['ping', 'ping']);
  });

  it('is not mistaken for one whose hellos come a second time', async () => {
    const server = await serve();
    const transport = through(await udpSocket(), server);
    const { client, peer } = await meet(server, { transport });
    const onConnection = vi.fn();
    server.on('connection', onConnection);
    for (const datagram of [...transport.sent]) transport.send(datagram);
    expect(await carry(client, peer)).toBe('ping');
    expect(onConnection).not.toHaveBeenCalled();
  });
});
