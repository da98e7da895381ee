import { constants } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { expect, it, onTestFinished } from 'vitest';
import { ocspResponse } from '../../support/evidence.js';
import { carry, clash, identity, ignore, linkOf, next, onAllPairs, onBothModules } from '../../support/library.js';
import { listen } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const OLD = { minVersion: 'TLSv1', ciphers: 'ECDHE-ECDSA-AES128-SHA:@SECLEVEL=0' };

onAllPairs('negotiation', ({ open, fail, serve, meet, dial }, clientTls, serverTls) => {
  it.each([
    ['TLSv1.3', {}, {}],
    ['TLSv1.2', {}, { maxVersion: 'TLSv1.2' }],
    ['TLSv1.2', { secureProtocol: 'TLSv1_2_server_method' }, {}],
    ['TLSv1.2', { secureOptions: constants.SSL_OP_NO_TLSv1_3 | constants.SSL_OP_ALL }, {}],
    ['TLSv1', OLD, { ...OLD, maxVersion: 'TLSv1' }],
  ])('agrees on %s', async (version, forServer, forClient) => {
    const { client, peer } = await open(forServer, forClient);
    expect([client.getProtocol(), peer.getProtocol()]).toEqual([version, version]);
  });

  it.each([
    [
      'version',
      { minVersion: 'TLSv1.3' },
      { maxVersion: 'TLSv1.2' },
      'UNSUPPORTED_PROTOCOL',
      /TLSV1_ALERT_PROTOCOL_VERSION/,
    ],
    [
      'suite',
      { ciphers: 'TLS_AES_128_GCM_SHA256' },
      { ciphers: 'TLS_AES_256_GCM_SHA384' },
      'NO_SHARED_CIPHER',
      /ALERT_HANDSHAKE_FAILURE/,
    ],
    [
      'protocol',
      { ALPNProtocols: ['a'] },
      { ALPNProtocols: ['b'] },
      'NO_APPLICATION_PROTOCOL',
      /ALERT_NO_APPLICATION_PROTOCOL/,
    ],
  ])('fails with no %s in common', async (_what, forServer, forClient, reason, alert) => {
    const { clientError, serverError } = await fail(forServer, forClient);
    expect(serverError.code).toBe(`ERR_SSL_${reason}`);
    expect(clientError.code).toMatch(alert);
  });

  it.each([
    [undefined, 'ECDHE-ECDSA-AES256-GCM-SHA384', 'TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384'],
    [false, 'ECDHE-ECDSA-CHACHA20-POLY1305', 'TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256'],
  ])('with honorCipherOrder: %s picks %s', async (honorCipherOrder, name, standardName) => {
    const names = ['ECDHE-ECDSA-AES256-GCM-SHA384', 'ECDHE-ECDSA-CHACHA20-POLY1305'];
    const forClient = { ciphers: names.toReversed().join(':'), maxVersion: 'TLSv1.2' };
    const { client, peer } = await open({ ciphers: names.join(':'), honorCipherOrder }, forClient);
    expect([client.getCipher(), peer.getCipher()]).toEqual(Array(2).fill({ name, standardName, version: 'TLSv1.2' }));
  });

  it.each([
    ['X25519', { type: 'ECDH', name: 'X25519', size: 253 }],
    ['P-256', { type: 'ECDH', name: 'prime256v1', size: 256 }],
  ])('describes the ephemeral key of %s', async (ecdhCurve, info) => {
    const { client, peer } = await open({ ecdhCurve });
    expect([client.getEphemeralKeyInfo(), peer.getEphemeralKeyInfo()]).toEqual([info, null]);
  });

  it('lists the shared signature algorithms', async () => {
    const { peer } = await open(
      { sigalgs: 'RSA-PSS+SHA384:ECDSA+SHA256:ed448' },
      { sigalgs: 'ECDSA+SHA256:RSA-PSS+SHA384' },
    );
    expect(peer.getSharedSigalgs()).toEqual(['RSA-PSS+SHA384', 'ECDSA+SHA256']);
  });

  it.each([
    ['b', ['b', 'a'], ['a', 'b']],
    ['h2', Buffer.from('\x02h2'), new Uint8Array(Buffer.from('\x01a\x02h2'))],
    [false, undefined, ['a']],
    [false, ['a'], undefined],
  ])('agrees on the protocol %s', async (chosen, forServer, forClient) => {
    const { client, peer } = await open({ ALPNProtocols: forServer }, { ALPNProtocols: forClient });
    expect([client.alpnProtocol, peer.alpnProtocol]).toEqual([chosen, chosen]);
  });

  it('asks ALPNCallback, which may change the certificate', async () => {
    const offers = [];
    function ALPNCallback(offer) {
      offers.push(offer);
      this.setKeyCert(identity(pki.other));
      return offer.protocols[1];
    }
    const { client } = await open({ ALPNCallback }, { ALPNProtocols: ['a', 'b'], servername: 'other.test' });
    expect([client.alpnProtocol, offers]).toEqual(['b', [{ servername: 'other.test', protocols: ['a', 'b'] }]]);
    const { clientError } = await fail({ ALPNCallback }, { ALPNProtocols: ['a'] });
    expect(clientError.code).toBe('ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL');
  });

  it('sends a server name only when it is given one', async () => {
    expect((await open()).peer.servername).toBe(false);
    expect((await open({}, { servername: 'localhost' })).peer.servername).toBe('localhost');
  });

  it('asks SNICallback, whose context keeps the demands of the server', async () => {
    const other = serverTls.createSecureContext({ ...identity(pki.other), ca: pki.root.pem });
    const SNICallback = (name, done) => setImmediate(done, null, name === 'other.test' ? other : undefined);
    const server = await serve({ SNICallback, requestCert: true, ca: pki.root.pem, ALPNProtocols: ['h2'] });
    for (const servername of ['other.test', 'localhost']) {
      const { client, peer } = await meet(server, { servername, ALPNProtocols: ['h2'], ...identity(pki.client) });
      expect([client.getPeerCertificate().subject.CN, peer.authorized, peer.alpnProtocol]).toEqual([
        servername,
        true,
        'h2',
      ]);
    }
  });

  it('fails with the error of SNICallback', async () => {
    const error = new Error('unknown host');
    expect((await fail({ SNICallback: (_name, done) => done(error) }, { servername: 'a.test' })).serverError).toBe(
      error,
    );
  });

  it('serves the newest matching context of addContext', async () => {
    const server = await serve();
    server.addContext('other.test', identity(pki.expired));
    server.addContext('*.test', identity(pki.other));
    expect((await meet(server, { servername: 'other.test' })).client.authorized).toBe(true);
    expect((await meet(server, { servername: 'a.example.test' })).client.getPeerCertificate().raw).toEqual(pki.ec.der);
    expect(() => server.addContext('', {})).toThrow(expect.objectContaining({ code: 'ERR_TLS_REQUIRED_SERVER_NAME' }));
  });

  it('replaces its certificate while it runs, and keeps its connections and demands', async () => {
    const server = await serve({ requestCert: true, ca: pki.root.pem });
    const before = await meet(server, identity(pki.client));
    server.setSecureContext({ ...identity(pki.p384), ca: pki.root.pem });
    const after = await meet(server, { ...identity(pki.client), session: await before.session });
    expect(after.client.getPeerCertificate().raw).toEqual(pki.p384.der);
    expect(await carry(before.client, before.peer)).toBe('ping');
    expect((await clash(server, {}, clientTls)).serverError.code).toBe('ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE');
  });

  it.each(['TLSv1.2', 'TLSv1.3'])('derives the same secrets at both ends in %s', async (maxVersion) => {
    const server = await serve();
    const lines = { client: [], server: [] };
    server.on('keylog', (line) => lines.server.push(String(line)));
    const client = dial(server, { maxVersion }).on('keylog', (line) => lines.client.push(String(line)));
    const early = () => client.exportKeyingMaterial(16, 'label');
    expect(early).toThrow(expect.objectContaining({ code: 'ERR_TLS_INVALID_STATE' }));
    const [peer] = await Promise.all([server.outcome(), once(client, 'secureConnect')]);
    const exported = (end, ...context) => end.exportKeyingMaterial(40, 'EXPERIMENTAL test', ...context);
    expect(exported(client, Buffer.of(1))).toEqual(exported(peer, Buffer.of(1)));
    expect(exported(client)).not.toEqual(exported(peer, Buffer.of(1)));
    expect([client.getFinished(), client.getPeerFinished()]).toEqual([peer.getPeerFinished(), peer.getFinished()]);
    expect(lines.client.sort()).toEqual(lines.server.sort());
    expect(lines.client).toHaveLength(maxVersion === 'TLSv1.3' ? 5 : 1);
  });

  it.each([
    ['TLSv1.2', 'ECDHE-PSK-CHACHA20-POLY1305'],
    ['TLSv1.3', 'TLS_AES_128_GCM_SHA256'],
  ])('uses a pre-shared key in %s', async (maxVersion, ciphers) => {
    const psk = Buffer.alloc(32, 7);
    const forServer = {
      key: undefined,
      cert: undefined,
      ciphers,
      maxVersion,
      pskCallback: (_socket, name) => (name === 'me' ? psk : null),
    };
    const as = (name) => ({
      ciphers,
      maxVersion,
      pskCallback: () => ({ psk, identity: name }),
      checkServerIdentity() {},
    });
    const { client, peer } = await open(forServer, as('me'));
    expect([client.authorized, await carry(client, peer)]).toEqual([true, 'ping']);
    expect((await fail(forServer, as('stranger'))).serverError).toBeInstanceOf(Error);
  });

  it("passes a staple from 'OCSPRequest' to 'OCSPResponse'", async () => {
    const server = await serve();
    const asked = [];
    const staple = ocspResponse(); // since OpenSSL 3.6, node:tls passes on only what it can parse
    server.on('OCSPRequest', (cert, issuer, done) => setImmediate(done, null, asked.push(cert, issuer) && staple));
    const response = await next(dial(server, { requestOCSP: true, rejectUnauthorized: false }), 'OCSPResponse');
    expect([response, asked]).toEqual([staple, [pki.ec.der, pki.inter.der]]);
  });

  it('renegotiates in TLS 1.2', async () => {
    const { client, peer } = await open({ allowRenegotiation: true }, { maxVersion: 'TLSv1.2' });
    const before = client.getFinished();
    expect(await new Promise((resolve) => setImmediate(() => client.renegotiate({}, resolve)))).toBeNull();
    expect(client.getFinished()).not.toEqual(before);
    expect(await carry(client, peer)).toBe('ping');
  });

  it('fails a renegotiation after disableRenegotiation()', async () => {
    const { client, peer } = await open({ allowRenegotiation: true }, { maxVersion: 'TLSv1.2' });
    peer.resume().disableRenegotiation();
    client.on('error', () => {}).renegotiate({});
    expect((await next(peer, 'error')).code).toBe('ERR_TLS_RENEGOTIATION_DISABLED');
  });
});

onBothModules('a socket', (tls) => {
  const { open, fail, serve, dial } = linkOf(tls, tls);

  it('cannot renegotiate in TLS 1.3', async () => {
    const { client } = await open();
    const error = await new Promise((resolve) => expect(client.renegotiate({}, resolve)).toBe(false));
    expect(error.code).toBe('ERR_SSL_WRONG_SSL_VERSION');
  });

  it('keeps its records within setMaxSendFragment', async () => {
    const server = await serve();
    const sent = [];
    const relay = net.createServer((near) => {
      near.on('data', (bytes) => sent.push(bytes));
      pipeline(near, net.connect(server.port, '127.0.0.1'), near, ignore);
    });
    const client = dial({ port: await listen(relay) });
    const [peer] = await Promise.all([server.outcome(), once(client, 'secureConnect')]);
    expect([511, 16385, 512].map((size) => client.setMaxSendFragment(size))).toEqual([false, false, true]);
    sent.length = 0;
    await carry(client, peer.on('error', ignore), 'x'.repeat(2000));
    expect(Buffer.concat(sent).readUInt16BE(3)).toBe(512 + 1 + 16); // with the content type and the tag
  });

  it('gives null once it is closed', async () => {
    const { client } = await open();
    await once(client.destroy(), 'close');
    expect([client.getProtocol(), client.getCipher(), client.getPeerCertificate()]).toEqual([null, null, null]);
  });

  it('may not name a server if it is one', async () => {
    const { peer } = await open();
    expect(() => peer.setServername('a.test')).toThrow(expect.objectContaining({ code: 'ERR_TLS_SNI_FROM_SERVER' }));
  });

  it('reports an ALPNCallback that picks what was not offered', async () => {
    const { serverError } = await fail({ ALPNCallback: () => 'other' }, { ALPNProtocols: ['a'] });
    expect(serverError.code).toBe('ERR_TLS_ALPN_CALLBACK_INVALID_RESULT');
  });

  it('follows a default that the program assigns', async () => {
    const before = tls.DEFAULT_MAX_VERSION;
    onTestFinished(() => {
      tls.DEFAULT_MAX_VERSION = before;
    });
    tls.DEFAULT_MAX_VERSION = 'TLSv1.2';
    expect((await open({ maxVersion: 'TLSv1.3' })).client.getProtocol()).toBe('TLSv1.2');
  });

  it('has the constants and lists of the module', () => {
    expect(tls).toMatchObject({ DEFAULT_MIN_VERSION: 'TLSv1.2', DEFAULT_ECDH_CURVE: 'auto', CLIENT_RENEG_LIMIT: 3 });
    expect(tls.getCiphers()).toEqual(expect.arrayContaining(['tls_aes_128_gcm_sha256', 'ecdhe-rsa-aes128-gcm-sha256']));
    expect([Array.isArray(tls.rootCertificates), Object.isFrozen(tls.rootCertificates)]).toEqual([true, true]);
    expect([...tls.rootCertificates][0]).toMatch(/^-----BEGIN CERTIFICATE-----/);
  });
});
