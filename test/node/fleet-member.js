// One server of a fleet, as a user would write it. It tells each client what became of its handshake.
import { createClient } from 'redis';
import { createServer } from 'tlsmith';
import { RedisStore } from 'tlsmith/redis';

const { redisPort, secret, ...options } = JSON.parse(process.argv[2]);
const client = createClient({ socket: { host: '127.0.0.1', port: redisPort, reconnectStrategy: 20 } });
await client.on('error', () => {}).connect();

const store = new RedisStore({ client, secret });
const onStoreError = (error) => console.log(error.code);
const server = createServer({ ...options, store, onStoreError, maxEarlyData: 1000 }, (socket) => {
  socket.on('error', () => socket.destroy()).resume();
  socket.end(JSON.stringify({ resumed: socket.isSessionReused(), early: socket.earlyData === 'accepted' }));
});
server.on('earlyData', (bytes) => console.log(`early: ${bytes}`)).on('secureConnection', () => console.log('secure'));
server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
