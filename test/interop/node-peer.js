// node:tls as a peer, in whichever Node runs this. With a port it is a client on the standard streams, else it echoes.
// With `showHello` it only prints the record that it would start with.
import { Duplex } from 'node:stream';
import tls from 'node:tls';

const { psk, showHello, ...options } = JSON.parse(process.argv[2]);
const key = psk && Buffer.from(psk.key, 'hex');

const connect = (more) =>
  tls.connect({ ...options, ...more, pskCallback: psk && (() => ({ identity: psk.identity, psk: key })) });

if (showHello) {
  connect({ socket: new Duplex({ read() {}, write: (hello) => process.stdout.write(hello) }) });
} else if (options.port) {
  const socket = connect();
  process.stdin.pipe(socket).pipe(process.stdout);
} else {
  const server = tls.createServer({ ...options, pskCallback: psk && (() => key) }, (socket) => {
    socket.on('error', () => socket.destroy()).pipe(socket);
  });
  server.listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`));
}
