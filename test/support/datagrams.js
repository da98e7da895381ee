// DTLS on loopback and in memory, over links that can be made to misbehave.
import { createSocket } from 'node:dgram';
import { EventEmitter, once } from 'node:events';
import { PassThrough } from 'node:stream';
import { onTestFinished } from 'vitest';
import { connect, createServer } from '../../src/dtls.ts';
import { encodeFragment, sealRecord, splitFragments, splitRecords } from '../../src/record/datagram-format.js';
import { UNPROTECTED } from '../../src/record/protection.js';
import { CONTENT, messageName } from '../../src/wire/protocol.js';
import { identity, ignore } from './library.js';
import { absent } from './peers.js';
import { pki } from './pki.js';

/** Numbers from 0 to 1 that depend on the seed alone. */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
}

/** A link's rule: for each datagram, the delays after which copies arrive. `counts` tells what it has done. */
export function lossy(seed, { loss = 0.2, delay = 20, maxLosses = Number.POSITIVE_INFINITY } = {}) {
  const random = seeded(seed);
  const counts = { sent: 0, lost: 0, doubled: 0, late: 0 };
  const rule = () => {
    const fate =
      random() < loss && counts.lost < maxLosses ? 'lost' : ['doubled', 'late', 'late'][Math.floor(random() * 10)];
    counts.sent++;
    if (fate) counts[fate]++;
    const late = delay * (2 + 20 * random());
    return { lost: [], doubled: [delay, late], late: [late] }[fate] ?? [delay];
  };
  return Object.assign(rule, { counts });
}

/** Two transports in memory. `rule(datagram, index of the sender)` is as for `lossy`, and `sent` keeps each one's all. */
export function transportPair(rule = () => [0]) {
  const ends = [0, 1].map((side) =>
    Object.assign(new EventEmitter(), {
      sent: [],
      send(datagram) {
        const arrive = () => ends[1 - side].emit('message', datagram);
        this.sent.push(datagram);
        for (const delay of rule(datagram, side)) delay ? setTimeout(arrive, delay) : queueMicrotask(arrive);
      },
    }),
  );
  return ends;
}

/** A client and the server's end of it, which have yet to shake hands over `transportPair(rule)`. */
export function overTransports({ client: forClient, server: forServer, rule, accept } = {}) {
  const [near, far] = transportPair(rule);
  const server = createServer({ ...identity(), ...forServer });
  const peer = server.accept(far, accept);
  const client = connect({ transport: near, ca: pki.root.pem, ...forClient });
  const secure = Promise.all([once(client, 'secureConnect'), once(peer, 'secure')]);
  secure.catch(ignore);
  onTestFinished(() => [client, peer].map((socket) => socket.on('error', ignore).destroy()));
  return { client, peer, server, near, far, secure };
}

/** For `skipIf`. */
export const hasOneLoopback = () => absent('127.0.0.2', process.platform !== 'darwin');

/** A UDP socket on loopback that lasts as long as the test. */
export async function udpSocket(address = '127.0.0.1', port = 0) {
  const socket = createSocket('udp4');
  await once(socket.bind(port, address), 'listening');
  let isOpen = true;
  socket.on('close', () => (isOpen = false));
  onTestFinished(() => isOpen && socket.close());
  return Object.assign(socket, { port: socket.address().port });
}

export async function freeUdpPort() {
  const socket = await udpSocket();
  await once(socket.close(), 'close');
  return socket.port;
}

/** Passes datagrams between the latest client and `server` by `rule`. `passed` has all that each side sent. */
export async function relay(server, rule = () => [0]) {
  const sides = [await udpSocket(), await udpSocket()];
  const ports = [undefined, server.port];
  const passed = [[], []];
  const timers = [];
  for (const [side, socket] of sides.entries()) {
    socket.on('message', (datagram, { port }) => {
      ports[side] = port;
      passed[side].push(datagram);
      const pass = () => sides[1 - side].send(datagram, ports[1 - side], '127.0.0.1');
      for (const delay of rule(datagram, side)) timers.push(setTimeout(pass, delay));
    });
  }
  onTestFinished(() => {
    for (const socket of sides) socket.removeAllListeners('message');
    timers.forEach(clearTimeout);
  });
  return { port: sides[0].port, passed };
}

/** A server that lasts as long as the test. `outcome()` resolves to its next secure socket or handshake error. */
export async function serve(options = {}, onSecure = undefined) {
  const server = createServer({ ...identity(), ...options }, onSecure);
  const outcomes = new PassThrough({ objectMode: true });
  const reader = outcomes[Symbol.asyncIterator]();
  for (const name of ['secureConnection', 'tlsClientError']) server.on(name, (outcome) => outcomes.write(outcome));
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(server, { port: server.address().port, outcome: async () => (await reader.next()).value });
}

export function dial({ port }, options = {}) {
  const socket = connect({ host: '127.0.0.1', port, ca: pki.root.pem, ...options });
  onTestFinished(() => socket.on('error', ignore).destroy());
  return socket;
}

/** Both ends of a new connection to `server`, once each has finished its handshake. */
export async function meet(server, options) {
  const client = dial(server, options);
  const [, peer] = await Promise.all([once(client, 'secureConnect'), server.outcome()]);
  if (peer instanceof Error) throw peer;
  return { client, peer };
}

/** The handshake fragments that a datagram has in the clear. */
export const fragmentsIn = (datagram) =>
  splitRecords(datagram)
    .filter(({ epoch, type }) => epoch === 0 && type === CONTENT.handshake)
    .flatMap(({ sealed }) => splitFragments(sealed));

export const namesIn = (datagram) => fragmentsIn(datagram).map(({ type }) => messageName(type));

export const plainRecord = (type, content, { epoch = 0, sequence = 0 } = {}) =>
  sealRecord({ type, version: 0xfefd, epoch, sequence }, content, UNPROTECTED);

export const fragmentRecord = (fragment, id) => plainRecord(CONTENT.handshake, encodeFragment(fragment), id);
