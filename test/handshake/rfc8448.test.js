// The engine plays one side of each trace. It is given that side's ephemeral keys and the messages that hold a random
// choice; every secret, Finished and record is its own work, and must come out as in the RFC.
import { createECDH, createPrivateKey, createPublicKey, diffieHellman } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { crypto, groups, makeEnd, suites } from '../support/pair.js';

const TRACES = JSON.parse(readFileSync(new URL('rfc8448.json', import.meta.url)));
const LOG_LABELS = {
  'c e traffic': 'CLIENT_EARLY_TRAFFIC_SECRET',
  'e exp master': 'EARLY_EXPORTER_SECRET',
  'c hs traffic': 'CLIENT_HANDSHAKE_TRAFFIC_SECRET',
  's hs traffic': 'SERVER_HANDSHAKE_TRAFFIC_SECRET',
  'c ap traffic': 'CLIENT_TRAFFIC_SECRET_0',
  's ap traffic': 'SERVER_TRAFFIC_SECRET_0',
  'exp master': 'EXPORTER_SECRET',
};
const hex = (text) => Buffer.from(text, 'hex');

function agree(key, peerShare) {
  if (peerShare.length > 32) {
    const ecdh = createECDH('prime256v1');
    ecdh.setPrivateKey(hex(key.private));
    return ecdh.computeSecret(peerShare);
  }
  const jwk = (x, d) => ({ format: 'jwk', key: { kty: 'OKP', crv: 'X25519', x: x.toString('base64url'), d } });
  const privateKey = createPrivateKey(jwk(hex(key.public), hex(key.private).toString('base64url')));
  return diffieHellman({ privateKey, publicKey: createPublicKey(jwk(peerShare)) });
}

function withKeys(keys) {
  const left = [...keys];
  const offer = (key = left.shift()) => ({ share: hex(key.public), finish: (peerShare) => agree(key, peerShare) });
  const accept = (peerShare, ours = offer()) => ({ share: ours.share, secret: ours.finish(peerShare) });
  return new Proxy(crypto, {
    get: (target, name) => (name === 'keyExchange' ? () => ({ offer, accept }) : target[name].bind(target)),
  });
}

function play(trace, side, { settings, ...options } = {}) {
  const messages = [...trace[side].messages];
  const end = makeEnd(side === 'server', {
    servername: 'server',
    settings: {
      crypto: withKeys(trace[side].keys),
      versions: [0x304],
      suites: suites('TLS_AES_128_GCM_SHA256'),
      groups: groups('x25519', 'P-256'),
      middleboxCompatibility: false,
      rejectUnauthorized: false,
      recordSizeLimit: 16385,
      ticketCount: 0,
      ...settings,
    },
    lie: ({ name }) => (messages[0]?.name === name ? { name, body: hex(messages.shift().hex).subarray(4) } : undefined),
    ...options,
  });
  end.connection.revealSecrets = true;
  end.connection.start();
  for (const record of trace[side === 'server' ? 'client' : 'server'].records) end.connection.receive(hex(record));
  return end;
}

function expectTrace(trace, side, end, unsentData = trace[side].data) {
  expect(end.error).toBeUndefined();
  for (const data of unsentData) end.connection.write(hex(data));
  end.connection.close();
  expect(Buffer.concat(end.output).toString('hex')).toBe(trace[side].records.join(''));
  const logged = end.events
    .filter(({ type }) => type === 'secret')
    .map(({ label, secret }) => [label, secret.toString('hex')]);
  const published = Object.entries(trace.secrets).flatMap(([name, value]) =>
    LOG_LABELS[name] ? [[LOG_LABELS[name], value]] : [],
  );
  expect(Object.fromEntries(logged)).toEqual(Object.fromEntries(published));
  expect(Buffer.concat([...end.early, ...end.data]).toString('hex')).toBe(
    trace[side === 'server' ? 'client' : 'server'].data.join(''),
  );
}

describe('RFC 8448', () => {
  const { simple, resumed, retried } = TRACES;

  it('gives the simple handshake as a client, with its resumption secret', () => {
    const client = play(simple, 'client');
    expectTrace(simple, 'client', client);
    expect(client.sessions[0].secret.toString('hex')).toBe(simple.secrets.resumption);
  });

  it('gives the simple handshake as a server', () => {
    expectTrace(simple, 'server', play(simple, 'server', { settings: { ticketCount: 1 } }));
  });

  it('gives the resumed handshake with early data as a client', () => {
    const [session] = play(simple, 'client').sessions;
    const [early, ...later] = resumed.client.data;
    expectTrace(resumed, 'client', play(resumed, 'client', { session, earlyData: hex(early) }), later);
  });

  it('checks the binder of the resumed handshake as a server, and reads its early data', () => {
    const [stored] = play(simple, 'client').sessions;
    const session = { ...stored, clientAuth: 'none', peerCertificates: [] };
    const sessions = { open: () => ({ session, renew: false }), claim: () => true };
    expectTrace(resumed, 'server', play(resumed, 'server', { settings: { sessions, maxEarlyData: 1024 } }));
  });

  it('gives the handshake with a HelloRetryRequest as a client', () => {
    expectTrace(retried, 'client', play(retried, 'client'));
  });
});
