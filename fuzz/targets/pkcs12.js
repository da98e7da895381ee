// PKCS#12, PKCS#7 and encrypted keys.
import { findItems } from '../../src/x509/files/items.ts';
import { Unlocker } from '../../src/x509/files/password.ts';
import { sample, sampleNames } from '../../test/support/samples.js';
import { crypto } from '../credulous.js';
import { unlessRefused } from '../refusal.js';

/** Enough for OpenSSL's files. With the real limit, nearly all the time would go to hashing. */
const ITERATIONS = 15_000;

export const seeds = () => sampleNames(/^(?!java).*\.(p12|p7b|p8)$/).map(sample);

export function run(input) {
  unlessRefused(() =>
    findItems(input, ['certificate', 'key', 'crl', 'dh'], new Unlocker(crypto, 'secret', ITERATIONS)),
  );
}
