import { once } from 'node:events';
import nodeTls from 'node:tls';
import { describe, expect, it } from 'vitest';
import { Engine } from '../../../src/engine.ts';
import { identity, streamPair } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;

function recorded(options, send, handlers) {
  const log = [];
  const engine = new Engine(options, {
    send,
    data: (bytes) => log.push(String(bytes)),
    established: () => log.push('established'),
    end: (rest) => log.push(`end${rest}`),
    error: (error) => log.push(error.code),
    ...handlers,
  });
  return Object.assign(engine, { log });
}

function pair(forClient, handlers) {
  const client = recorded({ ca, ...forClient }, (bytes) => server.receive(bytes), handlers);
  const server = recorded({ isServer: true, ...identity() }, (bytes) => client.receive(new Uint8Array(bytes)));
  server.start();
  client.start();
  return { client, server };
}

describe('the engine', () => {
  it('makes a whole connection in one tick, with no transport', () => {
    const lines = [];
    const { client, server } = pair({ servername: 'localhost' }, { keylog: (line) => lines.push(line) });
    client.updateKey({ requestPeer: true });
    client.write('ping');
    server.write(Buffer.from('pong'));
    expect(client.exportKeyingMaterial(16, 'label')).toEqual(server.exportKeyingMaterial(16, 'label'));
    client.close();
    expect([client.log, server.log]).toEqual([
      ['established', 'pong'],
      ['established', 'ping', 'end'],
    ]);
    expect([client.authorized, server.servername, lines.length]).toEqual([true, 'localhost', 5]);
  });

  it('resumes the session that it gave out', () => {
    let session;
    pair({}, { session: (value) => (session = value) });
    expect(pair({ session }).client.isSessionReused()).toBe(true);
  });

  it('verifies the name, and the dates by the clock that it is given', () => {
    expect(pair({ servername: 'wrong.test' }).client.log).toEqual(['ERR_TLS_CERT_ALTNAME_INVALID']);
    const { client, server } = pair({ now: () => Date.parse('2090-01-01') });
    expect([client.log, server.log]).toEqual([['CERT_HAS_EXPIRED'], ['ERR_SSL_SSLV3_ALERT_CERTIFICATE_EXPIRED']]);
  });

  it('reports an end of the transport without close_notify', () => {
    const { client } = pair();
    client.receiveEnd();
    expect([client.log.at(-1), client.state]).toEqual(['ECONNRESET', 'closed']);
  });

  it('serves node:tls, a byte at a time', async () => {
    const [near, far] = streamPair();
    const engine = recorded({ isServer: true, ...identity() }, (bytes) => far.write(bytes));
    far.on('data', (bytes) => {
      for (const byte of bytes) engine.receive(Buffer.of(byte));
    });
    engine.start();
    expect(engine.write('hello')).toBe(false);
    const [chunk] = await once(nodeTls.connect({ socket: near, ca }), 'data');
    expect(String(chunk)).toBe('hello');
  });

  it('needs to be told where errors go', () => {
    expect(() => new Engine({}, { send() {}, data() {} })).toThrow(/"handlers.error" must be a function/);
  });
});
