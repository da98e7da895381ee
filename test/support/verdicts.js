// Verifies certificates from pki.js in memory, and builds the extensions that path validation reads.
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { Certificate } from '../../src/x509/certificate.js';
import { MemoryTrustStore } from '../../src/x509/trust.js';
import { verifyChain } from '../../src/x509/verify.js';
import { bits, explicit, oid, sequence, tlv } from './der.js';
import { extension, generalName, issue, pki } from './pki.js';

export const crypto = defaultPrimitives();
export const parsed = ({ der }) => Certificate.parse(der);
export const storeOf = (...made) => new MemoryTrustStore(made.map(parsed));
export const rootOf = (made) => (made.issuer ? rootOf(made.issuer) : made);

/** Verifies a leaf that comes with its intermediates, trusting its root unless the options say otherwise. */
export function verify(leaf, options = {}) {
  return verifyChain(leaf.chain.map(parsed), { ...options, trust: options.trust ?? storeOf(rootOf(leaf)) }, crypto);
}

/** `['CERT_HAS_EXPIRED@0']` */
export const problemsOf = ({ problems }) => problems.map(({ code, depth }) => `${code}@${depth}`);

/** A line of certificates below the test root, each made from one set of options. All but the last are CAs. */
export function line(...steps) {
  return steps.reduce(
    (issuer, options, at) =>
      issue({ issuer, ...(at < steps.length - 1 && { ca: true, subject: `CA ${at}` }), ...options }),
    pki.root,
  );
}

/** The same certificate or CRL with one bit of its signature changed. */
export function forged(made) {
  const der = Buffer.from(made.der);
  der[der.length - 1] ^= 1;
  const copy = { ...made, der };
  return { ...copy, chain: [copy, ...(made.chain?.slice(1) ?? [])] };
}

export const access = (method, url) =>
  extension('1.3.6.1.5.5.7.1.1', sequence(sequence(oid(method), generalName(url))));
export const responderAt = (url) => access('1.3.6.1.5.5.7.48.1', `URI:${url}`);

/** A DistributionPointName, in its place as the first field. */
export const pointName = (url) => explicit(0, explicit(0, generalName(`URI:${url}`)));
export const crlAt = (url, id = '2.5.29.31') => extension(id, sequence(sequence(pointName(url))));

/** An IMPLICIT BIT STRING with the given bits set. */
export function namedBits(tag, ...numbers) {
  const bytes = Buffer.alloc((Math.max(...numbers) >> 3) + 1);
  for (const number of numbers) bytes[number >> 3] |= 0x80 >> (number & 7);
  return tlv(tag, bits(bytes, 7 - (Math.max(...numbers) & 7)).subarray(2));
}
