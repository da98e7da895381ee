// node:tls as a peer, in whichever Node runs this. With a port it is a client on the standard streams, else it echoes.
import tls from 'node:tls';

const { psk, ...options } = JSON.parse(process.argv[2]);
const key = psk && Buffer.from(psk.key, 'hex');

if (options.port) {
  const socket = tls.connect({ ...options, pskCallback: psk && (() => ({ identity: psk.identity, psk: key })) });
  process.stdin.pipe(socket).pipe(process.stdout);
} else {
  const server = tls.createServer({ ...options, pskCallback: psk && (() => key) }, (socket) => {
    socket.on('error', () => socket.destroy()).pipe(socket);
  });
  server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
}
