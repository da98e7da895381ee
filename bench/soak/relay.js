// A relay on loopback that passes a conversation on up to a chosen point, and then fails both ends.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { HOST } from '../ends.js';

const HEADER = 5;

export const FAULTS = {
  stall: (socket) => socket.resume(),
  reset: (socket) => socket.resetAndDestroy(),
  close: (socket) => socket.end().resume(),
};

/** How much of the record at the point gets through. */
export const PARTS = { none: () => 0, header: () => 3, half: (length) => length >> 1 };

/**
 * Resolves to `{ port, done }` for one connection to `target`. `done` gives the number of records that passed, once both
 * ends have closed: after a stall, that shows that each gave up by itself.
 */
export async function relay(target, { record = Number.POSITIVE_INFINITY, part, fault } = {}) {
  const server = createServer({ allowHalfOpen: true });
  await once(server.listen(0, HOST), 'listening');
  let passed = 0;
  let broken = false;
  const forward = (from, to) => {
    let pending = Buffer.alloc(0);
    from.on('end', () => (broken ? from.end() : to.end())).on('error', () => broken || to.destroy());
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
    return new Promise((resolve) => from.on('close', resolve));
  };
  const done = once(server, 'connection').then(async ([client]) => {
    server.close();
    const upstream = connect({ host: HOST, port: target, allowHalfOpen: true });
    await Promise.all([forward(client, upstream), forward(upstream, client)]);
    return passed;
  });
  return { port: server.address().port, done };
}
