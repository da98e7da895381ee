import { constants, sign } from 'node:crypto';
import { once } from 'node:events';
import nodeTls from 'node:tls';
import { describe, expect, it } from 'vitest';
import tlsmith from '../../../src/index.ts';
import { carry, clash, dial, identity, linkOf, meet, next, serve } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;
const asServer = linkOf(nodeTls, tlsmith);
const asClient = linkOf(tlsmith, nodeTls);
const later = (value) => new Promise((resolve) => setImmediate(resolve, value));

function signerOf({ privateKey: key }) {
  const padding = {
    'rsa-pss': { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  };
  return (algorithm, data) => later(sign(algorithm.hash, data, { key, ...padding[algorithm.kind] }));
}

describe('a key that is a function', () => {
  it.each([
    ['TLSv1.3', 'ec'],
    ['TLSv1.3', 'ed25519'],
    ['TLSv1.2', 'rsa'],
  ])('signs for a server in %s with %s', async (maxVersion, kind) => {
    const { client } = await asServer.open({
      cert: pki[kind].chainPem,
      key: { sign: signerOf(pki[kind]) },
      maxVersion,
    });
    expect(client.getPeerCertificate().raw).toEqual(pki[kind].der);
  });

  it('signs for a client', async () => {
    const { peer } = await asClient.open(
      { ca, requestCert: true },
      { cert: pki.client.chainPem, key: signerOf(pki.client) },
    );
    expect(peer.authorized).toBe(true);
  });

  it('holds up only its own connection', async () => {
    const signer = signerOf(pki.ec);
    let hold;
    const held = new Promise((resolve) => {
      hold = resolve;
    });
    let calls = 0;
    const key = (...values) => (calls++ === 0 ? new Promise(hold).then(() => signer(...values)) : signer(...values));
    const server = await serve({ key });
    const slow = dial(server, {}, nodeTls);
    const release = await held;
    const { client, peer } = await meet(server, {}, nodeTls);
    expect([await carry(client, peer), slow.authorized]).toEqual(['ping', false]);
    release();
    await once(slow, 'secureConnect');
  });

  it.each([
    ['fails', () => Promise.reject(new Error('the KMS is down')), /the KMS is down/],
    ['gives no bytes', async () => 'text', /result of sign/],
  ])('ends the handshake when it %s', async (_what, key, message) => {
    const { clientError, serverError } = await asServer.fail({ key });
    expect(clientError.code).toBe('ERR_SSL_TLSV1_ALERT_INTERNAL_ERROR');
    expect(serverError.message).toMatch(message);
  });
});

describe('verifyPeer', () => {
  it('sees every problem, and may accept the certificate all the same', async () => {
    let seen;
    const verifyPeer = (peer) => {
      seen = peer;
      return later(true);
    };
    const { client } = await asClient.open(identity(pki.expired), { verifyPeer, servername: 'wrong.test' });
    expect(client.authorized).toBe(true);
    expect(seen.problems.map(({ code }) => code).sort()).toEqual(['CERT_HAS_EXPIRED', 'HOSTNAME_MISMATCH']);
    expect([seen.chain, seen.certificate.subject.CN]).toEqual([[pki.expired.der, pki.inter.der], 'localhost']);
  });

  it('leaves the verdict as it is by returning nothing', async () => {
    const verifyPeer = () => later();
    expect((await asClient.open({}, { verifyPeer })).client.authorized).toBe(true);
    expect((await asClient.fail(identity(pki.expired), { verifyPeer })).clientError.code).toBe('CERT_HAS_EXPIRED');
  });

  it.each([
    ['false', () => false],
    ['a value that is only truthy', () => later('yes')],
    ['an error', () => new Error('not pinned')],
    ['a rejection with no reason', () => Promise.reject(undefined)],
  ])('refuses a good certificate with %s, whatever rejectUnauthorized says', async (_what, verifyPeer) => {
    const { clientError } = await asClient.fail({}, { verifyPeer, rejectUnauthorized: false });
    expect(clientError).toMatchObject({ code: 'CERT_REJECTED', alert: 'bad_certificate' });
  });

  it("judges a client's certificate, again when its session comes back", async () => {
    let verdict = true;
    const server = await serve({ requestCert: true, verifyPeer: () => later(verdict) });
    const { peer, session } = await meet(server, identity(pki.self), nodeTls);
    expect(peer.authorized).toBe(true);
    verdict = false;
    const { serverError } = await clash(server, { ...identity(pki.self), session: await session }, nodeTls);
    expect(serverError.code).toBe('CERT_REJECTED');
  });
});

describe('checkServerIdentity', () => {
  it('may be async, and refuses by rejecting', async () => {
    const error = new Error('not pinned');
    expect((await asClient.open({}, { checkServerIdentity: () => later() })).client.authorized).toBe(true);
    expect((await asClient.fail({}, { checkServerIdentity: () => Promise.reject(error) })).clientError).toBe(error);
  });

  it('is not got around by a session', async () => {
    const server = await serve({}, nodeTls);
    const session = await (await meet(server)).session;
    const error = new Error('not pinned');
    expect((await clash(server, { session, checkServerIdentity: () => error })).clientError).toBe(error);
  });
});

describe('selectCertificate', () => {
  it.each(['TLSv1.2', 'TLSv1.3'])('chooses by the authorities that a server names in %s', async (maxVersion) => {
    const selectCertificate = ({ authorities }) =>
      later(authorities.includes('CN=Test Root') ? identity(pki.client) : null);
    const asking = { requestCert: true, rejectUnauthorized: false, maxVersion };
    expect((await asClient.open({ ...asking, ca }, { selectCertificate })).peer.authorized).toBe(true);
    const { peer } = await asClient.open(
      { ...asking, ca: pki.self.pem },
      { selectCertificate, ...identity(pki.client) },
    );
    expect(peer.getPeerCertificate()).toEqual({});
  });
});

describe('pskCallback', () => {
  const psk = Buffer.alloc(32, 9);
  const bare = { key: undefined, cert: undefined, ciphers: 'TLS_AES_128_GCM_SHA256' };

  it('may be async in either role', async () => {
    const forServer = (give) => ({ ...bare, pskCallback: () => give(psk) });
    const forClient = (give) => ({ ...bare, pskCallback: () => give({ psk, identity: 'me' }) });
    const now = (value) => value;
    expect((await asServer.open(forServer(later), forClient(now))).peer.getHandshakeInfo().pskIdentity).toBe('me');
    expect((await asClient.open(forServer(now), forClient(later))).client.authorized).toBe(true);
  });

  it.each([
    ['ERR_INVALID_ARG_TYPE', { psk: 'text', identity: 'me' }],
    ['ERR_INVALID_ARG_VALUE', { psk: Buffer.alloc(513), identity: 'me' }],
    ['ERR_INVALID_ARG_VALUE', { psk, identity: 'me', cipher: 'AES128-SHA' }],
  ])('fails with %s for a malformed answer', async (code, answer) => {
    expect((await next(dial(await serve(), { pskCallback: () => answer }), 'error')).code).toBe(code);
  });
});
