// Each workload gives `serve(socket)` for the server's end, and `prepare(ends, row)`, which resolves to one step of work.
import assert from 'node:assert/strict';
import { once } from 'node:events';

const MIB = 1 << 20;
const WRITE_BYTES = 1 << 16;
const MESSAGE = Buffer.alloc(100, 1);

export async function connected(ends) {
  const socket = ends.connect();
  await once(socket, ends.ready);
  ends.check(socket);
  return socket;
}

/** Connects, reads the server's one byte and its tickets, and closes cleanly. */
const handshakes = {
  serve: (socket) => socket.end('!').resume(),
  async prepare(ends, row) {
    let session;
    const step = () =>
      new Promise((resolve, reject) => {
        const offered = session !== undefined;
        const socket = ends.connect(session).on('error', reject).on('close', resolve).resume();
        if (!row.resume) return;
        socket.once('session', (ticket) => {
          session = ticket;
        });
        socket.once('secureConnect', () => assert.equal(socket.isSessionReused(), offered));
      });
    await once((await connected(ends)).resume(), 'close');
    return step;
  },
};

/** A step that writes `chunks` and waits for `answer` bytes. */
async function exchanging(ends, chunks, answer) {
  const socket = await connected(ends);
  let missing = 0;
  let done;
  socket.on('data', (bytes) => {
    missing -= bytes.length;
    if (missing === 0) done();
  });
  return () =>
    new Promise((resolve) => {
      missing = answer;
      done = resolve;
      for (const chunk of chunks) socket.write(chunk);
    });
}

/** One MiB from client to server in writes of 64 KiB, acknowledged with one byte. */
const bulk = {
  serve(socket) {
    let received = 0;
    socket.on('data', (bytes) => {
      received += bytes.length;
      if (received % MIB === 0) socket.write('!');
    });
  },
  prepare: (ends) => exchanging(ends, Array(MIB / WRITE_BYTES).fill(Buffer.alloc(WRITE_BYTES, 1)), 1),
};

const roundTrips = {
  serve: (socket) => socket.on('data', (bytes) => socket.write(bytes)),
  prepare: (ends) => exchanging(ends, [MESSAGE], MESSAGE.length),
};

/** A step opens one more connection, makes a round trip on it and leaves it open. */
const idle = {
  serve: roundTrips.serve,
  prepare: (ends) => async () => {
    const socket = await connected(ends);
    socket.write(MESSAGE);
    await once(socket, 'data');
  },
};

export const WORKLOADS = { handshakes, bulk, roundTrips, idle };
