// A context for each host name, loaded when a client first asks for it. The folder holds NAME.pem, with the key and
// the chain, and for a host that is only for clients with a certificate, NAME.clients.pem with their authority.
//   node host-contexts.js folder [port]
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createSecureContext, createServer } from 'tlsmith';

const [folder, port = 8443] = process.argv.slice(2);
// The client chooses the name, so it is looked up in a list and never trusted as a path.
const files = new Set(await readdir(folder));
const contexts = new Map();

async function load(name) {
  const pem = await readFile(join(folder, `${name}.pem`));
  const requestCert = files.has(`${name}.clients.pem`);
  const ca = requestCert ? await readFile(join(folder, `${name}.clients.pem`)) : undefined;
  return createSecureContext({ key: pem, cert: pem, requestCert, ca });
}

async function onClientHello({ servername }) {
  const name = servername?.toLowerCase();
  if (!files.has(`${name}.pem`)) return undefined; // the server has no certificate of its own, so it refuses
  if (!contexts.has(name)) contexts.set(name, await load(name));
  return contexts.get(name);
}

const server = createServer({ onClientHello }, (socket) => {
  const visitor = socket.authorized ? socket.getPeerCertificate().subject.CN : 'stranger';
  socket.resume().end(`${socket.servername} greets ${visitor}\n`);
});
server.on('tlsClientError', (error) => console.error(error.message));
server.listen(port, '127.0.0.1', () => console.log(`port ${server.address().port}`));
