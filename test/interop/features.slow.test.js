import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { finish, identity, openssl, startClient, startServer } from '../support/commands.js';
import { scratch } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { GNUTLS, NODE, OPENSSL } from './others.js';
import { asClient, LINE, longest, meet, only, ourClient, ourServer, ROLES, reads, sessionFrom, shown } from './ours.js';

const VERSIONS = ['TLSv1.3', 'TLSv1.2'];

/** Our end of a connection with a peer's client, and that client. */
async function called(peer, theirs, options) {
  const { port, server } = await ourServer(options);
  const client = peer.call(port, theirs);
  const [socket] = await once(server, 'secureConnection');
  return { socket, client };
}

describe.skipIf(OPENSSL.isMissing())('with OpenSSL', () => {
  describe.each(ROLES)('as a %s', (role) => {
    it.each(VERSIONS)('max_fragment_length holds both ways in %s', async (version) => {
      const ours = { ...only(version), maxFragmentLength: 512 };
      const theirs = { args: role === 'server' ? ['-maxfraglen', 512] : [] };
      const { events } = await meet(role, OPENSSL, { leaves: [pki.rsa], clientLeaf: pki.rsa, ours, theirs });
      for (const direction of ['sent', 'received']) {
        const records = events.filter((event) => event.type === 'record' && event.direction === direction);
        const lengths = records.slice(1).map(({ length }) => length);
        expect(Math.max(...lengths)).toBe(version === 'TLSv1.3' ? 512 + 17 : 512);
      }
    });

    it('padded records pass both ways', async () => {
      const theirs = { args: ['-record_padding', 4096] };
      const outcome = await meet(role, OPENSSL, { ours: { recordPadding: 2048 }, theirs });
      expect([longest(outcome, 'sent'), longest(outcome, 'received')]).toEqual([2048 + 16, 4096 + 16]);
    });

    it('a fallback is refused where there is a newer version', async () => {
      const fallback = { ours: { ...only('TLSv1.2'), fallbackScsv: true } };
      const theirs = { args: ['-max_protocol', 'TLSv1.2', '-fallback_scsv'] };
      const meeting = meet(role, OPENSSL, role === 'client' ? fallback : { theirs });
      await expect(meeting).rejects.toMatchObject({ alert: 'inappropriate_fallback' });
    });

    it('a HelloRetryRequest settles the group', async () => {
      const ours = { ecdhCurve: role === 'client' ? 'x25519:P-384' : 'P-384' };
      const theirs = { args: ['-groups', role === 'client' ? 'P-384' : 'x25519:P-384'] };
      expect(await meet(role, OPENSSL, { ours, theirs })).toMatchObject({ group: 'secp384r1', helloRetry: true });
    });
  });

  it('a stateless cookie comes back, in both roles', async () => {
    expect(await meet('server', OPENSSL, { ours: { statelessRetry: true } })).toMatchObject({ helloRetry: true });
    const server = await startServer(openssl, [...identity(), '-stateless']);
    const socket = ourClient(server.port, { middleboxCompatibility: false });
    socket.write(`${LINE}\n`);
    await server.shows(new RegExp(LINE));
    expect(socket.end().getHandshakeInfo()).toMatchObject({ helloRetry: true });
  });

  it('our client resumes with a stateful TLS 1.3 ticket', async () => {
    const server = await OPENSSL.serve({ args: ['-no_ticket'] });
    expect(await asClient(server, { session: await sessionFrom(server) })).toMatchObject({ resumed: true });
  });

  it('our server resumes without a key exchange', async () => {
    const seen = [];
    const { port } = await ourServer({ pskWithoutDhe: 'prefer' }, (socket) => {
      seen.push([socket.isSessionReused(), socket.getHandshakeInfo().group]);
      socket.end();
    });
    const file = join(scratch(), 'session.pem');
    for (const flag of ['-sess_out', '-sess_in']) {
      await finish(startClient(openssl, { port }, ['-ign_eof', '-groups', 'x25519', '-allow_no_dhe_kex', flag, file]));
    }
    expect(seen).toEqual([
      [false, 'x25519'],
      [true, undefined],
    ]);
  });

  it('our client authenticates after the handshake', async () => {
    const server = await startServer(openssl, [...identity(), '-CAfile', pki.root.certFile]);
    const socket = ourClient(server.port, { ...shown(pki.client), postHandshakeAuth: true }).resume();
    await server.shows(/CIPHER is/);
    server.type('c\n');
    await server.shows(/depth=0 .*CN ?= ?client\nverify return:1/);
    socket.end(`${LINE}\n`);
    await server.shows(new RegExp(LINE));
    expect(server.stderr).not.toContain('error');
  });

  it('our server asks for a certificate after the handshake', async () => {
    const { socket } = await called(OPENSSL, { leaf: pki.client, args: ['-enable_pha'] });
    expect([(await socket.requestCertificate()).subject.CN, socket.authorized]).toEqual(['client', true]);
  });

  it("our server shows the chain of the client's certificate_authorities", async () => {
    const args = ['-requestCAfile', pki.self.certFile, '-CAfile', pki.self.certFile];
    const { socket } = await called(OPENSSL, { args }, shown(pki.ec, pki.self));
    expect(socket.getCertificate().raw).toEqual(pki.self.der);
  });

  it.each(VERSIONS)("our client shows the chain of the server's certificate_authorities in %s", async (version) => {
    const server = await OPENSSL.serve({ clientAuth: true });
    const outcome = await asClient(server, { ...only(version), ...shown(pki.self, pki.client) });
    expect(outcome).toMatchObject({ version });
  });
});

describe.skipIf(GNUTLS.isMissing())('with GnuTLS', () => {
  it.each(ROLES)('a PSK goes without a key exchange as a %s', async (role) => {
    const ours = { ciphers: 'TLS_AES_128_GCM_SHA256', pskWithoutDhe: 'allow' };
    const outcome = await meet(role, GNUTLS, { psk: true, ours, theirs: { priority: ':-DHE-PSK:-ECDHE-PSK' } });
    expect(outcome).toMatchObject({ version: 'TLSv1.3', pskIdentity: 'device', group: undefined });
  });

  it('its server answers our renegotiation and our key update', async () => {
    const { port } = await GNUTLS.serve();
    const steps = {
      'TLSv1.2': (socket) => promisify(socket.renegotiate).call(socket, {}),
      'TLSv1.3': (socket) => socket.updateKey({ requestPeer: true }),
    };
    for (const [version, step] of Object.entries(steps)) {
      const socket = ourClient(port, only(version));
      await once(socket, 'secureConnect');
      const received = [];
      socket.on('tlsEvent', ({ direction, name }) => direction === 'received' && received.push(name));
      await step(socket);
      socket.write(`${LINE}\n`);
      await reads(socket, LINE);
      expect(received).toContain(version === 'TLSv1.3' ? 'KeyUpdate' : 'Finished');
      socket.end();
    }
  });

  it('our server lets its client renegotiate, when allowed to', async () => {
    const ours = { ...only('TLSv1.2'), allowRenegotiation: true };
    const { events } = await meet('server', GNUTLS, { ours, theirs: { args: ['--rehandshake'] } });
    expect(events.filter(({ state }) => state === 'established')).toHaveLength(2);
  });
});

for (const peer of [OPENSSL, GNUTLS, NODE]) {
  it.skipIf(peer.isMissing()).each(ROLES)(`${peer.name} ignores our GREASE as a %s`, async (role) => {
    const { events } = await meet(role, peer, { clientLeaf: pki.client, ours: { grease: true } });
    const sent = events.filter(({ type, direction }) => type === 'extension' && direction === 'sent');
    expect(sent.some(({ id }) => (id & 0x0f0f) === 0x0a0a)).toBe(true);
  });
}
