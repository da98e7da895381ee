// CRLs: parsed, and consulted alone and beside a base and a delta.
import { Crl } from '../../src/x509/crl.ts';
import * as made from '../certificates.js';
import { unlessRefused } from '../refusal.js';
import { authority, crls, leaf, validate } from '../validation.js';

export const seeds = () => made.crls;

export function run(input) {
  const crl = unlessRefused(() => Crl.parse(input));
  if (!crl) return;
  validate([leaf, authority], { crls: [crl], crlCheck: 'all', extendedCrl: false });
  validate([leaf, authority], { crls: [crl, ...crls] });
}
