import { Certificate } from '../src/x509/certificate.ts';
import { Crl } from '../src/x509/crl.ts';
import { MemoryTrustStore } from '../src/x509/trust.ts';
import { verifyChain } from '../src/x509/verify.ts';
import { pki } from '../test/support/pki.js';
import * as made from './certificates.js';
import { crypto } from './credulous.js';

export const [leaf, authority, root] = [made.leaf, made.authority, pki.root].map(({ der }) => Certificate.parse(der));
export const crls = made.crls.slice(0, 2).map((der) => Crl.parse(der));

const EVERY_CHECK = {
  trust: new MemoryTrustStore([root]),
  purpose: 'sslserver',
  hosts: ['www.example.test'],
  ip: '::1',
  email: 'ops@example.test',
  partialWildcards: true,
  strict: true,
  allowProxyCertificates: true,
  policies: ['1.2.3.1'],
  crlCheck: 'leaf',
  crls,
  extendedCrl: true,
  useDeltas: true,
  ct: { logs: [{ description: 'a log', key: root.publicKey }] },
};

/** Whatever has been parsed gets a verdict: nothing at all may be thrown. */
export const validate = (chain, options) => verifyChain(chain, { ...EVERY_CHECK, ...options }, crypto);
