// Two engines joined in memory, either of which can be made to lie.
import { createSettings } from '../../src/config/create-settings.js';
import { createCredential } from '../../src/config/credential.js';
import { Connection } from '../../src/connection/connection.js';
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { DatagramRecords } from '../../src/record/datagram.js';
import { StreamRecords } from '../../src/record/stream.js';
import { Keeper } from '../../src/session/keeper.js';
import { groupByName } from '../../src/wire/groups.js';
import { MESSAGE, messageName } from '../../src/wire/protocol.js';
import { suiteByName } from '../../src/wire/suites.js';
import { readCertificates, readPrivateKey } from '../../src/x509/files/material.js';
import { readTrust } from '../../src/x509/files/trust-index.js';
import { pki } from './pki.js';

export const crypto = defaultPrimitives();
const reading = { source: 'the test', crypto };
const credentials = new Map();
let trust;

export const suites = (...names) => names.map(suiteByName);
export const groups = (...names) => names.map(groupByName);

/** The credential of a leaf of the test PKI. */
export function credential(leaf, extras) {
  const make = () =>
    createCredential(readCertificates(leaf.chainPem, reading), readPrivateKey(leaf.keyPem, reading), crypto, extras);
  if (extras) return make();
  if (!credentials.has(leaf)) credentials.set(leaf, make());
  return credentials.get(leaf);
}

function common() {
  trust ??= readTrust(pki.root.pem, reading);
  return { crypto, groups: groups('x25519', 'P-256'), verify: { trust } };
}

export const clientSettings = (overrides = {}) =>
  createSettings(common(), { verify: { hosts: ['localhost'] } }, overrides);

export const serverSettings = (overrides = {}) =>
  createSettings(common(), { credentials: [credential(pki.ec)], sessions: new Keeper({ crypto }) }, overrides);

/** An engine keeps its record layer to itself, but shows it for a moment when it is fed. */
function recordsOf(connection, datagram) {
  const { prototype } = datagram ? DatagramRecords : StreamRecords;
  const { feed } = prototype;
  let records;
  prototype.feed = function () {
    records = this;
  };
  connection.receive(Buffer.alloc(0));
  prototype.feed = feed;
  return records;
}

/**
 * `lie({ name, body }, records)` returns the messages to send in place of one, or undefined to leave it. They go out
 * under the right keys and into the liar's own transcript, so only the check in question can refuse them.
 */
function makeLiar(records, lie) {
  const writeMessage = records.writeMessage.bind(records);
  const writeChangeCipherSpec = records.writeChangeCipherSpec.bind(records);
  const write = ({ name, type = MESSAGE[name], body = Buffer.alloc(0) }) =>
    name === 'ChangeCipherSpec' ? (writeChangeCipherSpec() ?? Buffer.alloc(0)) : writeMessage(type, body);
  const send = (message) => Buffer.concat([lie(message, records) ?? message].flat().map(write));
  records.writeMessage = (type, body) => send({ name: messageName(type), body: Buffer.from(body) });
  records.writeChangeCipherSpec = () => void send({ name: 'ChangeCipherSpec' });
}

/** One engine, with all that its sink was told. `output` holds what it has sent and nobody has yet taken. */
export function makeEnd(isServer, { settings, lie, ...options } = {}) {
  const end = { output: [], data: [], early: [], sessions: [], events: [], established: 0, drains: 0 };
  const made = Object.isFrozen(settings ?? {}) ? settings : (isServer ? serverSettings : clientSettings)(settings);
  end.connection = new Connection(
    { isServer, settings: made, servername: 'localhost', ...options },
    {
      send: (bytes) => end.output.push(bytes),
      data: (bytes, early) => (early ? end.early : end.data).push(bytes),
      established: () => end.established++,
      end: (rest) => Object.assign(end, { rest }),
      error: (error) => Object.assign(end, { error }),
      session: (session) => end.sessions.push(session),
      drain: () => end.drains++,
    },
  );
  end.connection.listener = (event) => end.events.push(event);
  end.records = recordsOf(end.connection, options.datagram);
  end.text = () => Buffer.concat(end.data).toString();
  end.messages = (direction) =>
    end.events.filter((event) => event.type === 'message' && event.direction === direction).map(({ name }) => name);
  if (lie) makeLiar(end.records, lie);
  return Object.defineProperty(end, 'details', { get: () => end.connection.details });
}

/**
 * Starts a client and a server and runs them until both are quiet. Each takes the options of a Connection, with
 * `settings` whole or as overrides, and `lie`. `wire(bytes, from)` may change, cut up or drop what passes between.
 * `run()` carries what was sent since, and `await settle()` waits for hooks too.
 */
export function connectPair({ client: clientOptions, server: serverOptions, wire } = {}) {
  const client = makeEnd(false, clientOptions);
  const server = makeEnd(true, serverOptions);
  const carry = (from, to, name) => {
    const pieces = from.output.splice(0);
    for (const bytes of pieces) for (const part of [wire?.(bytes, name) ?? bytes].flat()) to.connection.receive(part);
    return pieces.length;
  };
  const run = () => {
    while (carry(client, server, 'client') + carry(server, client, 'server') > 0);
    return pair;
  };
  const settle = async () => {
    for (let round = 0; round < 12; round++) await new Promise((resolve) => setImmediate(() => resolve(run())));
    return pair;
  };
  const pair = { client, server, run, settle };
  server.connection.start();
  client.connection.start();
  return run();
}
