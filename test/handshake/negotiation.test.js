import { describe, expect, it } from 'vitest';
import { clientHello, expectEstablished, expectTalk, hex, TLS12_ONLY } from '../support/lies.js';
import { connectPair, credential, groups, makeEnd, serverSettings, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

const connect = (client = {}, server = {}, more = {}) =>
  connectPair({ client: { settings: client, ...more.client }, server: { settings: server, ...more.server } });
const VERSIONS = [
  ['TLS 1.3', {}],
  ['TLS 1.2', TLS12_ONLY],
];

describe('the choice of suite', () => {
  it('ends in insufficient_security when DHE alone is shared, and none of its groups', () => {
    const both = { ...TLS12_ONLY, suites: suites('DHE-RSA-AES128-GCM-SHA256') };
    const server = { ...both, credentials: [credential(pki.rsa)], groups: groups('ffdhe3072') };
    const { client } = connect({ ...both, groups: groups('ffdhe2048') }, server);
    expect(client.error).toMatchObject({ category: 'alert', alert: 'insufficient_security' });
  });

  const client = { suites: suites('TLS_CHACHA20_POLY1305_SHA256', 'TLS_AES_128_GCM_SHA256', 'TLS_AES_256_GCM_SHA384') };
  const ours = suites('TLS_AES_256_GCM_SHA384', 'TLS_CHACHA20_POLY1305_SHA256');
  it.each([
    [{ serverPreference: true }, 'TLS_AES_256_GCM_SHA384'],
    [{ serverPreference: false }, 'TLS_CHACHA20_POLY1305_SHA256'],
    [{ serverPreference: true, prioritizeChaCha: true }, 'TLS_CHACHA20_POLY1305_SHA256'],
  ])('follows %o', (server, name) => {
    expect(connect(client, { ...server, suites: ours }).client.details.suite.name).toBe(name);
  });

  it('leaves out anonymous suites while the client verifies', () => {
    const both = { ...TLS12_ONLY, suites: suites('ADH-AES128-GCM-SHA256', 'ECDHE-ECDSA-AES128-GCM-SHA256') };
    expect(connect(both, both).client.details.suite.authentication).toBe('ecdsa');
    expect(connect({ ...both, rejectUnauthorized: false }, both).client.details.suite.authentication).toBe('none');
  });
});

describe('the choice of group', () => {
  const server = groups('P-256', 'x25519');

  it('saves a round trip with the share that the client sent', () => {
    expect(connect({}, { groups: server }).client.details).toMatchObject({
      group: { name: 'x25519' },
      helloRetry: false,
    });
  });

  it('spends one for a better tier', () => {
    const pair = connect({}, { groups: server, groupTiers: server.map((group) => [group]) });
    expect(pair.client.details).toMatchObject({ group: { name: 'secp256r1' }, helloRetry: true });
    expectTalk(pair);
  });

  it('is P-256 for a TLS 1.2 client that names none', () => {
    const pair = connect(TLS12_ONLY, {}, { client: { lie: clientHello({ set: { supported_groups: null } }) } });
    expect(pair.server.details.group.name).toBe('secp256r1');
    expectTalk(pair);
  });
});

describe.each(VERSIONS)('the choice of certificate in %s', (_, version) => {
  const shown = (pair) => pair.client.details.peerChain[0].der;

  it('goes by the server name first', () => {
    expect(shown(connect(version, { credentials: [pki.other, pki.rsa].map((leaf) => credential(leaf)) }))).toEqual(
      pki.rsa.der,
    );
  });

  it('goes by what the client can verify', () => {
    const lie = clientHello({ set: { signature_algorithms: '0004 0804 0401' } });
    const credentials = [pki.ec, pki.rsa].map((leaf) => credential(leaf));
    expect(shown(connect(version, { credentials }, { client: { lie } }))).toEqual(pki.rsa.der);
  });

  it('goes by the authorities that a server names', () => {
    const credentials = [pki.self, pki.client].map((leaf) => credential(leaf));
    const pair = connect({ ...version, credentials }, { clientAuth: 'required', authorities: [pki.inter.subject] });
    expect(pair.server.details.peerChain[0].der).toEqual(pki.client.der);
  });
});

describe('the settings that a ClientHello chooses', () => {
  const old = { versions: [0x301], suites: suites('AES128-SHA') };
  const chosen = () => serverSettings({ ...old, credentials: [credential(pki.rsa)] });

  it('replace the first ones altogether, also from a promise', async () => {
    const pair = await connect(
      old,
      { versions: [0x304] },
      { server: { hooks: { clientHello: async () => chosen() } } },
    ).settle();
    expectTalk(pair);
    expect(pair.server.details.version).toBe(0x301);
  });

  it('judge a hello in the SSLv2 format', () => {
    const hello = hex(`801c 01 0301 0003 0000 0010 00002f ${'07'.repeat(16)}`);
    const answer = (hooks) => {
      const server = makeEnd(true, { hooks });
      server.connection.start();
      server.connection.receive(hello);
      return server;
    };
    expect(answer({}).error.alert).toBe('protocol_version');
    expect(answer({ clientHello: chosen }).messages('sent')).toEqual(['ServerHello', 'Certificate', 'ServerHelloDone']);
  });
});

it('lets another connection finish a handshake from the cookie alone', () => {
  const settings = serverSettings({ statelessRetry: true, groups: groups('P-256') });
  const client = makeEnd(false, { settings: { middleboxCompatibility: false } });
  const [first, second] = [makeEnd(true, { settings }), makeEnd(true, { settings })];
  for (const end of [client, first, second]) end.connection.start();
  const pass = (from, to) => to.connection.receive(Buffer.concat(from.output.splice(0)));
  for (const [from, to] of [
    [client, first],
    [first, client],
    [client, second],
    [second, client],
    [client, second],
  ])
    pass(from, to);
  expectEstablished({ client, server: second });
});

describe.each(VERSIONS)('%s', (_, version) => {
  const largest = (end) =>
    Math.max(...end.events.filter((e) => e.type === 'record' && e.direction === 'sent').map((e) => e.length));

  it.each([{ maxFragmentLength: 512 }, { recordSizeLimit: 512 }])(
    'keeps to %o, and refuses a peer that does not',
    (limit) => {
      const pair = connect({ ...version, ...limit });
      pair.server.connection.write(Buffer.alloc(2000));
      expect(pair.run().client.text()).toHaveLength(2000);
      expect(largest(pair.server)).toBeLessThanOrEqual(512 + 24);
      pair.server.records.sendLimit = 1000;
      pair.server.connection.write(Buffer.alloc(600));
      expect(pair.run().client.error.alert).toBe('record_overflow');
    },
  );

  it('exports the same bytes at both ends, and others under another label or context', () => {
    const { client, server } = connect(version);
    const exported = (end, ...rest) => end.connection.exportKeyingMaterial(100, ...rest).toString('hex');
    expect(exported(client, 'a', hex('01'))).toBe(exported(server, 'a', hex('01')));
    expect(new Set([exported(client, 'a'), exported(client, 'b'), exported(client, 'a', hex('01'))]).size).toBe(3);
  });

  it('gets along with GREASE', () =>
    expectTalk(connect({ ...version, grease: true }, { grease: true, clientAuth: 'optional' })));
});

it("refuses to export under one of TLS 1.2's own labels", () => {
  expect(() => connect(TLS12_ONLY).client.connection.exportKeyingMaterial(8, 'key expansion')).toThrow(
    /protocol itself/,
  );
});
