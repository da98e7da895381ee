// An HTTPS server that tells each visitor what its connection agreed on, and rereads its certificate on SIGHUP.
//   node https-server.js cert.pem key.pem [port]
import { readFileSync } from 'node:fs';
import https from 'tlsmith/https';

const [certFile, keyFile, port = 8443] = process.argv.slice(2);
const identity = () => ({ cert: readFileSync(certFile), key: readFileSync(keyFile) });

const server = https.createServer(identity(), ({ socket }, response) => {
  response.setHeader('Content-Type', 'text/plain');
  response.end(`${socket.getProtocol()} ${socket.getCipher().standardName} ${socket.getHandshakeInfo().group}\n`);
});
server.on('tlsClientError', (error, socket) => console.error(`${socket.remoteAddress}: ${error.message}`));
server.listen(port, '127.0.0.1', () => console.log(`https://127.0.0.1:${server.address().port}/`));

process.on('SIGHUP', () => {
  try {
    server.setSecureContext(identity());
    console.log('reloaded');
  } catch (error) {
    console.error(`keeping the old certificate: ${error.message}`);
  }
});
