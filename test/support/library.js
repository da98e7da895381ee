// For tests of the public API, which run on node:tls and on tlsmith alike.
import { once } from 'node:events';
import net from 'node:net';
import { Duplex, PassThrough } from 'node:stream';
import nodeTls from 'node:tls';
import { describe, onTestFinished } from 'vitest';
import tlsmith from '../../src/index.ts';
import { listen } from './peers.js';
import { pki } from './pki.js';

const MODULES = { 'node:tls': nodeTls, tlsmith };

export const identity = (leaf = pki.ec) => ({ key: leaf.keyPem, cert: leaf.chainPem });
export const ignore = () => {};

/** Runs the same tests with each module as `tls`. */
export function onBothModules(title, define) {
  describe.each(Object.entries(MODULES))(`${title}, on %s`, (_name, tls) => define(tls));
}

/** Runs the same tests with each module in each role. `define` gets a `link` between the two. */
export function onAllPairs(title, define) {
  const names = Object.keys(MODULES);
  const pairs = names.flatMap((client) => names.map((server) => [client, server]));
  describe.each(pairs)(`${title}, from %s to %s`, (client, server) => {
    define(linkOf(MODULES[client], MODULES[server]), MODULES[client], MODULES[server]);
  });
}

/** Resolves to the first value of the event. Unlike `once`, it takes no notice of 'error'. */
export const next = (emitter, name) => new Promise((resolve) => emitter.once(name, resolve));

/** A server that lasts as long as the test. `outcome()` resolves to its next secure socket or handshake error. */
export async function serve(options = {}, tls = tlsmith) {
  const server = tls.createServer({ ...identity(), ...options });
  const outcomes = new PassThrough({ objectMode: true });
  const reader = outcomes[Symbol.asyncIterator]();
  server.on('secureConnection', (socket) => outcomes.write(socket));
  server.on('tlsClientError', (error) => outcomes.write(error));
  return Object.assign(server, { port: await listen(server), outcome: async () => (await reader.next()).value });
}

/** A client of `server` that trusts the test root and lasts as long as the test. */
export function dial(server, options = {}, tls = tlsmith) {
  const socket = tls.connect({ host: '127.0.0.1', port: server.port, ca: pki.root.pem, ...options });
  onTestFinished(() => socket.on('error', ignore).destroy());
  return socket;
}

/** Both ends of a new connection to `server`, once each has finished its handshake. */
export async function meet(server, options, tls) {
  const client = dial(server, options, tls);
  const session = next(client, 'session');
  const [, peer] = await Promise.all([once(client, 'secureConnect'), server.outcome()]);
  if (peer instanceof Error) throw peer;
  return { client, peer, server, session };
}

/** The errors of both ends of a connection that must fail. */
export async function clash(server, options, tls) {
  const client = dial(server, options, tls).resume();
  const [clientError, serverError] = await Promise.all([
    Promise.race([next(client, 'error'), next(client, 'close').then(ignore)]),
    server.outcome(),
  ]);
  return { clientError, serverError, client };
}

export function linkOf(clientTls = tlsmith, serverTls = tlsmith) {
  return {
    serve: (options) => serve(options, serverTls),
    dial: (server, options) => dial(server, options, clientTls),
    meet: (server, options) => meet(server, options, clientTls),
    open: async (forServer, forClient) => meet(await serve(forServer, serverTls), forClient, clientTls),
    fail: async (forServer, forClient) => clash(await serve(forServer, serverTls), forClient, clientTls),
  };
}

/** Writes `text` at one end and resolves to what the other end reads next. */
export async function carry(from, to, text = 'ping') {
  from.write(text);
  const [chunk] = await once(to.resume(), 'data');
  return String(chunk);
}

/** All that a stream gives until its end, leaving it open for writing. */
export async function readAll(stream) {
  const chunks = [];
  await once(
    stream.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  return Buffer.concat(chunks);
}

/** Two connected TCP sockets. */
export async function socketPair(options = {}) {
  const server = net.createServer(options);
  const near = net.connect({ port: await listen(server), host: '127.0.0.1', ...options });
  onTestFinished(() => near.destroy());
  const [[far]] = await Promise.all([once(server, 'connection'), once(near, 'connect')]);
  return [near, far];
}

/** Two streams in memory, each of which reads what the other writes, after `alter(bytes, index of the writer)`. */
export function streamPair(alter = (bytes) => bytes) {
  const waiting = [];
  const ends = [0, 1].map(
    (side) =>
      new Duplex({
        read: () => waiting[side]?.(),
        write(bytes, _encoding, done) {
          const resume = () => {
            waiting[1 - side] = undefined;
            done();
          };
          if (ends[1 - side].push(alter(bytes, side))) done();
          else waiting[1 - side] = resume;
        },
        final(done) {
          ends[1 - side].push(null);
          done();
        },
      }),
  );
  return ends;
}
