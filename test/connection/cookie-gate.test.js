import { expect, it } from 'vitest';
import { CookieGate } from '../../src/connection/cookie-gate.js';
import { splitRecords } from '../../src/record/datagram-format.js';
import { MESSAGE } from '../../src/wire/protocol.js';
import { fragmentRecord, fragmentsIn } from '../support/datagrams.js';
import { crypto, makeEnd } from '../support/pair.js';

const PEER = '127.0.0.1 5684';
const datagram = { mtu: 1200 };

/** A client that has been through the exchange, after `losses` of its first hello. */
function exchange(losses = 0) {
  const clock = { time: 0 };
  const gate = new CookieGate(crypto, () => clock.time);
  const client = makeEnd(false, { datagram });
  client.connection.start();
  for (let count = 0; count < losses; count++) client.connection.timeout(Number.POSITIVE_INFINITY);
  const first = client.output.splice(0).at(-1);
  const { reply } = gate.inspect(first, PEER);
  client.connection.receive(reply);
  return { gate, clock, client, first, reply, second: client.output.pop() };
}

it('passes the hello that returns its cookie', () => {
  const { gate, first, second } = exchange();
  expect([first, second].map((hello) => gate.inspect(hello, PEER).kind)).toEqual(['challenge', 'proven']);
});

it("answers as DTLS 1.0, and each answer takes the record number of the client's hello", () => {
  const { reply, second } = exchange(3);
  const server = makeEnd(true, { datagram });
  server.connection.start();
  server.connection.receive(second);
  expect(splitRecords(reply)).toMatchObject([{ version: 0xfeff, sequence: 3 }]);
  expect(fragmentsIn(reply)[0].bytes.readUInt16BE(0)).toBe(0xfeff);
  expect(splitRecords(server.output[0])[0].sequence).toBe(4);
  expect(fragmentsIn(server.output[0])[0]).toMatchObject({ type: MESSAGE.ServerHello, sequence: 1 });
});

it.each(['127.0.0.2 5684', '127.0.0.1 5685'])('does not take the cookie from %s', (other) => {
  const { gate, second } = exchange();
  expect(gate.inspect(second, other).kind).toBe('challenge');
});

it.each([
  ['version', 26],
  ['random', 40],
  ['cookie', 70],
])('does not take a hello whose %s has changed', (_, at) => {
  const { gate, second } = exchange();
  second[at] ^= 1;
  expect(gate.inspect(second, PEER).kind).toBe('challenge');
});

it('takes a cookie for four minutes at most, and none of another server', () => {
  const { gate, clock, second } = exchange();
  expect(new CookieGate(crypto, () => 0).inspect(second, PEER).kind).toBe('challenge');
  clock.time = 239_999;
  expect(gate.inspect(second, PEER).kind).toBe('proven');
  clock.time++;
  expect(gate.inspect(second, PEER).kind).toBe('challenge');
});

it('answers with less than the shortest hello that it answers at all', () => {
  const { gate, first } = exchange();
  const [whole] = fragmentsIn(first);
  const cut = Array.from(whole.bytes, (_, size) => fragmentRecord({ ...whole, bytes: whole.bytes.subarray(0, size) }));
  const shortest = cut.find((hello) => gate.inspect(hello, PEER).kind === 'challenge');
  expect([shortest.length, gate.inspect(shortest, PEER).reply.length]).toEqual([61, 44]);
});

it('lets a client answer a second request, after the server has restarted', () => {
  const { client, second } = exchange();
  const gate = new CookieGate(crypto);
  client.connection.receive(gate.inspect(second, PEER).reply);
  expect(gate.inspect(client.output.pop(), PEER).kind).toBe('proven');
});
