// The programs of examples/, run as users run them, against node:tls and curl. The fleet has a test file of its own.
import { copyFileSync, writeFileSync } from 'node:fs';
import nodeHttps from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import nodeTls from 'node:tls';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { dial, identity, next } from '../support/library.js';
import { listen, missing, run, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';

const path = (name) => fileURLToPath(new URL(`../../examples/${name}.js`, import.meta.url));
const runExample = (name, ...args) => run(process.execPath, [path(name), ...args]);

async function startExample(name, ...args) {
  const server = start(process.execPath, [path(name), ...args, 0]);
  return Object.assign(server, { port: Number((await server.shows(/(\d+)\/?\n/))[1]) });
}

describe('the HTTPS server', () => {
  it.skipIf(missing('curl'))('serves curl and the client', async () => {
    const url = `https://127.0.0.1:${(await startExample('https-server', pki.ec.chainFile, pki.ec.keyFile)).port}/`;
    expect((await run('curl', ['-s', '--noproxy', '*', '--cacert', pki.root.certFile, url])).stdout).toMatch(
      /^TLSv1.3 TLS_/,
    );
    const { status, stdout } = await runExample('https-client', url, pki.root.certFile);
    expect([status, stdout]).toEqual([0, 'TLSv1.3 TLS_AES_256_GCM_SHA384 X25519MLKEM768\n']);
  });

  it('takes a new certificate on SIGHUP, and keeps the old one if that is broken', async () => {
    const file = join(scratch(), 'both.pem');
    writeFileSync(file, pki.ec.chainPem + pki.ec.keyPem);
    const server = await startExample('https-server', file, file);
    const servedAfter = async (content, answer) => {
      writeFileSync(file, content);
      server.child.kill('SIGHUP');
      await server.shows(answer);
      const client = dial(server, {}, nodeTls);
      await next(client, 'secureConnect');
      return client.getPeerCertificate().raw;
    };
    expect(await servedAfter(pki.p384.chainPem + pki.ec.keyPem, /keeping the old/)).toEqual(pki.ec.der);
    expect(await servedAfter(pki.p384.chainPem + pki.p384.keyPem, /reloaded/)).toEqual(pki.p384.der);
  });
});

it('the HTTPS client lists the problems of a server', async () => {
  const port = await listen(nodeHttps.createServer(identity(pki.expired)));
  const { status, stderr } = await runExample('https-client', `https://127.0.0.1:${port}/`, pki.self.certFile);
  expect([status, stderr.match(/^\w+/gm)]).toEqual([1, ['UNABLE_TO_GET_ISSUER_CERT_LOCALLY', 'CERT_HAS_EXPIRED']]);
});

it('each host name has its own certificate and demands', async () => {
  const folder = scratch();
  writeFileSync(join(folder, 'localhost.pem'), pki.ec.keyPem + pki.ec.chainPem);
  writeFileSync(join(folder, 'other.test.pem'), pki.other.keyPem + pki.other.chainPem);
  copyFileSync(pki.root.certFile, join(folder, 'other.test.clients.pem'));
  const server = await startExample('host-contexts', folder);
  const visit = (options) => text(dial(server, options, nodeTls));
  expect(await visit({ servername: 'localhost' })).toBe('localhost greets stranger\n');
  expect(await visit({ servername: 'other.test', ...identity(pki.client) })).toBe('other.test greets client\n');
  await expect(visit({ servername: 'other.test' })).rejects.toThrow('certificate required');
  await expect(visit({ servername: 'unknown.test' })).rejects.toThrow('handshake failure');
});

it('STARTTLS is followed by pop', async () => {
  const { status, stdout } = await runExample('starttls-pop', pki.ec.chainFile, pki.ec.keyFile, pki.root.certFile);
  expect([status, stdout]).toEqual([0, 'under TLSv1.3: CCC\nin plain text: QUIT\n']);
});

it.each([
  ['ec', 'ecdsa_secp256r1_sha256'],
  ['rsa', 'rsa_pss_rsae_sha256'],
  ['ed25519', 'ed25519'],
])('a remote %s key signs', async (kind, scheme) => {
  const server = await startExample('remote-key', pki[kind].chainFile, pki[kind].keyFile);
  expect(await text(dial(server, {}, nodeTls))).toBe(`signed elsewhere with ${scheme}\n`);
});

describe('the DTLS examples', () => {
  it('carry a reading from a sensor', async () => {
    const { status, stdout } = await runExample('dtls-sensor');
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/PSK-AES128-CCM8\nsensor-17: 21.5 C\ngateway: stored\n/),
    ]);
  });

  it('agree on SRTP keys', async () => {
    const { status, stdout } = await runExample('dtls-srtp', pki.ec.certFile, pki.ec.keyFile);
    expect([status, stdout]).toEqual([0, 'SRTP_AEAD_AES_128_GCM\nboth ends have the same keys: true\n']);
  });
});
