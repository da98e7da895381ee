// s_client and s_server, ours and OpenSSL's, started on loopback for the length of a test.
import { createServer } from 'node:tls';
import { absent, listen, missing, start, startTlsmith } from './peers.js';
import { pki } from './pki.js';

export const tlsmith = startTlsmith;
export const openssl = (args, options) => start('openssl', args, options);

/** For OpenSSL over UDP. Without it, a datagram that it drops as stale leaves it waiting for the next, deaf to its input. */
export const STAY_AWAKE = '-nbio';

/** The release whose output the commands follow. */
export const OPENSSL_35_PATH = process.env.TLSMITH_OPENSSL_35;
export const openssl35 = (args, options) => start(OPENSSL_35_PATH, args, options);
export const missingOpenssl35 = () => absent('OpenSSL 3.5 (give its path in TLSMITH_OPENSSL_35)', OPENSSL_35_PATH);

/** Each OpenSSL that output is compared with: `[name, program, isMissing]`. */
export const opensslBuilds = () => [
  ["the system's OpenSSL", 'openssl', missing('openssl')],
  ['OpenSSL 3.5', OPENSSL_35_PATH, missingOpenssl35()],
];

/** The flags that show a certificate of `pki`. `prefix` is `d` or `x` for the second and the extended ones. */
export function identity(leaf = pki.ec, prefix = '') {
  const chainFlag = prefix === 'x' ? '-xchain' : `-${prefix}cert_chain`;
  return [`-${prefix}cert`, leaf.certFile, `-${prefix}key`, leaf.keyFile, chainFlag, pki.inter.certFile];
}

/** Resolves once it listens, with its `port`. */
export async function startServer(tool, args = identity(), options = {}) {
  const server = tool(['s_server', '-accept', '127.0.0.1:0', ...args], options);
  const [, port] = await server.shows(/^ACCEPT .*:(\d+)$/m);
  return Object.assign(server, { port: Number(port) });
}

export function startClient(tool, { port }, args = [], options = {}) {
  return tool(['s_client', '-connect', `127.0.0.1:${port}`, '-CAfile', pki.root.certFile, ...args], options);
}

/** Ends the input of a program, and resolves to `{ status, stdout, stderr }` when it exits. */
export async function finish(peer, input = '') {
  peer.child.stdin.end(input);
  return { status: await peer.exited, stdout: peer.stdout, stderr: peer.stderr };
}

let exchanges = 0;

/** Types a line into each end, and waits until it shows at the other. */
export async function exchange(client, server) {
  const number = ++exchanges;
  client.type(`ping ${number}\n`);
  await server.shows(new RegExp(`ping ${number}\\r?\\n`));
  server.type(`pong ${number}\n`);
  await client.shows(new RegExp(`pong ${number}\\r?\\n`));
}

/** A node:tls server with `pki.ec`: `{ port, server }`. */
export async function nodeServer(onSocket, options = {}) {
  const server = createServer({ key: pki.ec.keyPem, cert: pki.ec.chainPem, ...options }, (socket) => {
    socket.on('error', () => {}); // tests end their clients abruptly
    onSocket(socket);
  });
  return { port: await listen(server), server };
}
