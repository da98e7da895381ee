import { expect, it } from 'vitest';
import { parseKeyUri } from '../../../src/crypto/pkcs11/uri.js';
import { thrownBy } from '../support.js';

it('decodes the path and the query, and passes over a query attribute that it does not know', () => {
  const uri = parseKeyUri('pkcs11:token=My%20token;id=%00%fF;object=clé;type=private?pin-value=a%26b&x-vendor=1');
  expect(Object.fromEntries(uri)).toEqual({
    token: Buffer.from('My token'),
    id: Buffer.of(0, 255),
    object: Buffer.from('clé'),
    type: Buffer.from('private'),
    'pin-value': Buffer.from('a&b'),
  });
});

it.each([
  ['pkcs11:objet=a?pin-value=SECRET', /unknown attribute objet/],
  ['pkcs11:id=a;id=b?pin-value=SECRET', /id twice/],
  ['pkcs11:?pin-value=SECRET%', /bad percent escape in pin-value/],
  ['pkcs11:object=a?SECRET', /not name=value/],
  ['pkcs11:type=cert?pin-value=SECRET', /type=private/],
  ['pkcs11:?pin-value=SECRET&pin-source=file', /both/],
])('refuses %s without showing the PIN', (uri, reason) => {
  const { message } = thrownBy(() => parseKeyUri(uri));
  expect(message).toMatch(reason);
  expect(message).not.toContain('SECRET');
});
