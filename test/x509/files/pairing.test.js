import { ECDH } from 'node:crypto';
import { expect, it } from 'vitest';
import { parsePublicKey } from '../../../src/x509/algorithms.ts';
import { Certificate } from '../../../src/x509/certificate.ts';
import { readPrivateKey } from '../../../src/x509/files/material.ts';
import { chainOfKey, keyMatches } from '../../../src/x509/files/pairing.ts';
import { bits, oid, sequence } from '../../support/der.js';
import { pki } from '../../support/pki.js';
import { options } from './reading.js';

const key = readPrivateKey(pki.ec.keyPem, options);
const [leaf, inter, root, other] = [pki.ec, pki.inter, pki.root, pki.other].map(({ der }) => Certificate.parse(der));

it.each([[[leaf, inter, root, other]], [[root, inter, other, leaf]], [[other, root, leaf, inter, leaf]]])(
  'puts the leaf first, then its issuers, then the rest (%#)',
  (certificates) => {
    expect(chainOfKey(key, certificates).map(({ der }) => der)).toEqual([leaf.der, inter.der, root.der, other.der]);
  },
);

it('finds no chain for the key of another certificate', () => {
  expect(chainOfKey(key, [other, inter])).toBeUndefined();
});

it('gives the first certificate to a key that does not tell its public half', () => {
  expect(keyMatches({}, other)).toBeUndefined();
  expect(chainOfKey({}, [other, inter])[0]).toBe(other);
});

it('matches a compressed point, but not its mirror image', () => {
  const point = ECDH.convertKey(leaf.publicKey.raw, 'prime256v1', undefined, undefined, 'compressed');
  const algorithm = sequence(oid('1.2.840.10045.2.1'), oid('1.2.840.10045.3.1.7'));
  const holder = () => ({ publicKey: parsePublicKey(sequence(algorithm, bits(point))) });
  expect(keyMatches(key, holder())).toBe(true);
  point[0] ^= 1;
  expect(keyMatches(key, holder())).toBe(false);
});
