import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import nodeTls from 'node:tls';
import { describe, expect, it } from 'vitest';
import tlsmith from '../../../src/index.ts';
import { carry, identity, linkOf, onAllPairs, onBothModules } from '../../support/library.js';
import { missing } from '../../support/peers.js';
import { issue, issueCrl, LOCAL_NAMES, pki } from '../../support/pki.js';

const ca = pki.root.pem;
const encrypted = (leaf, passphrase) =>
  leaf.privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase });
const crls = (...revoked) => [issueCrl({ issuer: pki.root }).pem, issueCrl({ issuer: pki.inter, revoked }).pem];

const REFUSALS = [
  ['CERT_HAS_EXPIRED', identity(pki.expired), {}],
  ['CERT_NOT_YET_VALID', identity(pki.future), {}],
  ['DEPTH_ZERO_SELF_SIGNED_CERT', identity(pki.self), {}],
  ['UNABLE_TO_VERIFY_LEAF_SIGNATURE', { cert: pki.ec.pem }, {}],
  ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', {}, { ca: [] }],
  ['SELF_SIGNED_CERT_IN_CHAIN', { cert: pki.ec.chainPem + ca }, { ca: pki.self.pem }],
  ['UNABLE_TO_GET_ISSUER_CERT', {}, { ca: pki.inter.pem }],
  ['INVALID_PURPOSE', identity(pki.client), {}],
  ['CERT_REVOKED', {}, { crl: crls(pki.ec) }],
  ['UNABLE_TO_GET_CRL', {}, { crl: crls()[0] }],
  ['ERR_TLS_CERT_ALTNAME_INVALID', identity(pki.other), {}],
  ['ERR_TLS_CERT_ALTNAME_INVALID', {}, { servername: 'a.b.example.test' }],
  ['CERT_HAS_EXPIRED', identity(pki.expired), { servername: 'wrong.test' }],
];

onBothModules("a client's verification", (tls) => {
  const { open, fail } = linkOf(tls, tlsmith);

  it.each(REFUSALS)('refuses with %s, or notes it if told to go on', async (code, forServer, forClient) => {
    const refused = await fail(forServer, forClient);
    expect([refused.clientError.code, refused.client.authorizationError]).toEqual([code, code]);
    const { client } = await open(forServer, { ...forClient, rejectUnauthorized: false });
    expect(client).toMatchObject({ authorized: false, authorizationError: code });
  });

  it.each([0, '', null, undefined, 'false'])('does not take rejectUnauthorized: %j for false', async (value) => {
    expect((await fail(identity(pki.expired), { rejectUnauthorized: value })).clientError.code).toBe(
      'CERT_HAS_EXPIRED',
    );
  });

  it.each([
    ['a bundle', { ca: pki.self.pem + ca }],
    ['a list of buffers', { ca: [Buffer.from(pki.self.pem), new TextEncoder().encode(ca)] }],
    ['a list with a blank at its end', { ca: [ca, '\n'] }],
    ['an intermediate, with allowPartialTrustChain', { ca: pki.inter.pem, allowPartialTrustChain: true }],
    ['CRLs that list others', { crl: crls(pki.other) }],
    ['a context', { ca: undefined, secureContext: tls.createSecureContext({ ca }) }],
    ['a context, over the options beside it', { ca: pki.self.pem, secureContext: tls.createSecureContext({ ca }) }],
  ])('trusts by %s', async (_what, options) => {
    expect((await open({}, options)).client).toMatchObject({ authorized: true, authorizationError: null });
  });

  it('does not take rejectUnauthorized from a context', async () => {
    const secureContext = tls.createSecureContext({ ca, rejectUnauthorized: false });
    expect((await fail(identity(pki.expired), { secureContext })).clientError.code).toBe('CERT_HAS_EXPIRED');
  });

  it('tells which name it wanted and which it found', async () => {
    const { clientError } = await fail(identity(pki.other), { servername: 'wanted.test' });
    const reason = "Host: wanted.test. is not in the cert's altnames: DNS:other.test";
    expect(clientError).toMatchObject({ host: 'wanted.test', reason, cert: { subject: { CN: 'other.test' } } });
    expect(clientError.message).toBe(`Hostname/IP does not match certificate's altnames: ${reason}`);
  });

  it('lets checkServerIdentity take the place of the check of the name', async () => {
    const calls = [];
    const checkServerIdentity = (name, cert) => void calls.push([name, cert.issuerCertificate.subject.CN]);
    expect((await open(identity(pki.other), { checkServerIdentity })).client.authorized).toBe(true);
    expect((await fail(identity(pki.expired), { checkServerIdentity })).clientError.code).toBe('CERT_HAS_EXPIRED');
    expect(calls).toEqual([['127.0.0.1', 'Test Intermediate']]);
  });

  it('fails with the very error that checkServerIdentity returns', async () => {
    const error = new Error('not the pinned key');
    const checkServerIdentity = () => error;
    expect((await fail({}, { checkServerIdentity })).clientError).toBe(error);
    const { client } = await open({}, { checkServerIdentity, rejectUnauthorized: false });
    expect(client).toMatchObject({ authorized: false, authorizationError: 'not the pinned key' });
  });

  it.each([
    ['a.test', { subjectaltname: 'DNS:b.test, DNS:A.TEST' }, true],
    ['a.test.', { subject: { CN: ['b.test', 'a.test'] } }, true],
    ['a.test', { subject: { CN: 'a.test' }, subjectaltname: 'DNS:b.test' }, false],
    ['x.a.test', { subjectaltname: 'DNS:*.a.test' }, true],
    ['www1.a.test', { subjectaltname: 'DNS:www*.a.test' }, true],
    ['y.x.a.test', { subjectaltname: 'DNS:*.a.test' }, false],
    ['a.test', { subjectaltname: 'DNS:*.test' }, false],
    ['a.test', { subjectaltname: 'URI:"x, DNS:a.test"' }, false],
    ['::1', { subjectaltname: 'IP Address:0:0:0:0:0:0:0:1' }, true],
    ['10.0.0.1', { subject: { CN: '10.0.0.1' }, subjectaltname: 'DNS:10.0.0.1' }, false],
    ['a.test', {}, false],
  ])('exports checkServerIdentity: %s and %j match: %s', (host, cert, matches) => {
    const error = tls.checkServerIdentity(host, cert);
    expect(error?.code).toBe(matches ? undefined : 'ERR_TLS_CERT_ALTNAME_INVALID');
    expect(error?.reason).toBe(nodeTls.checkServerIdentity(host, cert)?.reason);
  });
});

describe('certificates as objects', () => {
  it.each(['ec', 'rsa'])('have the same shape as in node:tls for an %s key', async (kind) => {
    const look = async (tls) => {
      const asking = { ...identity(pki[kind]), ca, requestCert: true };
      const { client, peer } = await linkOf(tls, tls).open(asking, identity(pki.client));
      const leaves = [client, peer].flatMap((end) => [end.getPeerCertificate(), end.getCertificate()]);
      return { leaves, serverChain: client.getPeerCertificate(true), clientChain: peer.getPeerCertificate(true) };
    };
    const { clientChain, ...ours } = await look(tlsmith);
    const { leaves, serverChain } = await look(nodeTls);
    expect(ours).toEqual({ leaves, serverChain });
    // A server of Node 24 leaves out the issuers, against its documentation, so they are compared with the client's.
    expect(clientChain.issuerCertificate).toEqual(serverChain.issuerCertificate);
    const root = ours.serverChain.issuerCertificate.issuerCertificate;
    expect(root.issuerCertificate).toBe(root);
  });
});

onAllPairs('certificates', ({ open, fail }) => {
  const asking = { ca, requestCert: true };

  it.each(['TLSv1.2', 'TLSv1.3'])('authenticate a client in %s', async (maxVersion) => {
    const { client, peer } = await open(asking, { ...identity(pki.client), maxVersion });
    expect(peer).toMatchObject({ authorized: true, authorizationError: null });
    expect(peer.getPeerCertificate().subject.CN).toBe('client');
    expect(client.getX509Certificate().raw).toEqual(pki.client.der);
    const theirs = client.getPeerX509Certificate();
    expect(theirs).toBeInstanceOf(X509Certificate);
    expect(theirs.issuerCertificate.raw).toEqual(pki.inter.der);
  });

  it('are not asked of a client by default', async () => {
    const { peer } = await open({}, identity(pki.client));
    expect(peer).toMatchObject({ authorized: false, authorizationError: null });
    expect([peer.getPeerCertificate(), peer.getPeerX509Certificate()]).toEqual([{}, undefined]);
  });

  it('may be demanded of a client', async () => {
    const { clientError, serverError } = await fail(asking);
    expect(serverError.code).toBe('ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE');
    expect(clientError.code).toBe('ERR_SSL_TLSV13_ALERT_CERTIFICATE_REQUIRED');
    expect((await fail(asking, identity(pki.self))).serverError).toBeInstanceOf(Error);
  });

  it.each([
    ['UNABLE_TO_GET_ISSUER_CERT', {}],
    ['DEPTH_ZERO_SELF_SIGNED_CERT', identity(pki.self)],
  ])('may be optional for a client, which is then noted as %s', async (code, options) => {
    const { peer } = await open({ ...asking, rejectUnauthorized: false }, options);
    expect(peer).toMatchObject({ authorized: false, authorizationError: code });
  });

  it('are chosen among several by what the client can verify', async () => {
    const key = [{ pem: encrypted(pki.rsa, 'own'), passphrase: 'own' }, encrypted(pki.ec, 'shared')];
    const both = { key, passphrase: 'shared', cert: [pki.ec.chainPem, pki.rsa.chainPem] };
    for (const [sigalgs, leaf] of [
      ['RSA-PSS+SHA256:ECDSA+SHA384', pki.rsa],
      ['ECDSA+SHA256', pki.ec],
    ]) {
      const { client } = await open(both, { sigalgs });
      expect(client.getPeerCertificate().raw).toEqual(leaf.der);
    }
  });

  it('take their issuers from ca when they come alone', async () => {
    const { client } = await open({ cert: pki.ec.pem, ca: [pki.inter.pem, ca] });
    expect(client.authorized).toBe(true);
  });

  it('may name the host in the common name alone', async () => {
    const leaf = issue({ subject: 'localhost' });
    const { client } = await open(identity(leaf), { ca: leaf.pem, servername: 'localhost' });
    expect(client.authorized).toBe(true);
  });

  it.skipIf(missing('openssl'))('come from PKCS#12, whose issuers are trusted', async () => {
    const bundle = (leaf) => {
      const files = ['-in', leaf.certFile, '-inkey', leaf.keyFile, '-certfile', pki.bundleFile];
      return execFileSync('openssl', ['pkcs12', '-export', '-passout', 'pass:secret', ...files]);
    };
    const forServer = { key: undefined, cert: undefined, pfx: bundle(pki.ec), passphrase: 'secret', requestCert: true };
    const { client, peer } = await open(forServer, {
      ca: undefined,
      pfx: [{ buf: bundle(pki.client), passphrase: 'secret' }],
    });
    expect([client.authorized, peer.authorized, await carry(client, peer)]).toEqual([true, true, 'ping']);
  });
});

onBothModules('a mistake in a context', (tls) => {
  it.each([
    ['ERR_OSSL_X509_KEY_VALUES_MISMATCH', { key: issue({ san: LOCAL_NAMES }).keyPem, cert: pki.ec.pem }],
    ['ERR_OSSL_BAD_DECRYPT', { key: encrypted(pki.ec, 'right'), passphrase: 'wrong', cert: pki.ec.pem }],
    ['ERR_OSSL_PEM_NO_START_LINE', { key: pki.ec.keyPem, cert: 'not a certificate' }],
    ['ERR_INVALID_ARG_TYPE', { key: true, cert: pki.ec.pem }],
    ['ERR_INVALID_ARG_TYPE', { ca: [ca, 1] }],
    ['ERR_INVALID_ARG_TYPE', { ciphers: 1 }],
    ['ERR_INVALID_ARG_TYPE', { sessionTimeout: '1' }],
    ['ERR_INVALID_ARG_TYPE', { ticketKeys: 'text' }],
    ['ERR_INVALID_ARG_VALUE', { ticketKeys: Buffer.alloc(47) }],
    ['ERR_INVALID_ARG_VALUE', { sigalgs: '' }],
    ['ERR_INVALID_ARG_VALUE', { privateKeyIdentifier: 'key' }],
    ['ERR_OUT_OF_RANGE', { sessionTimeout: -1 }],
    ['ERR_SSL_NO_CIPHER_MATCH', { ciphers: 'NO-SUCH-CIPHER' }],
    ['ERR_CRYPTO_OPERATION_FAILED', { ecdhCurve: 'no-such-curve' }],
    ['ERR_TLS_INVALID_PROTOCOL_VERSION', { minVersion: 'TLSv9' }],
    ['ERR_TLS_INVALID_PROTOCOL_METHOD', { secureProtocol: 'SSLv3_method' }],
    ['ERR_TLS_PROTOCOL_VERSION_CONFLICT', { secureProtocol: 'TLSv1_2_method', maxVersion: 'TLSv1.2' }],
  ])('throws %s', (code, options) => {
    expect(() => tls.createSecureContext(options)).toThrow(expect.objectContaining({ code }));
  });

  it.each([
    ['ERR_INVALID_ARG_TYPE', 'text'],
    ['ERR_INVALID_ARG_TYPE', { SNICallback: 'text' }],
    ['ERR_INVALID_ARG_TYPE', { handshakeTimeout: 'text' }],
    ['ERR_OUT_OF_RANGE', { ALPNProtocols: ['x'.repeat(256)] }],
    ['ERR_TLS_ALPN_CALLBACK_WITH_PROTOCOLS', { ALPNProtocols: ['h2'], ALPNCallback: () => 'h2' }],
  ])('of a server throws %s', (code, options) => {
    expect(() => tls.createServer(options)).toThrow(expect.objectContaining({ code }));
  });
});
