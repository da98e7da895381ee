import type { Primitives } from '../../crypto/primitives.js';
import type { Certificate } from '../certificate.js';
import { TAG } from '../der.js';
import { der } from '../der-writer.js';
import { OID } from '../oids.js';

/** In the profile that every responder serves (RFC 5019, section 2.1): one certificate, SHA-1, and no nonce. */
export function writeOcspRequest(certificate: Certificate, issuer: Certificate, crypto: Primitives): Buffer {
  const id = der.sequence(
    der.sequence(der.oid(OID.sha1), der.null()),
    der.octets(crypto.hash('sha1', certificate.issuer.der)),
    der.octets(crypto.hash('sha1', issuer.publicKey.raw)),
    der.element(TAG.integer, certificate.serialNumber),
  );
  const requests = der.sequence(der.sequence(id));
  return der.sequence(der.sequence(requests));
}
