import { describe, expect, it } from 'vitest';
import { CONTENT, MESSAGE } from '../../src/wire/protocol.js';
import {
  clientHello,
  drop,
  expectRefusal,
  expectTalk,
  flipLast,
  hex,
  on,
  serverHello,
  TLS12_ONLY,
} from '../support/lies.js';
import { clientSettings, connectPair, credential, serverSettings, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

const count = (end, name) => end.messages('sent').filter((each) => each === name).length;

/** Has `from` send a message that its engine never would. */
function inject(pair, from, name, body = '') {
  pair[from].records.writeMessage(MESSAGE[name], hex(body));
  pair[from].output.push(pair[from].records.takeOutput());
  return pair.run();
}

describe('KeyUpdate', () => {
  it('is answered once, with the next write, however often it was asked for', () => {
    const pair = connectPair();
    for (let round = 0; round < 3; round++) pair.client.connection.updateKey(true);
    expectTalk(pair.run());
    expect([count(pair.client, 'KeyUpdate'), count(pair.server, 'KeyUpdate')]).toEqual([3, 1]);
  });

  it("comes by itself before a key's record limit", () => {
    const [suite] = suites('TLS_AES_128_GCM_SHA256');
    const pair = connectPair({
      client: { settings: { suites: [{ ...suite, cipher: { ...suite.cipher, recordLimit: 16 } }] } },
    });
    for (let round = 0; round < 40; round++) pair.client.connection.write(Buffer.from('x'));
    expect(pair.run().server.text()).toHaveLength(40);
    expect(count(pair.client, 'KeyUpdate')).toBe(2);
  });

  it('may not come more than 32 times in a row', () => {
    const pair = connectPair();
    for (let round = 0; round < 33; round++) pair.client.connection.updateKey(false);
    expectRefusal(pair.run(), 'server', 'unexpected_message', 'UNEXPECTED_MESSAGE');
  });

  it('may come any number of times from a peer that only listens', () => {
    const pair = connectPair();
    for (let round = 0; round < 40; round++) {
      pair.client.connection.updateKey(false);
      pair.run().server.connection.write(Buffer.from('x'));
    }
    expectTalk(pair.run());
  });

  it('may not be cut in two by a warning', () => {
    const pair = connectPair();
    pair.client.records.writeRecord(CONTENT.handshake, hex('18 000001'));
    pair.client.connection.close();
    expectRefusal(pair.run(), 'server', 'unexpected_message', 'UNEXPECTED_RECORD');
  });

  it('is refused with an unknown request', () => {
    expectRefusal(inject(connectPair(), 'client', 'KeyUpdate', '02'), 'server', 'illegal_parameter', 'BAD_KEY_UPDATE');
  });

  it('is a usage error in TLS 1.2', () => {
    expect(() => connectPair({ client: { settings: TLS12_ONLY } }).client.connection.updateKey(false)).toThrow(
      /TLS 1.3/,
    );
  });
});

it.each([
  ['client', 'NewSessionTicket', {}],
  ['client', 'ClientHello', {}],
  ['client', 'Certificate', {}],
  ['server', 'HelloRequest', {}],
  ['server', 'CertificateRequest', {}],
  ['server', 'KeyUpdate', TLS12_ONLY],
  ['server', 'NewSessionTicket', TLS12_ONLY],
])("refuses a %s's %s that has no place after the handshake", (from, name, settings) => {
  const pair = inject(connectPair({ client: { settings } }), from, name);
  expectRefusal(pair, from === 'client' ? 'server' : 'client', 'unexpected_message', 'UNEXPECTED_MESSAGE');
});

it('refuses more than 256 tickets in a row', () => {
  const pair = connectPair({ server: { settings: { ticketCount: 0 } } });
  const send = () => inject(pair, 'server', 'NewSessionTicket', '00000001 00000000 00 000101 0000');
  for (let round = 0; round < 256; round++) send();
  expect(pair.client.sessions).toHaveLength(256);
  expectRefusal(send(), 'client', 'unexpected_message', 'UNEXPECTED_MESSAGE');
});

it.each([
  ['client', 'ClientHello', '', TLS12_ONLY],
  ['server', 'HelloRequest', '', TLS12_ONLY],
  ['server', 'CertificateRequest', '0101 0008 000d 0004 0002 0403', { postHandshakeAuth: true }],
])('answers a %s that never reads its %s only 32 times between writes', (from, name, body, settings) => {
  const side = from === 'client' ? 'server' : 'client';
  const pair = connectPair({ client: { settings } });
  const ask = (times) => {
    for (let round = 0; round < times; round++) {
      pair[from].records.writeMessage(MESSAGE[name], hex(body));
      pair[from].connection.write(Buffer.from('x'));
      for (const bytes of pair[from].output.splice(0)) pair[side].connection.receive(bytes);
    }
  };
  ask(32);
  pair[side].connection.write(Buffer.from('x'));
  ask(32);
  expect(pair[side].error).toBeUndefined();
  ask(1);
  expectRefusal(pair, side, 'unexpected_message', 'UNEXPECTED_MESSAGE');
});

describe('authentication after the handshake', () => {
  const connect = (lie, leaves = [pki.client]) =>
    connectPair({
      client: { settings: { postHandshakeAuth: true, credentials: leaves.map((leaf) => credential(leaf)) }, lie },
    });

  it('shows the chain once it is proved, across data and key updates', async () => {
    const pair = connect();
    pair.client.connection.updateKey(true);
    const answered = pair.server.connection.requestCertificate();
    expect(() => pair.server.connection.requestCertificate()).toThrow(/yet to answer/);
    expectTalk(pair);
    await answered;
    expect(pair.server.details.peerChain[0].der).toEqual(pki.client.der);
    expect(pair.server.details.verdict.problems).toEqual([]);
  });

  it.each([
    ['a wrong CertificateVerify', () => connect(on('CertificateVerify', flipLast)), 'decrypt_error'],
    ['a skipped CertificateVerify', () => connect(drop('CertificateVerify')), 'unexpected_message'],
    ['a wrong Finished', () => connect(on('Finished', flipLast, 2)), 'decrypt_error'],
    ['another context', () => connect(on('Certificate', (body) => body.fill(0, 1, 33))), 'illegal_parameter'],
    ['no certificate', () => connect(undefined, []), 'certificate_required'],
  ])('is refused with %s, and shows no chain', async (_, setUp, alert) => {
    const pair = setUp();
    const answered = pair.server.connection.requestCertificate(serverSettings({ clientAuth: 'required' }));
    pair.run();
    await expect(answered).rejects.toMatchObject({ alert });
    expect(pair.server.details.peerChain).toEqual([]);
  });

  it('is rejected when the client closes instead', async () => {
    const pair = connect();
    pair.client.connection.close();
    const answered = pair.server.connection.requestCertificate();
    pair.run();
    await expect(answered).rejects.toMatchObject({ category: 'closed' });
  });

  it('needs the offer of the client', () => {
    expect(() => connectPair().server.connection.requestCertificate()).toThrow(/did not offer/);
  });
});

describe('renegotiation', () => {
  const willing = { ...TLS12_ONLY, peerRenegotiation: { limit: 2, windowSeconds: 600 } };
  const connect = (client = {}, server = {}) =>
    connectPair({ client: { settings: willing, ...client }, server: { settings: willing, ...server } });

  describe.each([
    ['TLS', {}],
    ['DTLS', { datagram: { mtu: 1200 } }],
  ])('over %s', (_, transport) => {
    it.each(['client', 'server'])('is begun by the %s, and loses no data', (side) => {
      const pair = connect(transport, transport);
      const { ownFinished } = pair.client.details;
      pair[side].connection.renegotiate();
      pair[side].connection.write(Buffer.from('during'));
      expect(pair.run()[side === 'client' ? 'server' : 'client'].text()).toBe('during');
      expectTalk(pair);
      expect([pair.client.established, pair.server.established]).toEqual([2, 2]);
      expect(pair.client.details.ownFinished).not.toEqual(ownFinished);
    });

    it('holds nothing up once the client has closed instead of answering', () => {
      const { client, server, run } = connect(transport, transport);
      client.connection.close();
      server.connection.renegotiate();
      run();
      expect(server.connection.state).toBe('established');
      server.connection.close();
      expect([run().client.connection.state, server.connection.state]).toEqual(['closed', 'closed']);
    });
  });

  it('can demand a certificate', () => {
    const pair = connect({ settings: { ...willing, credentials: [credential(pki.client)] } });
    pair.server.connection.renegotiate(serverSettings({ clientAuth: 'required' }));
    expect(pair.run().server.details.peerChain[0].der).toEqual(pki.client.der);
  });

  it.each(['client', 'server'])('by the %s is declined by default', (side) => {
    const pair = connectPair({ client: { settings: TLS12_ONLY } });
    pair[side].connection.renegotiate();
    expect(pair.run()[side].error).toMatchObject({ category: 'alert', alert: 'no_renegotiation' });
  });

  it('has a rate limit', () => {
    const pair = connect();
    for (let round = 0; round < 3; round++) pair.run().client.connection.renegotiate();
    expectRefusal(pair.run(), 'server', 'handshake_failure', '!ERR_TLS_SESSION_ATTACK');
    expect(pair.server.established).toBe(3);
  });

  it.each([
    ['server', 'no binding', clientHello({ set: { renegotiation_info: null } }, 2), 'RENEGOTIATION_MISMATCH'],
    [
      'server',
      'the binding of a first handshake',
      clientHello({ set: { renegotiation_info: '00' } }, 2),
      'RENEGOTIATION_MISMATCH',
    ],
    ['server', 'the signalling suite', clientHello({ cipherSuites: [0xc02b, 0xff] }, 2), 'RENEGOTIATION_MISMATCH'],
    [
      'server',
      'no extended master secret',
      clientHello({ set: { extended_master_secret: null } }, 2),
      'INCONSISTENT_EXTMS',
    ],
    [
      'client',
      'a wrong binding',
      serverHello({ set: { renegotiation_info: `18${'00'.repeat(24)}` } }, 2),
      'RENEGOTIATION_MISMATCH',
    ],
  ])('is refused by a %s whose peer sends %s', (side, _, lie, reason) => {
    const pair = side === 'server' ? connect({ lie }) : connect({}, { lie });
    pair.client.connection.renegotiate();
    expectRefusal(pair.run(), side, 'handshake_failure', reason);
  });

  it('may not change the server name', () => {
    const pair = connect({ lie: clientHello({ set: { server_name: '0004 00 0001 61' } }, 2) });
    pair.client.connection.renegotiate();
    expectRefusal(pair.run(), 'server', 'illegal_parameter', 'BAD_EXTENSION');
  });

  it("may not change the server's certificate", () => {
    const pair = connect();
    pair.server.connection.renegotiate(serverSettings({ credentials: [credential(pki.rsa)] }));
    expectRefusal(pair.run(), 'client', 'illegal_parameter', 'PEER_CERT_CHANGED');
    expect(pair.client.details.peerChain[0].der).toEqual(pki.ec.der);
  });

  it("may not change the client's certificate by way of a handshake without one", () => {
    let leaf = pki.client;
    const asking = { ...willing, clientAuth: 'optional', rejectUnauthorized: false };
    const pair = connect({ hooks: { selectCredentials: () => [credential(leaf)] } }, { settings: asking });
    pair.server.connection.renegotiate(serverSettings(willing));
    expect(pair.run().server.details.peerChain).toEqual([]);
    leaf = pki.rsa;
    pair.server.connection.renegotiate(serverSettings(asking));
    expectRefusal(pair.run(), 'server', 'illegal_parameter', 'PEER_CERT_CHANGED');
  });

  it.each(['client', 'server'])('is refused by a %s under another pre-shared key', (side) => {
    const settings = { ...willing, suites: suites('PSK-AES128-GCM-SHA256') };
    const psk = { identity: 'guest', key: Buffer.alloc(32, 1) };
    const end = { settings, hooks: { offerPsk: () => psk, findPsk: () => psk } };
    const pair = connect(end, end);
    pair.client.connection.renegotiate();
    expect(pair.run().server.established).toBe(2);
    psk.identity = 'admin';
    if (side === 'server') pair.client.details.pskIdentity = undefined; // so that the client has no objection
    pair.client.connection.renegotiate();
    expectRefusal(pair.run(), side, 'illegal_parameter', 'PSK_IDENTITY_CHANGED');
  });

  it('lifts a record size limit that it does not repeat', () => {
    const limited = { settings: { ...willing, recordSizeLimit: 100 } };
    const pair = connect(limited, limited);
    pair.client.connection.renegotiate(clientSettings(willing));
    pair.run().client.records.sendLimit = 16384;
    pair.client.connection.write(Buffer.alloc(1000));
    expectTalk(pair.run());
  });

  it('needs RFC 5746, and still sends the binding where it is allowed without', () => {
    const legacy = { ...willing, legacyServerConnect: true };
    const lie = serverHello({ set: { renegotiation_info: null } });
    expect(() => connect({ settings: legacy }, { lie }).client.connection.renegotiate()).toThrow(/RFC 5746/);
    const pair = connect({ settings: clientSettings({ ...legacy, legacyRenegotiation: true }) }, { lie });
    pair.client.connection.renegotiate();
    expect(pair.run().client.established).toBe(2);
  });
});
