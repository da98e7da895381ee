// Servers with a fault, for the length of a test.
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer } from 'node:net';
import { nodeServer } from '../support/commands.js';
import { oid, sequence } from '../support/der.js';
import { listen } from '../support/peers.js';
import { extension, generalName, issue, LOCAL_NAMES, pki } from '../support/pki.js';

/** The port of a node:tls server that shows this certificate. */
export async function serving(leaf = pki.ec, options = {}) {
  return (await nodeServer((socket) => socket.resume(), { key: leaf.keyPem, cert: leaf.chainPem, ...options })).port;
}

export const leafWith = (options) => issue({ issuer: pki.inter, san: LOCAL_NAMES, ...options });

const ACCESS_METHODS = { ocsp: '1.3.6.1.5.5.7.48.1', issuer: '1.3.6.1.5.5.7.48.2' };

/** The extension that says where a certificate's `ocsp` responder or its `issuer` is. */
export const pointsTo = (what, url) =>
  extension('1.3.6.1.5.5.7.1.1', sequence(sequence(oid(ACCESS_METHODS[what]), generalName(`URI:${url}`))));

/** An HTTP server that gives `body()` to every request: `{ port, url, requests }`. */
export async function publishing(body) {
  const requests = [];
  const server = createHttpServer((request, response) => {
    requests.push(request);
    response.end(body());
  });
  const port = await listen(server);
  return { port, url: `http://127.0.0.1:${port}/file`, requests };
}

export function plainServer(onSocket) {
  return listen(createServer((socket) => onSocket(socket.on('error', () => {}))));
}

/** Joins a client to the server at `port`, for as long as the client stays. */
export function forward(client, port) {
  const server = connect(port, '127.0.0.1').on('error', () => client.destroy());
  client.on('close', () => server.destroy());
  client.pipe(server).pipe(client);
}

/** Calls back with each whole record. */
function onRecords(socket, onRecord) {
  let pending = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= 5 && pending.length >= 5 + pending.readUInt16BE(3)) {
      const record = pending.subarray(0, 5 + pending.readUInt16BE(3));
      pending = pending.subarray(record.length);
      onRecord(record);
    }
  });
}

/**
 * Stands in front of a server, as a firewall does. `fromClient` and `fromServer` see each record and how many came
 * before it, and may answer `reset`, `close` or `stall`.
 */
export function middlebox(port, { fromClient, fromServer }) {
  return plainServer((client) => {
    const server = connect(port, '127.0.0.1').on('error', () => client.destroy());
    client.on('close', () => server.destroy());
    // An SSL 2.0 hello is no record, and would wait for ever.
    client.once('data', (bytes) => bytes[0] === 0x80 && client.destroy());
    let fate;
    server.on('end', () => fate || client.end());
    const pass = (from, to, judge) => {
      let count = 0;
      onRecords(from, (record) => {
        if (fate) return;
        fate = judge?.(record, count++);
        // A reset that overtook the records before it would blame the wrong message.
        if (fate === 'reset') setTimeout(() => client.destroyed || client.resetAndDestroy(), count > 1 ? 500 : 0);
        else if (fate === 'close') client.end();
        else if (!fate) to.write(record);
      });
    };
    pass(client, server, fromClient);
    pass(server, client, fromServer);
  });
}

const u16 = (value) => Buffer.of(value >> 8, value & 0xff);
const vector = (...parts) => Buffer.concat([u16(Buffer.concat(parts).length), ...parts]);
const message = (type, ...parts) => Buffer.concat([Buffer.of(type, 0), vector(...parts)]);
const record = (type, version, ...parts) => Buffer.concat([Buffer.of(type), u16(version), vector(...parts)]);

function readHello(hello) {
  const at = 44 + hello[43];
  const end = at + 2 + hello.readUInt16BE(at);
  return {
    version: hello.readUInt16BE(9),
    suites: Array.from({ length: (end - at - 2) / 2 }, (_, index) => hello.readUInt16BE(at + 2 + 2 * index)),
    compressions: [...hello.subarray(end + 1, end + 1 + hello[end])],
  };
}

/**
 * What a server of 2005 answers to a hello. It has no extensions, and goes no further. `suites` are in its own order,
 * `sslv2` holds cipher kinds, and to hellos of the version `deafTo` it says nothing. With `brokenOff` it stops after
 * the ServerHello, and then does that: `close`, `stall` or `alert`. `refusal` is its alert when it shares no suite.
 */
export function oldServer({ versions, suites, sslv2, compression, deafTo, brokenOff, refusal = 40 }) {
  const answer = (bytes) => {
    if (bytes[0] === 0x80 && sslv2) {
      const kinds = Buffer.from(sslv2.join(''), 'hex');
      const fields = [Buffer.of(4, 0, 1), ...[2, 0, kinds.length, 16].map(u16), kinds, Buffer.alloc(16)];
      return Buffer.concat([u16(0x8000 | Buffer.concat(fields).length), ...fields]);
    }
    const hello = bytes[0] === 22 ? readHello(bytes) : { version: 2, suites: [] };
    if (hello.version === deafTo) return undefined;
    const version = versions.find((each) => each <= hello.version);
    const suite = suites.find((id) => hello.suites.includes(id));
    if (!version || !suite) return record(21, 0x0300, Buffer.of(2, version ? refusal : 70));
    const method = hello.compressions.includes(compression) ? compression : 0;
    const chain = Buffer.concat([Buffer.of(0), vector(Buffer.of(0), vector(pki.rsa1024.der))]);
    const serverHello = message(2, u16(version), Buffer.alloc(33), u16(suite), Buffer.of(method));
    const alert = brokenOff === 'alert' ? [record(21, version, Buffer.of(2, 80))] : [];
    if (brokenOff) return Buffer.concat([record(22, version, serverHello), ...alert]);
    return record(22, version, serverHello, message(11, chain), message(14));
  };
  return (socket) =>
    socket.once('data', (bytes) => {
      const reply = answer(bytes);
      if (reply) socket[brokenOff === 'stall' ? 'write' : 'end'](reply);
    });
}
