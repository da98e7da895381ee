import { describe, expect, it } from 'vitest';
import { Connection } from '../../src/connection/connection.js';
import { TlsError } from '../../src/wire/error.js';
import { expectRefusal, expectTalk, hex, TLS12_ONLY } from '../support/lies.js';
import { clientSettings, connectPair, makeEnd, serverSettings } from '../support/pair.js';

function sendAlert(pair, bytes) {
  pair.server.records.writeRecord(21, hex(bytes));
  pair.client.connection.receive(pair.server.records.takeOutput());
  return pair;
}

describe.each([
  ['TLS 1.3', {}],
  ['TLS 1.2', TLS12_ONLY],
])('closing in %s', (_, settings) => {
  const connect = () => connectPair({ client: { settings } });

  it('leaves the other direction open, and gives back what follows close_notify', () => {
    const { client, server, run } = connect();
    client.connection.close();
    server.connection.receive(Buffer.concat([...client.output.splice(0), Buffer.from('plain')]));
    expect(server.rest.toString()).toBe('plain');
    server.connection.write(Buffer.from('last'));
    server.connection.close();
    expect(run().client.text()).toBe('last');
    expect([client.connection.state, server.connection.state]).toEqual(['closed', 'closed']);
    expect(() => client.connection.write(hex('00'))).toThrow(/closed/);
  });

  it('is not what a cut is taken for', () => {
    const { client } = connect();
    client.connection.receiveEnd();
    expect(client.rest).toBeUndefined();
    expect(client.error).toMatchObject({ category: 'closed', code: 'ECONNRESET' });
  });
});

describe('alerts', () => {
  it.each([
    ['0228', 'ERR_SSL_SSLV3_ALERT_HANDSHAKE_FAILURE'],
    ['0246', 'ERR_SSL_TLSV1_ALERT_PROTOCOL_VERSION'],
    ['0270', 'ERR_SSL_TLSV1_UNRECOGNIZED_NAME'],
    ['0274', 'ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED'],
    ['02fe', 'ERR_SSL_UNKNOWN_ALERT_TYPE'],
    ['0128', 'ERR_SSL_SSLV3_ALERT_HANDSHAKE_FAILURE'],
  ])('%s ends a TLS 1.3 connection as %s, with no answer', (bytes, code) => {
    const { client } = sendAlert(connectPair(), bytes);
    expect(client.error).toMatchObject({ category: 'alert', code });
    expect(client.output).toEqual([]);
  });

  it('are let pass as warnings in TLS 1.2, four in a row', () => {
    const pair = connectPair({ client: { settings: TLS12_ONLY } });
    for (let round = 0; round < 4; round++) sendAlert(pair, '0170');
    expectTalk(pair);
    for (let round = 0; round < 5; round++) sendAlert(pair, '0170');
    expectRefusal(pair, 'client', 'unexpected_message', 'TOO_MANY_WARN_ALERTS');
  });

  it.each([
    ['01', 'decode_error', 'DECODE_ERROR'],
    ['0300', 'illegal_parameter', 'UNKNOWN_ALERT_TYPE'],
  ])('are refused as %s', (bytes, alert, reason) =>
    expectRefusal(sendAlert(connectPair(), bytes), 'client', alert, reason),
  );
});

describe('a hook', () => {
  function stalled() {
    let resolve;
    const promise = new Promise((done) => {
      resolve = done;
    });
    return { ...connectPair({ server: { hooks: { clientHello: () => promise } } }), resolve };
  }

  it('holds up the handshake, and writes wait for it', async () => {
    const { client, server, settle, resolve } = stalled();
    expect([client.connection.waitingFor, server.connection.waitingFor]).toEqual(['ServerHello', 'context choice']);
    expect(client.connection.write(Buffer.from('first'))).toBe(false);
    client.connection.close();
    resolve();
    await settle();
    expect([server.text(), server.rest, client.drains]).toEqual(['first', hex(''), 1]);
  });

  it('asks for a pause in the input, and fails if it goes on', () => {
    const { server } = stalled();
    expect(server.connection.receive(Buffer.alloc(70_000))).toBe(false);
    for (let round = 0; round < 6; round++) server.connection.receive(Buffer.alloc(1 << 20));
    expect(server.error.message).toMatch(/while the handshake waited for context choice/);
  });

  it('is not listened to after destroy', async () => {
    const { server, settle, resolve } = stalled();
    server.connection.destroy();
    resolve();
    await settle();
    expect([server.messages('sent'), server.error]).toEqual([[], undefined]);
  });

  it.each([
    [
      'throws',
      (cause) => () => {
        throw cause;
      },
    ],
    ['rejects', (cause) => () => Promise.reject(cause)],
  ])('that %s ends the handshake with internal_error', async (_, hook) => {
    const cause = new Error('no such tenant');
    const { client, server } = await connectPair({ server: { hooks: { clientHello: hook(cause) } } }).settle();
    expect(server.error).toMatchObject({ category: 'internal', cause });
    expect(client.error.alert).toBe('internal_error');
  });

  it.each([
    ['alert', { alert: 'unknown_ca' }],
    ['closed', {}],
  ])(
    "that fails with another connection's error of the category %s does not blame this peer",
    async (category, details) => {
      const cause = new TlsError(category, 'ELSEWHERE', 'the key service went away', details);
      const hooks = { clientHello: () => Promise.reject(cause) };
      const { client, server } = await connectPair({ server: { hooks } }).settle();
      expect(server.error).toMatchObject({ category: 'internal', cause });
      expect(client.error.alert).toBe('internal_error');
    },
  );
});

describe('calling back into a connection', () => {
  it('works when each sink feeds the other engine at once', () => {
    const heard = [];
    const ends = {};
    const sink = (self, other) => ({
      send: (bytes) => ends[other].receive(bytes),
      established: () => self === 'client' && ends.client.write(Buffer.of(0)),
      data: ([count]) => heard.push(count) < 5 && ends[self].write(Buffer.of(count + 1)),
      error: (error) => heard.push(error),
    });
    ends.server = new Connection({ isServer: true, settings: serverSettings() }, sink('server', 'client'));
    ends.client = new Connection({ isServer: false, settings: clientSettings() }, sink('client', 'server'));
    ends.server.start();
    ends.client.start();
    expect(heard).toEqual([0, 1, 2, 3, 4]);
  });

  it('lets a listener throw, write and destroy', () => {
    const pair = connectPair();
    const { connection } = pair.server;
    connection.listener = ({ direction }) => {
      if (direction === 'received') connection.write(Buffer.from('seen'));
      throw new Error('ignored');
    };
    pair.client.connection.write(Buffer.from('a'));
    expect(pair.run().client.text()).toBe('seen');
    connection.listener = () => connection.destroy();
    pair.client.connection.write(Buffer.from('b'));
    expect([pair.run().server.text(), pair.server.error]).toEqual(['a', undefined]);
  });
});

it('keeps no hold on the bytes that it is given', () => {
  const scratch = Buffer.alloc(7);
  const pair = connectPair();
  pair.client.connection.write(Buffer.from('in pieces through one buffer'));
  const [record] = pair.client.output.splice(0);
  for (let at = 0; at < record.length; at += 7)
    pair.server.connection.receive(scratch.subarray(0, record.copy(scratch, 0, at)));
  expect(pair.server.text()).toBe('in pieces through one buffer');
});

it('sends each flight in one piece', () => {
  const flights = [];
  connectPair({ wire: (_bytes, from) => void flights.push(from) });
  expect(flights).toEqual(['client', 'server', 'client', 'server']);
});

it('says what it was waiting for when the peer went away', () => {
  const client = makeEnd(false);
  client.connection.start();
  client.connection.receiveEnd();
  expect(client.error.message).toBe('the server closed the connection while we waited for ServerHello');
  expect(client.connection.waitingFor).toBe('ServerHello');
});
