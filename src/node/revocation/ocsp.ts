import type { Primitives } from '../../crypto/primitives.js';
import { usageError } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { writeOcspRequest } from '../../x509/ocsp/request.js';
import { MAX_OCSP_BYTES } from '../../x509/ocsp/response.js';
import { fetchBytes, isHttpUrl, type Route } from './fetch.js';

export interface OcspRoute extends Route {
  /** By default, the responder that the certificate names. */
  readonly url?: string | undefined;
}

export function responderOf(certificate: Certificate): string | undefined {
  return certificate.ocspUrls.find(isHttpUrl);
}

/** Asks for a certificate's status. The answer has not been checked. */
export async function fetchOcsp(
  certificate: Certificate,
  issuer: Certificate,
  crypto: Primitives,
  route: OcspRoute = {},
): Promise<Buffer> {
  const { url = responderOf(certificate), timeout, proxyFor, connect, signal } = route;
  if (!url) throw usageError('ERR_MISSING_OPTION', `the certificate "${certificate.subject}" names no OCSP responder`);
  const body = writeOcspRequest(certificate, issuer, crypto);
  return fetchBytes(url, {
    timeout,
    proxyFor,
    connect,
    signal,
    body,
    contentType: 'application/ocsp-request',
    maxBytes: MAX_OCSP_BYTES,
  });
}
