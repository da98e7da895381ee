import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { finish, openssl, startClient, startServer } from '../support/commands.js';
import { scratch } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';
import { GNUTLS, NEWEST_NODE, OPENSSL } from './others.js';
import { asClient, LINE, longest, meet, only, ourClient, ourServer, ROLES, reads, sessionFrom } from './ours.js';

const EARLY = 'sent with the hello\n';
const VERSIONS = ['TLSv1.3', 'TLSv1.2'];

for (const peer of [OPENSSL, GNUTLS]) {
  describe.skipIf(peer.isMissing())(`with ${peer.name}`, () => {
    it.each(ROLES)('an external PSK serves in TLS 1.3 as a %s', async (role) => {
      const ours = { ciphers: 'TLS_AES_128_GCM_SHA256', rejectUnauthorized: false };
      const outcome = await meet(role, peer, { psk: true, ours });
      expect(outcome).toMatchObject({ version: 'TLSv1.3', pskIdentity: 'device', peerSignatureScheme: undefined });
    });

    it.each([
      ['TLSv1.3', true],
      ['TLSv1.2', true],
      ['TLSv1.2', false],
      ['TLSv1', true],
    ])('our client resumes in %s, with tickets: %s', async (version, sessionTickets) => {
      const server = await peer.serve();
      const options = { ...only(version), sessionTickets };
      const session = await sessionFrom(server, options);
      expect(await asClient(server, { ...options, session })).toMatchObject({ resumed: true, authorized: true });
    });
  });
}

describe.skipIf(GNUTLS.isMissing())('with GnuTLS', () => {
  it.each(VERSIONS.flatMap((version) => [true, false].map((tickets) => [version, tickets])))(
    'our server resumes in %s, with tickets: %s',
    async (version, sessionTickets) => {
      const { port } = await ourServer({ ...only(version), sessionTickets }, (socket) => socket.resume());
      const { stdout } = await finish(GNUTLS.call(port, { args: ['--resume', '--waitresumption'] }));
      expect(stdout).toContain('This is a resumed session');
    },
  );

  it('our server takes early data', async () => {
    const { port, server } = await ourServer({ maxEarlyData: 1000 }, (socket) => socket.resume());
    const early = once(server, 'earlyData');
    GNUTLS.call(port, { args: ['--resume', '--waitresumption', '--earlydata', saved('early.txt', EARLY)] });
    expect(String((await early)[0])).toBe(EARLY);
  });

  // The chain does not fit in 512 bytes, and TLS 1.3 sends it in protected records.
  it("the server keeps to our client's record_size_limit", async () => {
    const outcome = await meet('client', GNUTLS, { leaves: [pki.rsa], ours: { recordSizeLimit: 513 } });
    expect(longest(outcome, 'received')).toBe(513 + 16);
  });

  it("our server keeps to the client's record_size_limit", async () => {
    const outcome = await meet('server', GNUTLS, { leaves: [pki.rsa], theirs: { args: ['--recordsize', 512] } });
    expect(longest(outcome, 'sent')).toBe(513 + 16);
  });

  it.each(VERSIONS)("our client keeps to the server's record_size_limit in %s", async (version) => {
    const { port } = await GNUTLS.serve({ args: ['--recordsize', 600] });
    const events = [];
    const socket = ourClient(port, { ...only(version), recordSizeLimit: 16384 });
    socket.on('tlsEvent', (event) => events.push(event)).write(`${'x'.repeat(2000)}${LINE}\n`);
    await reads(socket, LINE);
    socket.end();
    expect(longest({ events }, 'sent')).toBeLessThanOrEqual(600 + 24);
  });
});

describe.skipIf(OPENSSL.isMissing())('early data with OpenSSL', () => {
  it('is read by its server', async () => {
    const server = await startServer(openssl, OPENSSL.serverArgs({ args: ['-early_data'] }));
    const socket = ourClient(server.port, { session: await sessionFrom(server), earlyData: EARLY });
    await server.shows(new RegExp(EARLY));
    await server.shows(/Reused session-id/);
    await vi.waitFor(() => expect(socket.earlyData).toBe('accepted'), 20_000);
    socket.end();
  });

  it.each([
    [true, 'accepted', [EARLY]],
    [false, 'rejected', []],
  ])('is taken by our server if it agrees: %s', async (agrees, verdict, expected) => {
    const { port, server } = await ourServer({ maxEarlyData: 1000, acceptEarlyData: () => agrees }, (socket) =>
      socket.end(),
    );
    const early = [];
    server.on('earlyData', (bytes) => early.push(String(bytes)));
    const file = join(scratch(), 'session.pem');
    const call = (...args) => finish(startClient(openssl, { port }, ['-ign_eof', ...args]));
    await call('-sess_out', file);
    const { stdout } = await call('-sess_in', file, '-early_data', saved('early.txt', EARLY));
    expect(stdout).toContain(`Early data was ${verdict}`);
    expect(early).toEqual(expected);
  });
});

describe.skipIf(NEWEST_NODE.isMissing())('with the newest node:tls', () => {
  it('our client agrees on X25519MLKEM768 by default, with no second hello', async () => {
    const outcome = await meet('client', NEWEST_NODE, { theirs: { options: { ecdhCurve: 'auto' } } });
    expect(outcome).toMatchObject({ group: 'X25519MLKEM768', helloRetry: false });
  });
});
