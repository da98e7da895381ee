import type { Duplex } from 'node:stream';
import { TlsError } from '../../wire/error.js';

/** How long a client may take to send its request, to read a part of the answer, and to close. */
const PATIENCE_SECONDS = 60;

/** Ends the connection with a reason unless `work` is done in time. `work` must settle once the socket has closed. */
export async function within<T>(socket: Duplex, what: string, work: Promise<T>): Promise<T> {
  const giveUp = () =>
    socket.destroy(new TlsError('io', 'ETIMEDOUT', `gave up after ${PATIENCE_SECONDS} seconds on ${what}`));
  const timer = setTimeout(giveUp, PATIENCE_SECONDS * 1000);
  try {
    return await work;
  } finally {
    clearTimeout(timer);
  }
}

/** Resolves when `start` calls back, or the socket closes. */
export function untilClosed(socket: Duplex, start: (done: () => void) => void): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      socket.off('close', done);
      resolve();
    };
    if (socket.destroyed) return resolve();
    socket.on('close', done);
    start(done);
  });
}

/** Writes, and waits while the client is behind with reading. False once the connection is gone. */
export async function send(socket: Duplex, data: Buffer): Promise<boolean> {
  if (socket.writable && !socket.write(data)) {
    const drained = untilClosed(socket, (done) => socket.once('drain', done));
    await within(socket, 'a client that does not read', drained);
  }
  return socket.writable;
}

/** Sends close_notify, and reads on until the client closes: unread bytes would turn our close into a reset. */
export async function finish(socket: Duplex): Promise<void> {
  const closed = untilClosed(socket, () => socket.end().resume());
  await within(socket, 'a client that does not close', closed);
}
