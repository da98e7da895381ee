// A signature scheme that tlsmith cannot verify, on a real server.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { identity, missingOpenssl35, OPENSSL_35_PATH, openssl35, startServer } from '../support/commands.js';
import { run, scratch } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { checkCommand as check, expectProblem, scanCommand as scan } from './reports.js';

async function mlDsaServer(...args) {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(scratch(), name));
  const request = ['req', '-x509', '-newkey', 'mldsa65', '-noenc', '-subj', '/CN=localhost', '-config', '/dev/null'];
  expect((await run(OPENSSL_35_PATH, [...request, '-keyout', key, '-out', cert])).status).toBe(0);
  return (await startServer(openssl35, ['-www', '-tls1_3', '-cert', cert, '-key', key, ...args])).port;
}

describe.skipIf(missingOpenssl35())('ML-DSA on OpenSSL 3.5', () => {
  it('is found by scan beside a certificate that works', async () => {
    const report = await scan(await mlDsaServer(...identity(pki.ec, 'd')));
    expect(report.signatureSchemes).toEqual({ 'TLSv1.3': ['ecdsa_secp256r1_sha256', 'mldsa65'] });
    expect(report.certificates).toHaveLength(2);
  });

  it('is named by check and by scan when the server has nothing else', async () => {
    const port = await mlDsaServer();
    expectProblem(await check(port), {
      status: 4,
      code: 'NO_SHARED_SIGNATURE_SCHEME',
      proved: true,
      words: ['mldsa65'],
    });
    expect((await scan(port)).signatureSchemes).toEqual({ 'TLSv1.3': ['mldsa65'] });
  });
});

describe.skipIf(missingOpenssl35())('a server with only a hybrid group, which the first hello lacks', () => {
  it('is listed by scan all the same', async () => {
    expect(await scan(await mlDsaServer('-groups', 'X25519MLKEM768'))).toMatchObject({
      status: 0,
      groups: { 'TLSv1.3': ['X25519MLKEM768'] },
      signatureSchemes: { 'TLSv1.3': ['mldsa65'] },
      certificates: [expect.anything()],
    });
  });
});
