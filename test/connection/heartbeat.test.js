import { describe, expect, it, vi } from 'vitest';
import { decodeServerHello, encodeServerHello } from '../../src/wire/messages.js';
import { CONTENT } from '../../src/wire/protocol.js';
import { connectPair } from '../support/pair.js';

function connect({ server = {}, lie, client = {} } = {}) {
  const settings = { heartbeat: true, peerRenegotiation: { limit: 3, windowSeconds: 600 }, ...client };
  const datagram = { mtu: 1200 };
  return connectPair({
    client: { datagram: { mtu: 4000 }, settings },
    server: { datagram, settings: { ...settings, ...server }, lie },
  });
}

function heartbeat(type, claimed, payload, padding = 16) {
  return Buffer.concat([
    Buffer.of(type, claimed >> 8, claimed & 0xff),
    Buffer.alloc(payload, 'p'),
    Buffer.alloc(padding),
  ]);
}

/** Sends `content` under the client's keys, and returns the datagrams that answer it. */
function answersTo({ client, server }, content) {
  client.records.writeRecord(CONTENT.heartbeat, content);
  server.connection.receive(client.records.takeOutput());
  return server.output.splice(0);
}

/** Replaces bytes of the ServerHello, given in hex. */
const changed = (from, to) => (message) =>
  message.name === 'ServerHello'
    ? { ...message, body: Buffer.from(message.body.toString('hex').replace(from, to), 'hex') }
    : undefined;

describe('a heartbeat request', () => {
  it.each([0, 1, 1000])('has its %i bytes repeated, with new padding', (size) => {
    const pair = connect();
    expect(answersTo(pair, heartbeat(1, size, size, 100))).toHaveLength(1);
    const { bytes } = pair.server.events.findLast(({ name }) => name === 'HeartbeatResponse');
    expect(bytes.subarray(0, -16)).toEqual(heartbeat(2, size, size, 0));
    expect(bytes.subarray(-16)).not.toEqual(Buffer.alloc(16));
  });

  it.each([
    ['claims more than it has', heartbeat(1, 1000, 4)],
    ['claims one byte of its padding', heartbeat(1, 5, 4)],
    ['has too little padding', heartbeat(1, 0, 0, 15)],
    ['is cut off', Buffer.of(1, 0)],
    ['would have an answer too large to send', heartbeat(1, 1200, 1200)],
    ['is of an unknown type', heartbeat(3, 4, 4)],
  ])('is dropped if it %s', (_, content) => {
    const pair = connect();
    expect([answersTo(pair, content), pair.server.connection.state]).toEqual([[], 'established']);
  });

  it('is dropped if heartbeats were not agreed', () => {
    expect(answersTo(connect({ server: { heartbeat: false } }), heartbeat(1, 4, 4))).toEqual([]);
  });
});

describe('our own heartbeat', () => {
  it('is the only one in flight, and only its own payload answers it', () => {
    const pair = connect();
    const onAnswer = vi.fn();
    pair.server.connection.heartbeat(onAnswer);
    pair.server.connection.heartbeat(onAnswer);
    const requests = pair.server.output.splice(0);
    answersTo(pair, heartbeat(2, 16, 16));
    expect([requests.length, onAnswer.mock.calls.length]).toEqual([1, 0]);
    pair.client.connection.receive(requests[0]);
    pair.run();
    expect([onAnswer.mock.calls.length, pair.server.connection.deadline]).toEqual([2, undefined]);
  });

  it('is held back while a handshake is under way', () => {
    const { client, run } = connect();
    const requests = () => client.messages('sent').filter((name) => name === 'HeartbeatRequest').length;
    client.connection.heartbeat();
    client.output.length = 0;
    client.connection.renegotiate();
    client.connection.timeout(Number.POSITIVE_INFINITY);
    expect(requests()).toBe(1);
    run();
    client.connection.timeout(Number.POSITIVE_INFINITY);
    expect(requests()).toBe(2);
  });

  it.each([
    ['forbids any more', Buffer.of(2)],
    ['leaves the extension out', undefined],
  ])('is answered by a handshake in which the peer %s', (_, extension) => {
    let hellos = 0;
    const lie = (message) => {
      if (message.name !== 'ServerHello' || ++hellos === 1) return undefined;
      const hello = decodeServerHello(message.body);
      if (extension) hello.extensions.set('heartbeat', extension);
      else hello.extensions.byId.delete(15);
      return { ...message, body: encodeServerHello(hello) };
    };
    const { client, run } = connect({ lie });
    const onAnswer = vi.fn();
    client.connection.heartbeat(onAnswer);
    client.output.length = 0;
    client.connection.renegotiate();
    run();
    client.connection.timeout(Number.POSITIVE_INFINITY);
    expect([client.output, onAnswer.mock.calls.length, client.connection.deadline]).toEqual([[], 1, undefined]);
  });
});

describe("the server's hello", () => {
  it('may forbid heartbeats', () => {
    const { client } = connect({ lie: changed('000f000101', '000f000102') });
    expect(() => client.connection.heartbeat()).toThrow(/has not agreed/);
  });

  it.each([
    ['an unknown heartbeat mode', changed('000f000101', '000f000103')],
    ['an SRTP profile that was not offered', changed('000e00050002000100', '000e00050002000200')],
  ])('is refused with %s', (_, lie) => {
    expect(connect({ lie, client: { srtpProfiles: [1] } }).client.error.alert).toBe('illegal_parameter');
  });
});
