import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { dial, lossy, relay, serve } from '../support/datagrams.js';
import { next } from '../support/library.js';
import { pki, saved } from '../support/pki.js';
import { GNUTLS_DTLS, OPENSSL_DTLS, SRTP_KEY_BYTES, SRTP_LABEL, STOCK_GNUTLS_DTLS } from './dtls-peers.js';
import { OLD_PRIORITY, PSK, WEAK_KEYS_PRIORITY } from './others.js';
import { LINE, only, ROLES, reads, shown } from './ours.js';

const KEY = Buffer.from(PSK.key, 'hex');
const direct = async (server) => server;

async function echoedBy(server, socket) {
  socket.write(`${LINE}\n`);
  await Promise.all([reads(socket, LINE), server.answer()]);
}

async function ourServer({ leaves = [pki.ec], clientLeaf, psk, ours }) {
  const pskCallback = psk && ((_, identity) => (identity === PSK.identity ? KEY : undefined));
  const options = { ...shown(...leaves), ca: pki.root.pem, requestCert: Boolean(clientLeaf), pskCallback, ...ours };
  return serve(options, (socket) => socket.on('data', (message) => socket.write(String(message).toUpperCase())));
}

/** A line goes each way with us in `role`. Resolves to our socket and the peer's process. `via` may put a relay between. */
async function meet(role, peer, scene = {}) {
  const { leaves, clientLeaf, psk, ours, theirs, via = direct } = scene;
  if (role === 'client') {
    const other = await peer.serve({ leaves, clientAuth: Boolean(clientLeaf), psk, ...theirs });
    const pskCallback = psk && (() => ({ identity: PSK.identity, psk: KEY }));
    const socket = dial(await via(other), { ...(clientLeaf && shown(clientLeaf)), pskCallback, ...ours });
    await echoedBy(other, socket);
    return { socket, other };
  }
  const server = await ourServer(scene);
  const other = peer.call((await via(server)).port, { leaf: clientLeaf, psk, ...theirs });
  other.type(`${LINE}\n`);
  const socket = await server.outcome();
  if (socket instanceof Error) throw socket;
  await other.shows(new RegExp(LINE.toUpperCase()), 50_000);
  return { socket, other, server };
}

for (const peer of [OPENSSL_DTLS, GNUTLS_DTLS]) {
  describe.skipIf(peer.isMissing()).each(ROLES)(`DTLS as the %s of ${peer.name}`, (role) => {
    it.each([
      ['DTLSv1.2', 'ECDHE-ECDSA-AES128-GCM-SHA256', 'ec'],
      ['DTLSv1.2', 'ECDHE-RSA-CHACHA20-POLY1305', 'rsa'],
      ['DTLSv1.2', 'ECDHE-ECDSA-AES128-CCM8', 'ec'],
      ['DTLSv1.2', 'ECDHE-RSA-AES256-SHA384', 'rsa'],
      ['DTLSv1', 'ECDHE-ECDSA-AES128-SHA', 'ec'],
      ['DTLSv1', 'AES256-SHA', 'rsa'],
    ])('speaks %s with %s', async (version, ciphers, key) => {
      const { socket } = await meet(role, peer, { leaves: [pki[key]], ours: { ...only(version), ciphers } });
      expect([socket.getProtocol(), socket.getCipher().name]).toEqual([version, ciphers]);
    });

    it('verifies both certificates, in fragments', async () => {
      const theirs = { args: [peer === OPENSSL_DTLS ? '-mtu' : '--mtu', 300] };
      const { socket } = await meet(role, peer, {
        leaves: [pki.rsa],
        clientLeaf: pki.client,
        ours: { mtu: 256 },
        theirs,
      });
      expect(socket.authorized).toBe(true);
      expect(socket.getPeerCertificate().raw).toEqual((role === 'client' ? pki.rsa : pki.client).der);
    });

    it.each(['PSK-AES128-CCM8', 'PSK-CHACHA20-POLY1305'])('uses a shared key with %s', async (ciphers) => {
      const { socket } = await meet(role, peer, { psk: true, ours: { ciphers } });
      expect([socket.getCipher().name, socket.getHandshakeInfo().pskIdentity]).toEqual([ciphers, PSK.identity]);
    });

    it('agrees on ALPN', async () => {
      const { socket } = await meet(role, peer, { ours: { ALPNProtocols: ['x', 'coap'] }, theirs: { alpn: 'coap' } });
      expect(socket.alpnProtocol).toBe('coap');
    });

    it('agrees on an SRTP profile and its keys', async () => {
      const srtp = 'SRTP_AES128_CM_SHA1_80';
      const ours = { srtpProfiles: ['SRTP_AEAD_AES_128_GCM', srtp] };
      const { socket, other } = await meet(role, peer, { ours, theirs: { srtp } });
      expect(socket.srtpProfile).toBe(srtp);
      if (peer === GNUTLS_DTLS && role === 'client') return; // its UDP server prints nothing of a session
      const [, keys] = await other.shows(/Key(?:ing)? material: (\w+)\n/);
      expect(socket.exportKeyingMaterial(SRTP_KEY_BYTES, SRTP_LABEL).toString('hex')).toBe(keys.toLowerCase());
    });

    it.each([
      ['a ticket', true],
      ['an ID', false],
    ])('resumes a session by %s', async (_, sessionTickets) => {
      if (role === 'client') {
        const { socket, other } = await meet(role, peer, { ours: { sessionTickets } });
        const session = socket.getSession();
        await once(socket.end(), 'close');
        const again = dial(other, { session, sessionTickets });
        await once(again, 'secureConnect');
        expect(again.isSessionReused()).toBe(true);
        return;
      }
      const file = saved('session.pem', '');
      const args = peer === OPENSSL_DTLS ? ['-sess_out', file] : ['--resume'];
      const { server } = await meet(role, peer, { ours: { sessionTickets }, theirs: { args } });
      if (peer === OPENSSL_DTLS) peer.call(server.port, { args: ['-sess_in', file] });
      expect((await server.outcome()).isSessionReused()).toBe(true);
    });
  });
}

describe.skipIf(STOCK_GNUTLS_DTLS.isMissing()).each(ROLES)('DTLS as the %s of stock GnuTLS', (role) => {
  it.each([
    ['DTLSv1.2', 'DHE-RSA-AES128-GCM-SHA256', 'rsa'],
    ['DTLSv1.2', 'DHE-DSS-AES256-GCM-SHA384', 'dsa'],
    ['DTLSv1.2', 'ADH-AES128-GCM-SHA256', 'ec'],
    ['DTLSv1.2', 'DHE-PSK-AES128-CCM8', 'ec'],
    ['DTLSv1', 'DHE-RSA-AES128-SHA', 'rsa'],
    ['DTLSv1', 'DHE-DSS-AES128-SHA', 'dsa1024'],
    ['DTLSv1', 'ADH-DES-CBC3-SHA', 'ec'],
    ['DTLSv1', 'DHE-PSK-AES256-CBC-SHA', 'ec'],
  ])('speaks %s with %s', async (version, ciphers, key) => {
    const { socket } = await meet(role, STOCK_GNUTLS_DTLS, {
      leaves: [pki[key]],
      psk: ciphers.includes('PSK'),
      ours: { ...only(version), ciphers: `${ciphers}:@SECLEVEL=0`, rejectUnauthorized: !ciphers.startsWith('ADH') },
      theirs: { priority: OLD_PRIORITY + WEAK_KEYS_PRIORITY },
    });
    expect([socket.getProtocol(), socket.getCipher().name]).toEqual([version, ciphers]);
  });
});

describe.skipIf(GNUTLS_DTLS.isMissing())('heartbeats with GnuTLS', () => {
  const ours = { heartbeat: true };

  it.each(ROLES)('are answered when we are the %s', async (role) => {
    const { socket } = await meet(role, GNUTLS_DTLS, { ours });
    await expect(socket.heartbeat()).resolves.toBeUndefined();
  });

  it('are answered by us', async () => {
    const { socket, other } = await meet('client', GNUTLS_DTLS, { ours });
    const names = [];
    socket.on('tlsEvent', ({ type, direction, name }) => type === 'message' && names.push(`${direction} ${name}`));
    socket.write('**HEARTBEAT**\n');
    await expect.poll(() => names, { timeout: 20_000 }).toContain('sent HeartbeatResponse');
    // It reads no more data until it has an answer that it accepts, and complains of any other.
    await echoedBy(other, socket);
    expect(other.stderr).not.toMatch(/ping/);
  });
});

describe.skipIf(OPENSSL_DTLS.isMissing()).each(ROLES)('DTLS as the %s of OpenSSL', (role) => {
  it('takes a renegotiation if it is allowed', async () => {
    const { socket, other } = await meet(role, OPENSSL_DTLS, { ours: { allowRenegotiation: true } });
    const before = socket.getFinished();
    other.type(role === 'client' ? 'r\n' : 'R\n');
    await next(socket, 'secure');
    expect(socket.getFinished()).not.toEqual(before);
  });

  it.each([1, 2, 4, 5])('completes through lossy relay %i', async (seed) => {
    // OpenSSL's waits double from a second, and nothing sends application data again.
    const rule = lossy(seed, { delay: 2, maxLosses: 4 });
    const via = (server) => relay(server, (datagram) => (datagram[0] === 23 ? [0] : rule()));
    const ours = { mtu: 400, retransmitTimeout: 200 };
    const { socket } = await meet(role, OPENSSL_DTLS, { via, ours, clientLeaf: pki.client });
    expect(socket.authorized).toBe(true);
    expect(rule.counts.lost).toBeGreaterThan(0);
  });

  it('carries data when every datagram comes twice', async () => {
    const { socket, other } = await meet(role, OPENSSL_DTLS, { via: (server) => relay(server, () => [0, 0]) });
    expect(socket.getProtocol()).toBe('DTLSv1.2');
    expect(other.stdout.match(new RegExp(LINE, 'gi'))).toHaveLength(1);
  });
});
