import { createHmac, pbkdf2Sync, X509Certificate } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { parseDer } from '../../../src/x509/der.ts';
import { readCertificates, readCrls, readDhParameters, readPrivateKey } from '../../../src/x509/files/material.ts';
import { bits, integer, NULL, octets, oid, pem, sequence } from '../../support/der.js';
import { issueCrl, pki } from '../../support/pki.js';
import { sample, sampleNames } from '../../support/samples.js';
import { contentOf, options } from './reading.js';

const chain = sample('chain.pem')
  .toString()
  .split(/(?=-----BEGIN)/)
  .map((text) => new X509Certificate(text));
const certificates = chain.map(({ raw }) => raw);
const keys = [chain[0].publicKey.export({ type: 'spki', format: 'der' })];
const PASSWORDS = { 'empty-password.p12': undefined, 'accented-password.p12': 'sécret✓' };

describe('certificates', () => {
  it('are read from DER, one or several, with a line end after them', () => {
    const joined = Buffer.concat([...certificates, Buffer.from('\r\n')]);
    expect(contentOf(certificates[0]).certificates).toEqual([certificates[0]]);
    expect(contentOf(joined).certificates).toEqual(certificates);
  });

  it.each(sampleNames(/p7b$/))('are read from the PKCS#7 bundle %s, in DER and under any label', (name) => {
    for (const input of [sample(name), pem('PKCS7', sample(name)), pem('CERTIFICATE', sample(name))]) {
      expect(new Set(contentOf(input).certificates)).toEqual(new Set(certificates));
    }
  });

  it('are read beside an encrypted key without its password', () => {
    const passphrase = vi.fn();
    const input = pem('ENCRYPTED PRIVATE KEY', sample('scrypt.p8')) + pki.ec.pem;
    expect(readCertificates(input, { ...options, passphrase })[0].der).toEqual(pki.ec.der);
    expect(passphrase).not.toHaveBeenCalled();
  });
});

describe('PKCS#12', () => {
  it.each(sampleNames(/p12$/))('%s gives its key and chain', (name) => {
    expect(contentOf(sample(name), name in PASSWORDS ? PASSWORDS[name] : 'secret')).toEqual({ certificates, keys });
  });

  it.each(['aes.p12', 'rc2.p12', 'no-mac.p12'])('%s tells a wrong password from a missing one', (name) => {
    expect(() => contentOf(sample(name), 'Secret')).toThrow(/^x.pem: wrong password for/);
    expect(() => contentOf(sample(name))).toThrow(/^x.pem: .* is encrypted, and no password was given/);
  });

  it('is refused when its MAC does not fit its content', () => {
    const changed = sample('aes.p12');
    changed[changed.length - 75] ^= 1; // an attribute of the key, outside the encryption
    expect(() => contentOf(changed, 'secret')).toThrow('wrong password for the PKCS#12 file (or the file is damaged)');
  });

  it('may have the MAC of RFC 9579, unless its key is too short to tell passwords apart', () => {
    const [version, safe] = parseDer(sample('aes.p12'), 'the sample').items();
    const withMac = (password, length) => {
      const salt = Buffer.alloc(8, 1);
      const hmac = sequence(oid('1.2.840.113549.2.9'), NULL);
      const derivation = sequence(
        oid('1.2.840.113549.1.5.12'),
        sequence(octets(salt), integer(9), integer(length), hmac),
      );
      const content = safe.items()[1].inner().octets();
      const mac = createHmac('sha256', pbkdf2Sync(password, salt, 9, length, 'sha256'))
        .update(content)
        .digest();
      const algorithm = sequence(oid('1.2.840.113549.1.5.14'), sequence(derivation, hmac));
      return sequence(version.raw, safe.raw, sequence(sequence(algorithm, octets(mac)), octets(salt), integer(1)));
    };
    expect(contentOf(withMac('secret', 32), 'secret')).toEqual(contentOf(sample('aes.p12'), 'secret'));
    expect(() => contentOf(withMac('other', 32), 'secret')).toThrow('wrong password');
    expect(() => contentOf(withMac('secret', 1), 'secret')).toThrow('a key of 1 bytes');
  });

  it('asks for its password once, and not when that is empty', () => {
    const ask = vi.fn(() => 'secret');
    contentOf(sample('empty-password.p12'), ask);
    expect(ask).toHaveBeenCalledTimes(0);
    contentOf(sample('aes.p12'), ask);
    expect(ask).toHaveBeenCalledTimes(1);
  });

  it('says when it is cut off', () => {
    expect(() => contentOf(sample('aes.p12').subarray(0, 900), 'secret')).toThrow('x.pem: the data is cut off');
  });
});

describe('private keys', () => {
  const FORMS = [
    ...['rsa', 'pss', 'p384', 'ed25519', 'ed448', 'dsa'].map((kind) => [kind, 'pkcs8']),
    ['rsa', 'pkcs1'],
    ['p521', 'sec1'],
  ];

  it.each(FORMS)('of type %s are read from %s, in PEM and DER', (kind, type) => {
    for (const format of ['pem', 'der']) {
      expect(contentOf(pki[kind].privateKey.export({ type, format })).keys).toEqual([pki[kind].spki]);
    }
  });

  it.each(['aes-128-cbc', 'aes-256-cbc', 'des3', 'camellia-192-cbc'])('are decrypted from %s', (cipher) => {
    for (const type of ['pkcs8', 'pkcs1']) {
      const input = pki.rsa.privateKey.export({ type, format: 'pem', cipher, passphrase: 'pässword' });
      expect(contentOf(input, 'pässword').keys).toEqual([pki.rsa.spki]);
      expect(() => contentOf(input, 'password')).toThrow(/wrong password for the private key/);
    }
  });

  it.each(sampleNames(/^(?!rc4).*p8$/))('are decrypted from %s', (name) => {
    expect(contentOf(sample(name), 'secret').keys).toEqual(keys);
  });

  it('name an algorithm that we lack', () => {
    expect(() => contentOf(sample('rc4.p8'), 'secret')).toThrow(/unsupported algorithm \(1.2.840.113549.1.12.1.1\)/);
  });

  it('never take a wrong password for a damaged key, though some leave good padding', () => {
    const input = pki.ec.privateKey.export({ type: 'sec1', format: 'pem', cipher: 'aes128', passphrase: 'secret' });
    for (let guess = 0; guess < 1000; guess++) expect(() => contentOf(input, `${guess}`)).toThrow(/wrong password/);
  });

  it('are read after the EC PARAMETERS block that openssl ecparam writes', () => {
    const input = pem('EC PARAMETERS', oid('1.2.840.10045.3.1.7')) + pki.ec.keyPem;
    expect(readPrivateKey(input, options).spki).toEqual(pki.ec.spki);
  });
});

it('reads CRLs and DH parameters, in PEM and DER', () => {
  const crl = issueCrl({ issuer: pki.root });
  const parameters = sequence(integer(0xfb), integer(2));
  for (const input of [crl.der, pki.root.pem + crl.pem]) expect(readCrls(input, options)[0].der).toEqual(crl.der);
  for (const input of [parameters, pem('DH PARAMETERS', parameters)]) {
    expect(readDhParameters(input, options)).toEqual({ prime: Buffer.of(0xfb), generator: Buffer.of(2) });
  }
});

describe('something else where a certificate belongs', () => {
  const request = sequence(sequence(integer(0), pki.ec.subject, pki.ec.spki), sequence(), bits(Buffer.alloc(200)));

  it.each([
    ['a certificate request', pem('NEW CERTIFICATE REQUEST', request)],
    ['a certificate request', pem('CERTIFICATE', request)],
    ['a certificate request', request],
    ['a private key', pki.ec.keyPem],
    ['a public key', pki.ec.spki],
    ['a CRL', issueCrl({ issuer: pki.root }).der],
    ['an SSH private key', pem('OPENSSH PRIVATE KEY', Buffer.from('openssh-key-v1'))],
    ['an SSH public key', 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 me@host\n'],
    ['an SSH public key', '---- BEGIN SSH2 PUBLIC KEY ----\nAAAA\n---- END SSH2 PUBLIC KEY ----\n'],
    ['a Java keystore', Buffer.from('feedfeed00000002', 'hex')],
    ['gzip data', gzipSync(pki.ec.pem)],
    ['a web page', '<!DOCTYPE html><title>404</title>'],
    ['the name of a file', './certs/server.crt'],
    ['nothing', '\n'],
    ['nothing in PEM, DER, PKCS#7 or PKCS#12 form', '0 is how DER begins, too'],
  ])('is called %s', (description, input) => {
    expect(() => readCertificates(input, options)).toThrow(`x.pem: no certificate found: it holds ${description}`);
  });
});

describe('limits', () => {
  const RSADSI = '1.2.840.113549.1';
  const salt = octets(Buffer.alloc(8));
  const encrypted = (scheme, ...parameters) => sequence(sequence(oid(scheme), sequence(parameters)), salt);
  const pbes2 = (derivation, ...parameters) =>
    encrypted(
      `${RSADSI}.5.13`,
      sequence(oid(derivation), sequence(salt, parameters)),
      sequence(oid('1.3.14.3.2.7'), salt),
    );

  it.each([
    ['rounds of key derivation', encrypted(`${RSADSI}.12.1.3`, salt, integer(2 ** 31))],
    ['rounds of key derivation', pbes2(`${RSADSI}.5.12`, integer(2 ** 31))],
    ['MiB of memory', pbes2('1.3.6.1.4.1.11591.4.11', [2 ** 22, 8, 1].map(integer))],
    ['nested more than 40 deep', Buffer.alloc(100_000, Buffer.of(0x30, 0x80))],
    ['more than 400000 ASN.1 elements', sequence(Buffer.alloc(800_000, Buffer.of(5, 0)))],
    ['more than 20000 PEM blocks', pem('X', Buffer.of(0)).repeat(20_001)],
  ])('refuse a file for "%s"', (cause, input) => {
    const refusal = { code: 'ERR_TLS_FILE_LIMIT', message: expect.stringContaining(cause) };
    expect(() => contentOf(input, 'secret')).toThrow(expect.objectContaining(refusal));
  });
});
