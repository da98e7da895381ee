// Two workers on one port, each of which tells whether a session was resumed: MODULE CERT KEY OPTIONS.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

const [name, cert, key, options] = process.argv.slice(2);

if (cluster.isPrimary) {
  cluster.schedulingPolicy = cluster.SCHED_RR;
  const [[{ port }]] = await Promise.all([1, 2].map(() => once(cluster.fork(), 'listening')));
  console.log(`port ${port}`);
} else {
  const tls = await import(name);
  const server = tls.createServer(
    { cert: readFileSync(cert), key: readFileSync(key), ...JSON.parse(options) },
    (socket) => socket.resume().end(`${cluster.worker.id} ${socket.isSessionReused()}`),
  );
  server.listen(0, '127.0.0.1');
}
