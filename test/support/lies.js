// Ways for one end of a pair to misbehave, and the check that the other end refuses it.
import { expect } from 'vitest';
import { decodeClientHello, encodeClientHello } from '../../src/wire/client-hello.js';
import { Extensions } from '../../src/wire/extensions.js';
import { decodeServerHello, encodeServerHello } from '../../src/wire/messages.js';
import { decode } from '../../src/wire/reader.js';
import { Writer } from '../../src/wire/writer.js';
import { connectPair } from './pair.js';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const TLS12_ONLY = { versions: [0x303] };

/** Applies `change` to the messages called `name`, or only to the `nth` of them. It returns a body or messages. */
export function on(name, change, nth) {
  let seen = 0;
  return (message, records) => {
    if (message.name !== name || (nth !== undefined && ++seen !== nth)) return undefined;
    const changed = change(message.body, message, records);
    return Buffer.isBuffer(changed) ? { name, body: changed } : changed;
  };
}

export const drop =
  (...names) =>
  (message) =>
    names.includes(message.name) ? [] : undefined;
export const flipLast = (bytes) => Buffer.concat([bytes.subarray(0, -1), Buffer.of(bytes.at(-1) ^ 1)]);
export const overwrite = (at, text) => (body) =>
  Buffer.concat([body.subarray(0, at), hex(text), body.subarray(at + hex(text).length)]);
export const before = (name, other, body) => on(name, (_, message) => [{ name: other, body }, message]);

/** `changes` gives fields of the hello, and under `set` the extensions to replace, or with null to remove. */
function edit(hello, changes) {
  const { set = {}, ...fields } = typeof changes === 'function' ? changes(hello) : changes;
  for (const [name, data] of Object.entries(set)) {
    const [id] = Number.isNaN(Number(name)) ? new Extensions().set(name, data).byId.keys() : [Number(name)];
    if (data === null) hello.extensions.byId.delete(id);
    else hello.extensions.byId.set(id, typeof data === 'string' ? hex(data) : data);
  }
  return { ...hello, ...fields };
}

export const clientHello = (changes, nth) =>
  on(
    'ClientHello',
    (body) => encodeClientHello(edit(decodeClientHello(Buffer.concat([Buffer.alloc(4), body]), false), changes)),
    nth,
  );

export const serverHello = (changes, nth) =>
  on('ServerHello', (body) => encodeServerHello(edit(decodeServerHello(body), changes)), nth);

export const encryptedExtensions = (set) =>
  on('EncryptedExtensions', (body) => {
    const { extensions } = edit({ extensions: decode(body, 'the test', Extensions.read) }, { set });
    return extensions.write(new Writer()).finish();
  });

/** The end refused with this alert and reason, and its peer heard the alert. */
export function expectRefusal(pair, side, alert, reason) {
  const { error, connection } = pair[side];
  expect({ alert: error?.alert, code: error?.code }).toEqual({
    alert,
    code: reason.startsWith('!') ? reason.slice(1) : `ERR_SSL_${reason}`,
  });
  expect(error.category).not.toBe('alert');
  expect(connection.state).toBe('closed');
  expect(pair[side].events).toContainEqual(expect.objectContaining({ type: 'alert', direction: 'sent', name: alert }));
}

/** Runs a handshake in which the other end lies, and `side` must refuse it without ever being established. */
export function expectHandshakeRefused(side, { lie, alert, reason, both, client, server, options, wire }) {
  const liar = side === 'client' ? 'server' : 'client';
  const ends = {
    client: { settings: { ...both, ...client }, ...options?.client },
    server: { settings: { ...both, ...server }, ...options?.server },
  };
  ends[liar].lie = lie;
  const pair = connectPair({ ...ends, wire });
  expectRefusal(pair, side, alert, reason);
  expect(pair[side].established).toBe(0);
  expect(pair[side].data).toEqual([]);
}

export function expectEstablished({ client, server }) {
  expect([client.error, server.error]).toEqual([undefined, undefined]);
  expect([client.connection.state, server.connection.state]).toEqual(['established', 'established']);
}

/** Data passes both ways. */
export function expectTalk(pair) {
  const { client, server } = pair;
  const [heardByClient, heardByServer] = [client.text(), server.text()];
  client.connection.write(Buffer.from('ping'));
  server.connection.write(Buffer.from('pong'));
  expectEstablished(pair.run());
  expect([client.text(), server.text()]).toEqual([`${heardByClient}pong`, `${heardByServer}ping`]);
}
