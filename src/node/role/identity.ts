import { printable } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import { parseAddress } from '../../x509/address.js';
import { asciiDomain, matchesName } from '../../x509/identity.js';
import type { PeerCertificate } from './peer-certificate.js';

export const NAME_MISMATCH = 'ERR_TLS_CERT_ALTNAME_INVALID';

/** Node quotes a name that holds a comma or a quotation mark as a JSON string, so that it cannot pass for two. */
const ALTERNATIVE_NAME = /(?:"(?:[^"\\]|\\.)*"|[^,"])+/g;

function alternativeNames(cert: PeerCertificate, label: string): string[] {
  const entries = (cert.subjectaltname?.match(ALTERNATIVE_NAME) ?? []).map((entry) => entry.trimStart());
  return entries.filter((entry) => entry.startsWith(label)).map((entry) => entry.slice(label.length));
}

function commonNames(cert: PeerCertificate): string[] {
  return [cert.subject?.CN ?? []].flat();
}

function reasonFor(host: string, cert: PeerCertificate): string {
  if (parseAddress(host)) {
    return `IP: ${host} is not in the cert's list: ${alternativeNames(cert, 'IP Address:').join(', ')}`;
  }
  if (alternativeNames(cert, 'DNS:').length > 0) {
    return `Host: ${host}. is not in the cert's altnames: ${cert.subjectaltname}`;
  }
  const names = commonNames(cert);
  return names.length > 0 ? `Host: ${host}. is not cert's CN: ${names}` : 'Cert does not contain a DNS name';
}

/** With the words and the properties that programs written for node:tls look for. */
export function nameMismatch(hostname: string, cert: PeerCertificate): TlsError {
  const host = hostname.replace(/\.$/, '');
  const reason = printable(reasonFor(host, cert));
  const message = `Hostname/IP does not match certificate's altnames: ${reason}`;
  const error = new TlsError('certificate', NAME_MISMATCH, message, { alert: 'bad_certificate' });
  return Object.assign(error, { reason, host, cert });
}

/**
 * An error unless `cert` is for `hostname`. It checks nothing else.
 *
 * @example
 * connect({ host, port, checkServerIdentity: (name, cert) => checkServerIdentity(name, cert) ?? checkPin(cert) });
 */
export function checkServerIdentity(hostname: string, cert: PeerCertificate): Error | undefined {
  const host = asciiDomain(String(hostname));
  const covers = (name: string) =>
    host !== '' && matchesName(name.replace(/\.$/, ''), host, { partialWildcards: true });
  const address = parseAddress(host);
  const dnsNames = alternativeNames(cert, 'DNS:');
  const matches = address
    ? alternativeNames(cert, 'IP Address:').some((text) => parseAddress(text)?.equals(address))
    : (dnsNames.length > 0 ? dnsNames : commonNames(cert)).some(covers);
  return matches ? undefined : nameMismatch(String(hostname), cert);
}
