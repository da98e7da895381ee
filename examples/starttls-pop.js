// One connection that begins in plain text, turns to TLS, and goes back, as FTP does with AUTH TLS and CCC.
//   node starttls-pop.js cert.pem key.pem ca.pem
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import { push, starttls } from 'tlsmith';

const [cert, key, ca] = process.argv.slice(2).map((path) => readFileSync(path));

/** Reads one line and not a byte more, because what follows may be for another layer. */
async function readLine(stream) {
  for (let line = ''; ; ) {
    const byte = stream.read(1);
    if (byte?.[0] === 0x0a) return line.trim();
    if (byte) line += byte;
    else await once(stream, 'readable');
  }
}

const server = net.createServer(async (socket) => {
  socket.write('220 ready\r\n');
  await readLine(socket);
  socket.write('234 go ahead\r\n');
  const secure = await push(socket, { isServer: true, cert, key });
  console.log(`under ${secure.getProtocol()}: ${await readLine(secure)}`);
  const plain = await secure.pop();
  console.log(`in plain text: ${await readLine(plain)}`);
  plain.resume().end();
  server.close();
});
await once(server.listen(0, '127.0.0.1'), 'listening');

const socket = await starttls(net.connect(server.address().port, '127.0.0.1'), 'ftp');
const secure = await push(socket, { servername: 'localhost', ca });
secure.write('CCC\r\n');
const plain = await secure.pop();
plain.resume().end('QUIT\r\n');
