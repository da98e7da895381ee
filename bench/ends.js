// Both ends of a connection, made the same way for plain TCP, node:tls and tlsmith.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';

export const HOST = '127.0.0.1';

const MODULES = { node: 'node:tls', tlsmith: '../dist/index.js' };

function pinned({ protocol, group, suite }) {
  return { minVersion: protocol, maxVersion: protocol, ecdhCurve: group, ciphers: suite };
}

async function listening(server) {
  await once(server.listen({ host: HOST, port: 0, backlog: 4096 }), 'listening');
  return server.address().port;
}

async function plainEnds(onSocket) {
  const server = net.createServer({ noDelay: true }, onSocket);
  const port = await listening(server);
  return { ready: 'connect', connect: () => net.connect({ host: HOST, port, noDelay: true }), check() {} };
}

/** A verifying client of `port`. With `row.cold` it asks for each of `names` in turn, so it meets a new chain each time. */
export function tlsClient(tls, row, { ca }, port, names = 0) {
  const secureContext = tls.createSecureContext({ ...pinned(row), ca });
  let turn = 0;
  return {
    ready: 'secureConnect',
    connect(session) {
      const servername = names > 0 ? `${turn++ % names}.example.test` : 'localhost';
      return tls.connect({ host: HOST, port, servername, secureContext, session }).setNoDelay(true);
    },
    check(socket) {
      assert.equal(socket.authorized, true);
      assert.equal(socket.getProtocol(), row.protocol);
      assert.equal(socket.getCipher().name, row.suite);
      // The hello offers no other group for a key exchange. node:tls cannot name a hybrid one.
      if (row.group.split(':')[0] === 'X25519') assert.equal(socket.getEphemeralKeyInfo().name, 'X25519');
    },
  };
}

/** `{ connect(session), ready, check(socket) }`, where `ready` is the event after which a client may write. */
export async function openEnds(stack, row, files, onSocket) {
  if (stack === 'tcp') return plainEnds(onSocket);
  const tls = await import(MODULES[stack]);
  const contexts = row.cold ? files.many.map((chain) => tls.createSecureContext({ ...pinned(row), ...chain })) : [];
  const SNICallback = row.cold ? (name, done) => done(null, contexts[Number.parseInt(name, 10)]) : undefined;
  const server = tls.createServer({ ...pinned(row), ...files[row.key], SNICallback, noDelay: true }, onSocket);
  return tlsClient(tls, row, files, await listening(server), contexts.length);
}
