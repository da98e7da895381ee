// A server that never sees its private key. A second process, which stands for a KMS or an HSM, makes the signatures.
//   node remote-key.js cert.pem key.pem [port]
import { fork } from 'node:child_process';
import { constants, createPrivateKey, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createServer } from 'tlsmith';

const [certFile, keyFile, port = 8443] = process.argv.slice(2);

function keepKey() {
  const key = createPrivateKey(readFileSync(keyFile));
  const pss = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
  process.on('message', ({ id, algorithm: { kind, hash }, data }) => {
    process.send({ id, signature: sign(hash, data, kind === 'rsa-pss' ? pss : key) });
  });
}

function serve() {
  const keeper = fork(fileURLToPath(import.meta.url), process.argv.slice(2), { serialization: 'advanced' });
  const waiting = new Map();
  let lastId = 0;
  keeper.on('exit', () => process.exit(1));
  keeper.on('message', ({ id, signature }) => {
    waiting.get(id)(signature);
    waiting.delete(id);
  });
  const key = {
    sign: (algorithm, data) =>
      new Promise((resolve) => {
        waiting.set(++lastId, resolve);
        keeper.send({ id: lastId, algorithm, data });
      }),
  };
  const server = createServer({ cert: readFileSync(certFile), key }, (socket) => {
    socket.resume().end(`signed elsewhere with ${socket.getHandshakeInfo().ownSignatureScheme}\n`);
  });
  server.listen(port, '127.0.0.1', () => console.log(`port ${server.address().port}`));
}

if (process.send) keepKey();
else serve();
