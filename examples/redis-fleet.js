// Two servers that share their sessions through Redis, and a client that moves from one to the other.
//   REDIS_URL=redis://127.0.0.1:6379 node redis-fleet.js cert.pem key.pem ca.pem
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { createClient } from 'redis';
import { connect, createServer } from 'tlsmith';
import { RedisStore } from 'tlsmith/redis';

const [cert, key, ca] = process.argv.slice(2).map((path) => readFileSync(path));

// In a real fleet each server is a process of its own, and reads the one secret from your secret manager.
const secret = randomBytes(32);

async function startServer(name) {
  const client = createClient({ url: process.env.REDIS_URL }).on('error', console.error);
  await client.connect();
  const store = new RedisStore({ client, secret });
  const server = createServer({ cert, key, store, onStoreError: console.error }, (socket) => {
    socket.resume().end(`${name}: ${socket.isSessionReused() ? 'resumed' : 'new session'}`);
  });
  server.on('close', () => client.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

let session;
for (const server of [await startServer('server 1'), await startServer('server 2')]) {
  const socket = connect({ host: '127.0.0.1', port: server.address().port, ca, session });
  socket.on('session', (newest) => (session = newest));
  console.log(await text(socket));
  server.close();
}
