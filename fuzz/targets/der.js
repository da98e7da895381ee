// Certificates: parsed, printed, and validated in each place of a path.
import { Certificate } from '../../src/x509/certificate.ts';
import { formatName, parseNameFormat } from '../../src/x509/name-format.ts';
import { MemoryTrustStore } from '../../src/x509/trust.ts';
import { issue, pki } from '../../test/support/pki.js';
import * as made from '../certificates.js';
import { unlessRefused } from '../refusal.js';
import { authority, leaf, validate } from '../validation.js';

const FORMATS = ['RFC2253', 'oneline,show_type', 'multiline', 'compat'].map((words) => parseNameFormat([words]));

export const seeds = () =>
  [made.leaf, made.authority, made.proxy, pki.root, pki.ed25519, issue({ key: 'pss256' }), issue({ version: 1 })].map(
    ({ der }) => der,
  );

export function run(input) {
  const certificate = unlessRefused(() => Certificate.parse(input));
  if (!certificate) return;
  for (const format of FORMATS) formatName(certificate.subject, format);
  validate([certificate, leaf, authority]);
  validate([leaf, certificate]);
  validate([leaf, authority], { trust: new MemoryTrustStore([certificate]), partialChain: true, suiteB: '128' });
}
