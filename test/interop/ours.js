// Our side of a meeting with another implementation, through the public library.
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { connect, createServer } from '../../src/index.js';
import { listen } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { PSK } from './others.js';

/** It reads the same backwards. */
export const LINE = 'never odd or even'.replaceAll(' ', '');

const KEY = Buffer.from(PSK.key, 'hex');

export const shown = (...leaves) => ({
  key: leaves.map(({ keyPem }) => keyPem),
  cert: leaves.map(({ chainPem }) => chainPem),
});

function agreed(socket) {
  return {
    ...socket.getHandshakeInfo(),
    version: socket.getProtocol(),
    suite: socket.getCipher().standardName,
    authorized: socket.authorized,
    resumed: socket.isSessionReused(),
  };
}

export function ourClient(port, { psk, ...options } = {}) {
  const pskCallback = psk && (() => ({ identity: PSK.identity, psk: KEY }));
  const socket = connect({ host: '127.0.0.1', port, ca: pki.root.pem, pskCallback, ...options });
  onTestFinished(() => socket.on('error', () => {}).destroy()); // before its peer is ended, which may reset it
  return socket;
}

/** Resolves to the port and the server. */
export async function ourServer({ psk, ...options } = {}, onSocket = () => {}) {
  const pskCallback = psk && ((_, identity) => (identity === PSK.identity ? KEY : undefined));
  const server = createServer({ ...shown(pki.ec), ca: pki.root.pem, pskCallback, ...options }, (socket) => {
    socket.on('error', () => socket.destroy()); // peers are ended abruptly
    onSocket(socket);
  });
  return { port: await listen(server), server };
}

/** Resolves once `text` has been read. */
export function reads(socket, text) {
  return new Promise((resolve, reject) => {
    let seen = '';
    socket.on('data', (chunk) => {
      seen += chunk;
      if (seen.includes(text)) resolve(seen);
    });
    socket.on('error', reject).on('close', () => reject(new Error(`the connection closed after "${seen}"`)));
  });
}

/** Has a line echoed by a running server, and tells what was agreed. `events` are the engine's. */
export async function asClient({ port }, options) {
  const events = [];
  const socket = ourClient(port, options).on('tlsEvent', (event) => events.push(event));
  try {
    socket.write(`${LINE}\n`);
    await reads(socket, LINE);
    return { ...agreed(socket), events };
  } finally {
    socket.end();
  }
}

/** Answers a line from a peer's client, and tells what was agreed. */
export async function asServer(peer, theirs, options) {
  const events = [];
  let outcome;
  const { port, server } = await ourServer(options, (socket) => {
    outcome = agreed(socket);
    socket.on('data', (chunk) => socket.write(String(chunk).toUpperCase()));
  });
  server.on('tlsEvent', (event) => events.push(event));
  const client = peer.call(port, theirs);
  client.type(`${LINE}\n`);
  const failure = once(server, 'tlsClientError').then(([error]) => Promise.reject(error));
  await Promise.race([client.shows(new RegExp(LINE.toUpperCase())), failure]);
  client.child.kill();
  return { ...outcome, events };
}

/**
 * One meeting with us in `role`. `leaves` are the server's certificates and `clientLeaf` the client's, whichever side
 * that is. `ours` are options of the library, and `theirs` those of the peer.
 */
export async function meet(role, peer, { leaves = [pki.ec], clientLeaf, psk, ours, theirs } = {}) {
  if (role === 'server') {
    const options = { ...shown(...leaves), requestCert: Boolean(clientLeaf), psk, ...ours };
    return asServer(peer, { leaf: clientLeaf, psk, ...theirs }, options);
  }
  const server = await peer.serve({ leaves, clientAuth: Boolean(clientLeaf), psk, ...theirs });
  return asClient(server, { ...(clientLeaf && shown(clientLeaf)), psk, ...ours });
}

export const ROLES = ['client', 'server'];
export const only = (version) => ({ minVersion: version, maxVersion: version });

export const messages = ({ events }, direction) =>
  events.filter((event) => event.type === 'message' && event.direction === direction).map(({ name }) => name);

/** The length on the wire of the longest protected record. */
export const longest = ({ events }, direction) =>
  Math.max(...events.filter((event) => event.encrypted && event.direction === direction).map(({ length }) => length));

export async function sessionFrom({ port }, options) {
  const socket = ourClient(port, options).resume();
  const [session] = await once(socket, 'session');
  await once(socket.end(), 'close');
  return session;
}
