import { X509Certificate } from 'node:crypto';
import { expect, it } from 'vitest';
import { defaultPrimitives } from '../../src/crypto/providers.ts';
import { throwawayCredential } from '../../src/x509/throwaway.ts';

it.each(['ec', 'rsa'])('makes an %s certificate that Node takes as self-signed, current and for loopback', (type) => {
  const { chain, key } = throwawayCredential(defaultPrimitives(), type);
  const certificate = new X509Certificate(chain[0].der);
  expect(certificate.verify(certificate.publicKey)).toBe(true);
  expect(certificate.publicKey.asymmetricKeyType).toBe(type);
  expect(certificate.publicKey.export({ type: 'spki', format: 'der' })).toEqual(key.spki);
  expect(certificate.subjectAltName).toBe('DNS:localhost, IP Address:127.0.0.1, IP Address:0:0:0:0:0:0:0:1');
  expect(certificate.ca).toBe(false);
  expect(Date.parse(certificate.validFrom)).toBeLessThan(Date.now());
  expect(Date.parse(certificate.validTo)).toBeGreaterThan(Date.now());
});

it('makes a new key each time', () => {
  const [first, second] = [1, 2].map(() => throwawayCredential(defaultPrimitives()).key.spki);
  expect(first).not.toEqual(second);
});
