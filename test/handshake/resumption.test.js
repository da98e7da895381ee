import { describe, expect, it } from 'vitest';
import { deriveSettings } from '../../src/config/create-settings.js';
import { decodeSession, encodeSession } from '../../src/session/codec.js';
import { clientHello, expectRefusal, expectTalk, flipLast, hex, serverHello, TLS12_ONLY } from '../support/lies.js';
import { connectPair, credential, groups, serverSettings, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

/** Makes a first connection. `again` makes another with its session, and with changes to either end. */
function first(client = {}, server = {}) {
  const settings = serverSettings(server);
  const pair = connectPair({ client: { settings: client }, server: { settings } });
  const session = pair.client.sessions[0];
  const again = ({ client: c = {}, server: s = {} } = {}) =>
    connectPair({
      client: { session, ...c, settings: { ...client, ...c.settings } },
      server: { ...s, settings: Object.freeze(deriveSettings(settings, s.settings ?? {})) },
    });
  return { pair, session, again };
}

function expectResumed(pair, resumed) {
  expectTalk(pair);
  expect([pair.client.details.resumed, pair.server.details.resumed]).toEqual([resumed, resumed]);
}

const later = (milliseconds) => ({ now: () => Date.now() + milliseconds });

describe.each([
  ['a TLS 1.3 ticket', {}, {}],
  ['a stateful TLS 1.3 ticket', {}, { tickets: false }],
  ['a TLS 1.2 ticket', TLS12_ONLY, {}],
  ['a session ID', TLS12_ONLY, { tickets: false }],
])('%s', (_, client, server) => {
  const mutual = () =>
    first({ ...client, credentials: [credential(pki.client)] }, { ...server, clientAuth: 'optional' });

  it('resumes, with both chains', () => {
    const pair = mutual().again();
    expectResumed(pair, true);
    expect(pair.server.details.peerChain[0].der).toEqual(pki.client.der);
    expect(pair.client.details.peerChain[0].der).toEqual(pki.ec.der);
  });

  it.each([
    ['another context', { server: { settings: { sessionContext: hex('01') } } }],
    ['another demand for a certificate', { server: { settings: { clientAuth: 'required' } } }],
    ['its expiry on the server', { server: later(7201_000) }],
    ['its expiry on the client', { client: later(7201_000) }],
    ['another server name', { client: { servername: 'a.example.test' } }],
  ])('does not resume across %s', (_name, change) => expectResumed(mutual().again(change), false));

  it('is not resumed for another name even if the client offers it', () => {
    const { session, again } = first(client, server);
    expectResumed(
      again({ client: { servername: 'a.example.test', session: { ...session, servername: undefined } } }),
      false,
    );
  });

  it('is not offered under a name when it was made under none', () => {
    const settings = serverSettings(server);
    const meet = (options) => connectPair({ client: { settings: client, ...options }, server: { settings } });
    const session = decodeSession(encodeSession(meet({ servername: undefined }).client.sessions[0]));
    const hello = meet({ session }).client.events.find(({ name }) => name === 'ClientHello');
    expect(hello.bytes.includes(session.ticket ?? session.id)).toBe(false);
    expectResumed(meet({ session, servername: undefined }), true);
  });

  it.each([
    ['a secret of the wrong length', { secret: Buffer.alloc(0) }],
    ['a ticket too long for a hello', { ticket: Buffer.alloc(0xffff) }],
  ])('is passed over with %s', (_name, change) => {
    const { session, again } = first(client, server);
    expectResumed(again({ client: { session: { ...session, ...change } } }), false);
  });

  it('is not offered with a problem that is fatal where others are tolerated', () => {
    const fatal = { number: 1, code: 'FATAL', message: 'fatal', detail: 'for the test', alert: 'bad_certificate' };
    const hooks = { verify: (path) => ({ path, problems: [fatal], steps: [], fatal }) };
    const pair = first({ ...client, rejectUnauthorized: false }, server).again({ client: { hooks } });
    expectRefusal(pair, 'client', 'bad_certificate', '!FATAL');
  });

  it.each([
    ['withdrawn', (keys) => keys.clear()],
    ['replaced', (keys) => keys.set('device', { key: Buffer.alloc(32, 2) })],
  ])('ends when the pre-shared key that it was made with is %s', (_name, change) => {
    const keys = new Map([['device', { identity: 'device', key: Buffer.alloc(32, 1) }]]);
    const [psk] = keys.values();
    const both = { suites: suites('TLS_AES_128_GCM_SHA256', 'PSK-AES128-GCM-SHA256') };
    const ends = {
      client: { settings: { ...client, ...both }, hooks: { offerPsk: () => psk } },
      server: {
        settings: serverSettings({ ...server, ...both, credentials: [] }),
        hooks: { findPsk: (identity) => keys.get(identity) },
      },
    };
    [ends.client.session] = connectPair(ends).client.sessions;
    const resumed = connectPair(ends);
    expectResumed(resumed, true);
    ends.client.session = resumed.client.sessions[0] ?? ends.client.session;
    expectResumed(connectPair(ends), true);
    const elsewhere = Object.freeze(deriveSettings(ends.server.settings, { sessionContext: hex('01') }));
    expectResumed(connectPair({ ...ends, server: { ...ends.server, settings: elsewhere } }), false);
    change(keys);
    expect(connectPair(ends).server).toMatchObject({ established: 0, error: { category: 'protocol' } });
  });

  it('is not offered once its certificate would be refused', () => {
    const pair = first(client, server).again({ client: { settings: { verify: { hosts: ['other.test'] } } } });
    expect(pair.client.error.category).toBe('certificate');
  });

  it('is not taken once the client certificate in it would be refused', () => {
    const pair = mutual().again({ server: { settings: { verify: { check: () => new Error('banned') } } } });
    expect(pair.server.error.category).toBe('certificate');
  });

  it('falls back to a full handshake when it has been changed', () => {
    const { session, again } = first(client, server);
    const changed = { ...session, id: flipLast(session.id), ticket: session.ticket && flipLast(session.ticket) };
    expectResumed(again({ client: { session: changed } }), false);
  });
});

describe('TLS 1.3 resumption', () => {
  it('goes through a HelloRetryRequest', () => {
    const pair = first({}, { groups: groups('P-256') }).again();
    expectResumed(pair, true);
    expect(pair.client.details.helloRetry).toBe(true);
  });

  it('does not verify the chain of a ticket whose hash rules it out', () => {
    const stored = [];
    const verify = (path, _options, session) => {
      stored.push(session !== undefined);
      return { path, problems: [], steps: [] };
    };
    const { again } = first({ credentials: [credential(pki.client)] }, { clientAuth: 'optional' });
    const settings = { suites: suites('TLS_AES_128_GCM_SHA256') };
    expectResumed(again({ server: { settings, hooks: { verify } } }), false);
    expect(stored).toEqual([false]);
  });

  it('goes without a key exchange only if both ends allow it', () => {
    const prefer = { pskWithoutDhe: 'prefer' };
    expect(first({}, prefer).again().server.details.group).toBeDefined();
    expect(first(prefer, prefer).again().server.details).toMatchObject({ resumed: true, group: undefined });
  });

  it.each([
    ['a PSK that was not offered', { set: { pre_shared_key: '0001' } }, 'illegal_parameter', 'BAD_PSK_IDENTITY'],
    ['a suite with another hash', { cipherSuite: 0x1301 }, 'illegal_parameter', 'CIPHERSUITE_DIGEST_HAS_CHANGED'],
    ['no key exchange', { set: { key_share: null } }, 'missing_extension', 'NO_SUITABLE_KEY_SHARE'],
  ])('is refused with %s', (_, change, alert, reason) => {
    expectRefusal(first().again({ server: { lie: serverHello(change) } }), 'client', alert, reason);
  });
});

describe('TLS 1.2 resumption', () => {
  it('is refused under another suite', () => {
    const pair = first(TLS12_ONLY).again({ server: { lie: serverHello({ cipherSuite: 0xcca9 }) } });
    expectRefusal(pair, 'client', 'illegal_parameter', 'OLD_SESSION_CIPHER_NOT_RETURNED');
  });

  it.each([
    ['client', 'server', serverHello],
    ['server', 'client', clientHello],
  ])('is refused by a %s whose peer drops the extended master secret', (side, liar, hello) => {
    const pair = first(TLS12_ONLY).again({ [liar]: { lie: hello({ set: { extended_master_secret: null } }) } });
    expectRefusal(pair, side, 'handshake_failure', 'INCONSISTENT_EXTMS');
  });

  it('keeps to the max_fragment_length of the session, though the server does not repeat it', () => {
    const { again } = first({ ...TLS12_ONLY, maxFragmentLength: 512 });
    const pair = again({ server: { lie: serverHello({ set: { max_fragment_length: null } }) } });
    pair.client.connection.write(Buffer.alloc(2000, 'x'));
    expectResumed(pair.run(), true);
  });

  it('without the extended master secret cannot be renegotiated, by either end', () => {
    const both = { ...TLS12_ONLY, extendedMasterSecret: 'off', peerRenegotiation: { limit: 3, windowSeconds: 60 } };
    const { pair, again } = first(both, both);
    pair.client.connection.renegotiate();
    expect(pair.run().client.established).toBe(2);
    for (const side of ['client', 'server']) {
      expect(() => again()[side].connection.renegotiate()).toThrow(/RFC 7627/);
      const careless = again({ [side]: { settings: { legacyRenegotiation: true } } });
      careless[side].connection.renegotiate();
      expect(careless.run()[side].error).toMatchObject({ category: 'alert', alert: 'no_renegotiation' });
    }
  });

  it('ends with a fatal alert on the session', () => {
    const { pair, again } = first(TLS12_ONLY, { tickets: false });
    pair.server.connection.receive(hex(`17 0303 0020 ${'00'.repeat(32)}`));
    expectResumed(again(), false);
  });

  it("lets no client remove another's session by naming its ID beside a ticket", () => {
    const victim = first({ ...TLS12_ONLY, tickets: false });
    const [ticketed] = victim.again({ client: { session: undefined, settings: { tickets: true } } }).client.sessions;
    const pair = victim.again({
      client: { session: { ...ticketed, id: victim.session.id }, settings: { tickets: true } },
    });
    pair.server.connection.receive(hex(`17 0303 0020 ${'00'.repeat(32)}`));
    expectResumed(victim.again(), true);
  });
});

describe('early data', () => {
  const earlyData = Buffer.from('early');
  const start = (client, server) => first(client, { maxEarlyData: 100, ...server });

  function expectEarly(pair, outcome) {
    expectTalk(pair);
    expect([pair.client.details.earlyData, pair.server.details.earlyData]).toEqual([outcome, outcome]);
    expect(pair.server.early).toEqual(outcome === 'accepted' ? [earlyData] : []);
  }

  it('is accepted once for a ticket, and marked as early', () => {
    const { again } = start();
    expectEarly(again({ client: { earlyData } }), 'accepted');
    expectEarly(again({ client: { earlyData } }), 'rejected');
  });

  it.each([
    ['the hook says no', {}, { hooks: { acceptEarlyData: () => false } }],
    ['the ticket is older than the client says', {}, later(20_000)],
    ['the server asks for a retry', {}, { settings: { groups: groups('P-256') } }],
    ['the server has turned it off', {}, { settings: { maxEarlyData: 0 } }],
    ['the protocol changes', { settings: { alpn: ['a'] } }, { settings: { alpn: ['a'] } }],
    ['the suite changes', {}, { settings: { suites: suites('TLS_AES_128_GCM_SHA256') } }],
  ])('is refused when %s', (_, client, server) => {
    expectEarly(start().again({ client: { earlyData, ...client }, server }), 'rejected');
  });

  it('is not sent when it is longer than the ticket allows', () => {
    expectEarly(start().again({ client: { earlyData: Buffer.alloc(101) } }), 'none');
  });

  it.each([
    ['taken', {}],
    ['skipped', { maxEarlyData: 0, receiveMaxEarlyData: 100 }],
  ])('has a limit when it is %s', (_, settings) => {
    const { session, again } = start();
    const client = { session: { ...session, maxEarlyData: 1000 }, earlyData: Buffer.alloc(101) };
    expectRefusal(again({ client, server: { settings } }), 'server', 'unexpected_message', 'TOO_MUCH_EARLY_DATA');
  });

  it('cannot be followed by TLS 1.2', () => {
    const pair = start().again({ client: { earlyData }, server: { settings: TLS12_ONLY } });
    expectRefusal(pair, 'client', 'protocol_version', 'WRONG_VERSION_ON_EARLY_DATA');
  });
});
