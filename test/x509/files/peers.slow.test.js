import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { defaultPrimitives } from '../../../src/crypto/providers.ts';
import { trustFromFile, trustFromFolder } from '../../../src/node/trust.ts';
import { readCertificates } from '../../../src/x509/files/material.ts';
import { formatName, parseNameFormat } from '../../../src/x509/name-format.ts';
import { pem } from '../../support/der.js';
import { absent, missing, run, scratch } from '../../support/peers.js';
import { pki } from '../../support/pki.js';
import { samplePath } from '../../support/samples.js';
import { contentOf, options } from './reading.js';

const BUNDLE = '/etc/ssl/certs/ca-certificates.crt';

async function succeed(program, args, input) {
  const { status, stdout, stderr } = await run(program, args, { input });
  expect(status, stderr).toBe(0);
  return Buffer.from(stdout, 'latin1');
}

describe.skipIf(missing('openssl') || absent(BUNDLE, existsSync(BUNDLE)))("the system's store", () => {
  const roots = () => readCertificates(readFileSync(BUNDLE), options);

  it('parses whole, with the subjects, dates and fingerprints that OpenSSL prints', { timeout: 180_000 }, async () => {
    expect(roots()).toHaveLength(readFileSync(BUNDLE, 'latin1').match(/BEGIN CERTIFICATE/g).length);
    for (const { der, subject, notBefore, notAfter } of roots()) {
      const args = 'x509 -noout -subject -dates -fingerprint -sha256 -nameopt RFC2253'.split(' ');
      const printed = await succeed('openssl', args, pem('CERTIFICATE', der));
      const [name, from, until, fingerprint] = `${printed}`.match(/(?<=^[^=]+=).*$/gm);
      expect(formatName(subject, parseNameFormat(['RFC2253']))).toBe(name);
      expect([notBefore, notAfter]).toEqual([from, until].map(Date.parse));
      expect(defaultPrimitives().hash('sha256', der)).toEqual(Buffer.from(fingerprint.replaceAll(':', ''), 'hex'));
    }
  });

  it('gives up each root at a first look-up, from the bundle and from the hashed folder', () => {
    for (const { der, subject } of roots()) {
      for (const store of [trustFromFile(BUNDLE), trustFromFolder('/etc/ssl/certs')]) {
        expect(store.find(subject).map(({ certificate }) => certificate.der)).toContainEqual(der);
      }
    }
  });
});

it.skipIf(missing('openssl'))("reads a DSA key in OpenSSL's traditional form", async () => {
  const key = await succeed('openssl', ['pkey', '-traditional'], pki.dsa.keyPem);
  expect(`${key}`).toContain('DSA PRIVATE KEY');
  expect(contentOf(key).keys).toEqual([pki.dsa.spki]);
});

it.skipIf(missing('certtool')).each([
  ['a password', ['--password', 'secret'], 'secret'],
  ['a null password', ['--null-password'], undefined],
])("reads GnuTLS's PKCS#12 with %s", async (_, flags, password) => {
  const files = ['--load-certificate', pki.ec.certFile, '--load-privkey', pki.ec.keyFile];
  const made = await succeed('certtool', ['--to-p12', '--p12-name', 'x', ...files, ...flags]);
  expect(contentOf(made, password)).toEqual({ certificates: [pki.ec.der], keys: [pki.ec.spki] });
});

it.skipIf(missing('certutil', 'pk12util'))("reads NSS's PKCS#12, which has indefinite lengths", async () => {
  const folder = scratch();
  const exported = join(folder, 'exported.p12');
  await succeed('certutil', ['-N', '-d', folder, '--empty-password']);
  await succeed('pk12util', ['-d', folder, '-W', 'secret', '-i', samplePath('aes.p12')]);
  await succeed('pk12util', ['-d', folder, '-W', 'secret', '-o', exported, '-n', 'localhost']);
  const [ours, theirs] = [samplePath('aes.p12'), exported].map((path) => contentOf(readFileSync(path), 'secret'));
  expect(theirs.keys).toEqual(ours.keys);
  expect(new Set(theirs.certificates)).toEqual(new Set(ours.certificates));
});
