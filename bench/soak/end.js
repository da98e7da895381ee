// One process of the soak, as a server or as clients. An uncaught error ends it, and with it the run.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { HOST } from '../ends.js';

/** A line that `s_server -rev` sends back as it is. */
const PING = 'level\n';

const tls = await import(process.argv[2]);

/** Any timer or listener that outlives a socket holds it, so sockets that cannot be collected show those leaks too. */
let uncollected = 0;
const collected = new FinalizationRegistry(() => uncollected--);
const failures = new Map();
const contexts = new Map();
const sessions = new Map();
let held = [];

function track(socket) {
  uncollected++;
  collected.register(socket);
  return socket;
}

function noteFailure(error) {
  const key = error instanceof tls.TlsError ? error.code : `NOT A TlsError: ${error.stack}`;
  failures.set(key, (failures.get(key) ?? 0) + 1);
}

function connect(port, kind, more = {}) {
  const { options, resume } = kind;
  if (!contexts.has(kind.name)) contexts.set(kind.name, tls.createSecureContext(options));
  const secureContext = contexts.get(kind.name);
  const session = resume ? sessions.get(kind.name) : undefined;
  const socket = track(tls.connect({ host: HOST, port, servername: 'localhost', secureContext, session, ...more }));
  return resume ? socket.on('session', (ticket) => sessions.set(kind.name, ticket)) : socket;
}

async function echo(socket) {
  socket.write(PING);
  assert.equal(String((await once(socket, 'data'))[0]), PING);
}

/** Runs `job(index)` for each index below `count`, `width` at a time. */
async function inParallel(count, width, job) {
  let next = 0;
  const lane = async () => {
    while (next < count) await job(next++);
  };
  await Promise.all(Array.from({ length: width }, lane));
}

const ORDERS = {
  /** An echo server. With `patience` it gives up on a peer after that many milliseconds of silence. */
  async listen({ options, patience }) {
    const server = tls.createServer({ ...options, handshakeTimeout: patience }, (socket) => {
      track(socket).on('error', noteFailure).pipe(socket);
      if (patience) socket.setTimeout(patience, () => socket.destroy());
    });
    server.on('connection', track).on('tlsClientError', noteFailure);
    await once(server.listen({ host: HOST, port: 0, backlog: 4096 }), 'listening');
    return server.address().port;
  },

  /** Whole conversations, of each kind in turn. Resolves to how many were resumed. */
  async converse({ port, kinds, count, width }) {
    let resumed = 0;
    await inParallel(count, width, async (index) => {
      const socket = connect(port, kinds[index % kinds.length]);
      await echo(socket);
      if (socket.isSessionReused()) resumed++;
      await once(socket.end(), 'close');
    });
    return resumed;
  },

  async hold({ port, kind, count }) {
    await inParallel(count, 64, async () => {
      const socket = connect(port, kind);
      held.push(socket);
      await echo(socket);
    });
    return held.length;
  },

  async release() {
    await inParallel(held.length, 64, async (index) => {
      await echo(held[index]);
      await once(held[index].end(), 'close');
    });
    held = [];
    return true;
  },

  /** A conversation with each of `ports`, to whatever end it comes. */
  async attempt({ ports, kind, patience }) {
    await inParallel(ports.length, 16, (index) => {
      const socket = connect(ports[index], kind, { handshakeTimeout: patience });
      socket.on('error', noteFailure).setTimeout(patience, () => socket.destroy());
      socket.once('data', () => socket.end()).write(PING);
      return new Promise((resolve) => socket.on('close', resolve));
    });
    return true;
  },

  /** Clients that never read, and write until nothing more is taken. Resolves to the most bytes that one could write. */
  async flood({ port, kind, count, limit }) {
    const chunk = Buffer.alloc(1 << 16);
    const writes = Array.from({ length: count }, async () => {
      const socket = connect(port, kind).on('error', noteFailure);
      held.push(socket);
      await once(socket, 'secureConnect');
      const taken = () => new Promise((resolve) => socket.write(chunk, (error) => resolve(!error)));
      while (socket.bytesWritten < limit && (await Promise.race([taken(), sleep(2000, false, { ref: false })])));
      return socket.bytesWritten;
    });
    return Math.max(...(await Promise.all(writes)));
  },

  abandon() {
    for (const socket of held.splice(0)) socket.destroy();
    return true;
  },

  async census() {
    for (let pass = 0; pass < 3; pass++) {
      globalThis.gc();
      await sleep(30);
    }
    const { rss, heapUsed, external } = process.memoryUsage();
    return {
      rss,
      heap: heapUsed + external,
      uncollected,
      descriptors: readdirSync('/dev/fd').length,
      timers: process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length,
      cipherContexts: tls.liveContexts(),
      nativeKeys: tls.liveKeys(),
      failures: Object.fromEntries(failures),
    };
  },
};

process.on('message', async ({ order, ...details }) => process.send(await ORDERS[order](details)));
process.on('disconnect', () => process.exit());
