import { constants, randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { createServer } from '../../../src/index.ts';
import { clash, identity, onAllPairs } from '../../support/library.js';
import { pki } from '../../support/pki.js';

it('keys from setTicketKeys outlast a change of certificate, unless it brings its own', () => {
  const [first, second] = [randomBytes(48), randomBytes(48)];
  const server = createServer(identity());
  server.setTicketKeys(first);
  server.setSecureContext(identity(pki.p384));
  expect(server.getTicketKeys()).toEqual(first);
  server.setSecureContext({ ...identity(), ticketKeys: second });
  expect(server.getTicketKeys()).toEqual(second);
});

onAllPairs('a session', ({ serve, meet }, clientTls) => {
  const reused = ({ client, peer }) => [client.isSessionReused(), peer.isSessionReused()];

  it.each(['TLSv1.2', 'TLSv1.3'])('resumes in %s with both certificates still known', async (maxVersion) => {
    const server = await serve({ requestCert: true, ca: pki.root.pem });
    const options = { maxVersion, servername: 'localhost', ...identity(pki.client) };
    const first = await meet(server, options);
    const second = await meet(server, { ...options, session: await first.session });
    expect([reused(first), reused(second)]).toEqual([
      [false, false],
      [true, true],
    ]);
    expect([second.client.authorized, second.peer.authorized]).toEqual([true, true]);
    expect(second.peer.getPeerCertificate().subject.CN).toBe('client');
  });

  it('comes from getSession() and has a ticket in TLS 1.2', async () => {
    const server = await serve({ maxVersion: 'TLSv1.2' });
    const { client } = await meet(server);
    const again = await meet(server, { session: client.getSession() });
    expect(reused(again)).toEqual([true, true]);
    expect(again.client.getTLSTicket()).toEqual(client.getTLSTicket());
    expect(client.getTLSTicket().length).toBeGreaterThan(32);
  });

  it('resumes on another server only with the same ticket keys and context', async () => {
    const ticketKeys = randomBytes(48);
    const origin = await serve({ ticketKeys });
    const session = await (await meet(origin)).session;
    const other = await serve();
    expect(reused(await meet(other, { session }))).toEqual([false, false]);
    other.setTicketKeys(origin.getTicketKeys());
    expect(other.getTicketKeys()).toEqual(ticketKeys);
    expect(reused(await meet(other, { session }))).toEqual([true, true]);
    expect(reused(await meet(await serve({ ticketKeys, sessionIdContext: 'other' }), { session }))).toEqual([
      false,
      false,
    ]);
  });

  it("is kept by 'newSession' and found by 'resumeSession'", async () => {
    const kept = new Map();
    const start = async () =>
      (await serve({ maxVersion: 'TLSv1.2', secureOptions: constants.SSL_OP_NO_TICKET }))
        .on('newSession', (id, data, done) => setImmediate(() => kept.set(id.toString('hex'), data) && done()))
        .on('resumeSession', (id, done) => setImmediate(done, null, kept.get(id.toString('hex')) ?? null));
    const [one, two] = [await start(), await start()];
    const session = (await meet(one)).client.getSession();
    expect(kept.size).toBe(1);
    expect(reused(await meet(two, { session }))).toEqual([true, true]);
    kept.clear();
    expect(reused(await meet(one, { session }))).toEqual([false, false]);
  });

  it("fails the handshake with the error of 'resumeSession'", async () => {
    const server = await serve({ maxVersion: 'TLSv1.2', secureOptions: constants.SSL_OP_NO_TICKET });
    server.on('newSession', (_id, _data, done) => done());
    const session = (await meet(server)).client.getSession();
    const error = new Error('the store is down');
    server.on('resumeSession', (_id, done) => done(error));
    expect((await clash(server, { session, maxVersion: 'TLSv1.2' }, clientTls)).serverError).toBe(error);
  });
});
