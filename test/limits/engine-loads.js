// What a peer can make the engine do. See loads.js for the form of a row.
import { deflateSync } from 'node:zlib';
import { encodeFragment, sealRecord, wholeMessage } from '../../src/record/datagram-format.ts';
import { UNPROTECTED } from '../../src/record/protection.ts';
import { frameMessage } from '../../src/record/stream.ts';
import { decodeClientHello, encodeClientHello } from '../../src/wire/client-hello.ts';
import { encodeCertificate13 } from '../../src/wire/messages.ts';
import { CONTENT, MESSAGE } from '../../src/wire/protocol.ts';
import { TLS12 } from '../../src/wire/versions.ts';
import { Writer } from '../../src/wire/writer.ts';
import { Scene } from '../support/handshakes.js';
import { clientSettings, connectPair, makeEnd, serverSettings, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';
import { times } from './times.js';

const EMPTY = Buffer.alloc(0);
const UNKNOWN = 0x5000;
const client = { settings: clientSettings() };
const server = { settings: serverSettings() };
const datagram = { mtu: 1200 };

const cut = (bytes, size) => times(Math.ceil(bytes.length / size), (at) => bytes.subarray(at * size, (at + 1) * size));
const record = (type, content) => new Writer().u8(type).u16(TLS12).vector(2, content).finish();
const inRecords = (message, size = 16384) =>
  Buffer.concat(cut(message, size).map((part) => record(CONTENT.handshake, part)));

/** The body of a real ClientHello, as `change` makes it. */
function helloBody(change, isDatagram = false) {
  const end = makeEnd(false, { ...client, datagram: isDatagram ? datagram : undefined });
  end.connection.start();
  const hello = decodeClientHello(end.events.find(({ name }) => name === 'ClientHello').bytes, isDatagram);
  return encodeClientHello({ ...hello, ...change(hello.extensions.byId, hello) });
}

const padded = (size) => (extensions) => void extensions.set(UNKNOWN, Buffer.alloc(size));
const helloWith = (change) => frameMessage(MESSAGE.ClientHello, helloBody(change));

/** A server, with no listener, receives these pieces and must answer them. */
const toServer = (pieces, options) => () => {
  const end = makeEnd(true, { ...server, ...options });
  end.connection.listener = undefined;
  end.connection.start();
  for (const piece of pieces) end.connection.receive(piece);
  return end.error ?? (end.output.length > 0 ? undefined : new Error('no answer'));
};

/** After a handshake, `act` is done `count` times by the server, and the client's failure is returned. */
const afterHandshake = (act, settings) => (count) => () => {
  const pair = connectPair({ client: settings ? { settings } : client, server });
  for (let done = 0; done < count && !pair.client.error; done++) {
    act(pair.server);
    pair.server.connection.write(EMPTY);
    pair.run();
  }
  return pair.client.error;
};

const inPlaceOfCertificate = (name, body, settings) => () => {
  const lie = (message) => (message.name === 'Certificate' ? { name, body } : undefined);
  return connectPair({ client: settings ? { settings } : client, server: { ...server, lie } }).client.error;
};

function fragmentsInReverse(size) {
  const whole = wholeMessage(MESSAGE.ClientHello, 0, helloBody(padded(size), true));
  return times(whole.length, (sequence) => {
    const offset = whole.length - 1 - sequence;
    const fragment = encodeFragment({ ...whole, offset, bytes: whole.bytes.subarray(offset, offset + 1) });
    return sealRecord({ epoch: 0, sequence, type: CONTENT.handshake, version: 0xfefd }, fragment, UNPROTECTED);
  });
}

/** A client sends early data, in records of 1 KiB, to a server that has lost the key of its ticket. */
function refusedEarlyData(size) {
  const end = new Scene('TLS 1.3, early data').end('client');
  end.connection.start();
  return toServer([...end.output, ...Array(size >> 10).fill(record(CONTENT.application_data, Buffer.alloc(1024)))]);
}

const ticket = new Writer().u32(60).u32(0).vector(1, EMPTY).vector(2, Buffer.of(1)).u16(0).finish();
const alert = (end) => end.records.writeRecord(CONTENT.alert, Buffer.of(1, 112));

export const ENGINE_LOADS = {
  'ClientHello, bytes': {
    usual: 2000,
    prepare: (size) => toServer([inRecords(helloWith(padded(size)))]),
  },
  'ClientHello, bytes that come one at a time': {
    usual: 2000,
    prepare: (size) => toServer(cut(inRecords(helloWith(padded(size))), 1)),
  },
  'ClientHello, records of one byte': {
    usual: 2000,
    prepare: (size) => toServer([inRecords(helloWith(padded(size)), 1)]),
  },
  'ClientHello, DTLS fragments of one byte in reverse': {
    usual: 2000,
    prepare: (size) => toServer(fragmentsInReverse(size), { datagram }),
  },
  'ClientHello, extensions': {
    usual: 20,
    large: 2000,
    prepare: (count) =>
      toServer([inRecords(helloWith((all) => void times(count, (id) => all.set(UNKNOWN + id, EMPTY))))]),
  },
  'ClientHello, suites': {
    usual: 100,
    large: 10_000,
    prepare(count) {
      const strange = times(count, (id) => UNKNOWN + id);
      return toServer([
        inRecords(helloWith((_, { cipherSuites }) => ({ cipherSuites: [...strange, ...cipherSuites] }))),
      ]);
    },
  },
  'Application data, bytes that come one at a time': {
    usual: 16_384,
    prepare: (size) => () => {
      const pair = connectPair({ client, server });
      pair.server.connection.write(Buffer.alloc(size));
      const sent = Buffer.concat(pair.server.output);
      for (let at = 0; at < sent.length; at++) pair.client.connection.receive(sent.subarray(at, at + 1));
      return pair.client.text().length === size ? undefined : new Error('data was lost');
    },
  },
  'Writes queued during a handshake': {
    usual: 500,
    large: 50_000,
    prepare: (count) => () => {
      const prepare = ({ client: { connection } }) => times(count, () => connection.write(Buffer.of(0)));
      return new Scene('TLS 1.3').play({ prepare }).server.error;
    },
  },
  'A handshake message, bytes claimed': {
    over: 2 ** 24 - 1,
    refusal: /claims 16777215 bytes, and the limit is 131072/,
    prepare: (size) => toServer([inRecords(new Writer().u8(MESSAGE.ClientHello).uint(3, size).finish())]),
  },
  'A record, bytes claimed': {
    over: 0xffff,
    refusal: /a record of 65535 bytes/,
    prepare: (size) => toServer([record(CONTENT.handshake, Buffer.alloc(size)).subarray(0, 5)]),
  },
  'Certificates in a chain': {
    usual: 3,
    over: 101,
    refusal: /100/,
    prepare(count) {
      const entries = [pki.ec, ...Array(count - 1).fill(pki.inter)];
      return inPlaceOfCertificate('Certificate', encodeCertificate13({ context: EMPTY, entries }));
    },
  },
  'A compressed certificate, bytes that it expands to': {
    over: 64 << 20,
    refusal: /does not decompress to the 1000 bytes/,
    prepare(size) {
      const body = new Writer()
        .u16(1)
        .uint(3, 1000)
        .vector(3, deflateSync(Buffer.alloc(size)))
        .finish();
      return inPlaceOfCertificate('CompressedCertificate', body, {
        certificateCompression: { send: [], accept: ['zlib'] },
      });
    },
  },
  'Records that carry nothing': {
    usual: 1,
    over: 1e6,
    refusal: /more than 32 empty records/,
    prepare: (count) =>
      toServer([
        inRecords(helloWith(padded(0))),
        ...Array(count).fill(record(CONTENT.change_cipher_spec, Buffer.of(1))),
      ]),
  },
  'HelloRequests during a handshake': {
    over: 1e6,
    refusal: /HelloRequest/,
    prepare(count) {
      const flood = inRecords(Buffer.alloc(4 * count));
      return () =>
        connectPair({ client, server, wire: (bytes, from) => (from === 'server' ? flood : bytes) }).client.error;
    },
  },
  'A DH prime, bits': {
    over: 65_536,
    refusal: /the DH prime has 65536 bits, over 8192/,
    prepare(bits) {
      const numbers = new Writer()
        .vector(2, Buffer.alloc(bits / 8, 0xff))
        .vector(2, Buffer.of(2))
        .vector(2, Buffer.of(2));
      const lie = ({ name }) => (name === 'ServerKeyExchange' ? { name, body } : undefined);
      const body = numbers.finish();
      const settings = { versions: [TLS12], suites: suites('ADH-AES128-SHA'), rejectUnauthorized: false };
      return () =>
        connectPair({ client: { settings }, server: { settings: { ...settings, credentials: [] }, lie } }).client.error;
    },
  },
  Renegotiations: {
    over: 1e6,
    refusal: /renegotiat/,
    prepare: (count) => () => {
      const settings = { versions: [TLS12], peerRenegotiation: { limit: 3, windowSeconds: 600 } };
      const pair = connectPair({ client: { settings }, server: { settings } });
      for (let done = 0; done < count && !pair.server.error && !pair.client.error; done++) {
        pair.client.connection.renegotiate();
        pair.client.connection.write(Buffer.of(0));
        pair.run();
      }
      return pair.server.error;
    },
  },
  'Requests to renegotiate that we decline, with data between': {
    over: 1e6,
    refusal: /more than 32 times while we wrote no data/,
    prepare: (count) => () => {
      const pair = connectPair({ client: { settings: { versions: [TLS12] } }, server });
      for (let done = 0; done < count && !pair.client.error; done++) {
        pair.server.records.writeMessage(MESSAGE.HelloRequest, EMPTY);
        pair.server.connection.write(Buffer.of(0));
        for (const bytes of pair.server.output.splice(0)) pair.client.connection.receive(bytes);
      }
      return pair.client.error;
    },
  },
  'Warning alerts': {
    over: 1e6,
    refusal: /more than 4 warning alerts/,
    prepare: afterHandshake(alert, clientSettings({ versions: [TLS12] })),
  },
  'Key updates': {
    usual: 3,
    over: 1e6,
    refusal: /KeyUpdate too many times/,
    prepare: afterHandshake((end) => end.connection.updateKey(true)),
  },
  Tickets: {
    usual: 2,
    large: 200,
    over: 1e6,
    refusal: /NewSessionTicket too many times/,
    prepare: afterHandshake((end) => end.records.writeMessage(MESSAGE.NewSessionTicket, ticket)),
  },
  'Early data that is skipped, bytes': {
    usual: 1024,
    over: 1 << 30,
    refusal: /more early data than we skip/,
    prepare: refusedEarlyData,
  },
  'Input while a hook is awaited, KiB': {
    over: 1 << 20,
    refusal: /more than 4194304 bytes arrived/,
    prepare(size) {
      const pieces = [inRecords(helloWith(padded(0))), ...Array(size).fill(Buffer.alloc(1024))];
      return toServer(pieces, { hooks: { clientHello: () => new Promise(() => {}) } });
    },
  },
};
