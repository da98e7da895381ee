import tls from 'node:tls';
import { describe, expect, it } from 'vitest';
import { createServer } from '../../src/index.ts';
import { ocspResponse } from '../support/evidence.js';
import { listen } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { scan } from './reports.js';
import { middlebox } from './servers.js';

const RSA = { key: pki.rsa.keyPem, cert: pki.rsa.chainPem, minVersion: 'TLSv1.3' };
const PSS = ['rsa_pss_rsae_sha256', 'rsa_pss_rsae_sha384', 'rsa_pss_rsae_sha512'];
const OPTIONS = { skip: ['alpn', 'resumption'] };

/** `{ port, handshakes }`, the second of which counts those that were finished. */
async function counting(create, options) {
  const served = { handshakes: 0 };
  const server = create({ ...RSA, ...options }, (socket) => {
    served.handshakes++;
    socket.on('error', () => {}).resume();
  });
  served.port = await listen(server);
  return served;
}

describe('the signature schemes of TLS 1.3', () => {
  it.each([
    ['X25519', 'TLS_AES_128_GCM_SHA256', 0],
    ['P-384', 'TLS_AES_256_GCM_SHA384', 1],
    ['P-256', 'TLS_CHACHA20_POLY1305_SHA256', 1],
  ])('are read from the answers to hellos, under %s and %s', async (ecdhCurve, ciphers, handshakes) => {
    const served = await counting(tls.createServer, { ecdhCurve, ciphers });
    const report = await scan(served.port, OPTIONS);
    expect(report.signatureSchemes).toEqual({ 'TLSv1.3': PSS });
    // Without X25519 the first hello shows no certificate, and a handshake follows it.
    expect(served.handshakes).toBe(handshakes);
  });

  it('show each certificate, and a staple', async () => {
    const both = { key: [pki.ec.keyPem, pki.rsa.keyPem], cert: [pki.ec.chainPem, pki.rsa.chainPem] };
    const server = tls.createServer({ ...RSA, ...both }, (socket) => socket.on('error', () => {}).resume());
    server.on('OCSPRequest', (cert, _issuer, done) =>
      done(null, cert.equals(pki.rsa.der) ? ocspResponse({ leaf: pki.rsa }) : null),
    );
    const report = await scan(await listen(server), OPTIONS);
    expect(report.certificates.map(({ chain }) => chain[0].key)).toEqual(['ECDSA P-256', 'RSA 2048']);
    expect(report.ocspStapling).toBe('yes');
  });

  it('may be skipped, and the certificate is still seen', async () => {
    const { port } = await counting(tls.createServer);
    const report = await scan(port, { skip: ['signatureSchemes', ...OPTIONS.skip] });
    expect(report.certificates).toMatchObject([{ problems: [] }]);
  });

  it('are found by whole handshakes where every hello must be sent twice', async () => {
    const served = await counting(createServer, { statelessRetry: true });
    const report = await scan(served.port, OPTIONS);
    expect(report.signatureSchemes).toEqual({ 'TLSv1.3': PSS });
    expect(served.handshakes).toBe(1 + PSS.length);
  });

  it('are found by whole handshakes where a hello with one suite is refused', async () => {
    const { port } = await counting(tls.createServer);
    const isKeyed = (record) => record[0] === 22 && record.readUInt16BE(76) === 2 && record.includes('003200', 'hex');
    const front = await middlebox(port, { fromClient: (record, count) => count === 0 && isKeyed(record) && 'reset' });
    expect((await scan(front, OPTIONS)).signatureSchemes).toEqual({ 'TLSv1.3': PSS });
  });

  it.each([
    ['hellos', tls.createServer, {}],
    ['whole handshakes', createServer, { statelessRetry: true }],
  ])('are unknown if the answers to %s break off after the ServerHello', async (_, create, options) => {
    const served = await counting(create, options);
    const fromServer = (record) => record[0] === 23 && record.length > 30 && 'close';
    const report = await scan(await middlebox(served.port, { fromServer }), OPTIONS);
    expect(report.signatureSchemes).toEqual({ 'TLSv1.3': [] });
    const reason = 'the answer broke off after the ServerHello';
    expect(report.unknown).toContainEqual({ field: 'signatureSchemes', version: 'TLSv1.3', reason });
  });

  it('are unknown if the answers cannot be decrypted', async () => {
    const { port } = await counting(tls.createServer);
    const fromServer = (record) => {
      if (record[0] === 23) record[5] ^= 1;
    };
    const report = await scan(await middlebox(port, { fromServer }), OPTIONS);
    expect(report.signatureSchemes).toEqual({ 'TLSv1.3': [] });
    expect(report.unknown).toContainEqual(expect.objectContaining({ field: 'signatureSchemes', version: 'TLSv1.3' }));
  });
});
