// A relay on loopback that passes a conversation on up to a chosen point, and then fails both ends.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { HOST } from '../ends.js';

const HEADER = 5;
const LIMIT_MS = 30_000;

export const FAULTS = {
  stall: (socket) => socket.resume(),
  // Node never closes a socket that is reset while it shuts down.
  reset: (socket) => (socket.writableEnded ? socket.destroy() : socket.resetAndDestroy()),
  close: (socket) => socket.end().resume(),
};

/** How much of the record at the point gets through. */
export const PARTS = { none: () => 0, header: () => 3, half: (length) => length >> 1 };

/**
 * Resolves to `{ port, finish }` for one connection to `target`. `finish()` gives the number of records that passed, once
 * both ends have closed: after a stall, that shows that each gave up by itself. With `patient` the server has
 * no limit on silence, and is told when the client has gone.
 */
export async function relay(target, { record = Number.POSITIVE_INFINITY, part, fault, patient } = {}) {
  const server = createServer({ allowHalfOpen: true });
  await once(server.listen(0, HOST), 'listening');
  let passed = 0;
  let broken = false;
  const forward = (from, to) => {
    let pending = Buffer.alloc(0);
    from.on('end', () => broken || to.end()).on('error', () => broken || to.destroy());
    from.on('data', (bytes) => {
      pending = Buffer.concat([pending, bytes]);
      while (!broken && pending.length >= HEADER && pending.length >= HEADER + pending.readUInt16BE(3)) {
        const length = HEADER + pending.readUInt16BE(3);
        broken = passed === record;
        if (broken) to.write(pending.subarray(0, PARTS[part](length)), () => [from, to].forEach(FAULTS[fault]));
        else to.write(pending.subarray(0, length));
        pending = pending.subarray(length);
        passed++;
      }
    });
    return new Promise((resolve) => from.on('end', resolve).on('close', resolve));
  };
  const sockets = [];
  const ended = once(server, 'connection').then(([client]) => {
    server.close();
    const upstream = connect({ host: HOST, port: target, allowHalfOpen: true });
    sockets.push(client, upstream);
    const clientGone = forward(client, upstream).then(() => patient && upstream.end());
    return Promise.all([clientGone, forward(upstream, client)]);
  });
  async function finish() {
    const timer = setTimeout(() => assert.fail(`an end held on after ${fault} at record ${record}, ${part}`), LIMIT_MS);
    await ended;
    clearTimeout(timer);
    for (const socket of sockets) socket.destroy();
    return passed;
  }
  return { port: server.address().port, finish };
}
