// Whether a certificate is for a host, an address or a mailbox: RFC 9525, section 6, and RFC 9598.
import { printable } from '../wire/bytes.js';
import { parseAddress } from './address.js';
import type { Certificate } from './certificate.js';
import { formatAddress, type GeneralName, textsOf } from './general-name.js';
import { asciiLower } from './name.js';
import { OID } from './oids.js';
import type { VerifyOptions } from './verify-options.js';

export type HostRules = Pick<VerifyOptions, 'partialWildcards' | 'ignoreCommonName' | 'hostPatterns'>;

/** RFC 1035, section 2.3.4. Finding the A-labels of a name takes time in the square of its length. */
const MAX_DOMAIN_LENGTH = 255;
const HOST_NAME = /^[\w*-]+(?:\.[\w*-]+)*$/;
/** One star, in the first label, above at least two more labels. */
const WILDCARD = /^([a-z\d-]*)\*([a-z\d-]*)((?:\.[\w-]+){2,})$/;

export const isInternational = (text: string): boolean => /[\u0080-\uffff]/.test(text);

/** In lower case, with A-labels and no final dot. Empty if an international name has no such form. */
export function asciiDomain(domain: string): string {
  const international = isInternational(domain);
  if (international && domain.length > MAX_DOMAIN_LENGTH) return '';
  // The URL parser would decode an escape, and stop at a delimiter.
  if (international && /[^\w.*\u0080-\uffff-]/.test(domain)) return '';
  const ascii = international ? process.getBuiltinModule('node:url').domainToASCII(domain) : domain.toLowerCase();
  return ascii.endsWith('.') ? ascii.slice(0, -1) : ascii;
}

function matchesWildcard(pattern: string, host: string, rules: HostRules): boolean {
  const [, before = '', after = '', parent] = WILDCARD.exec(pattern) ?? [];
  if (!parent || !host.endsWith(parent)) return false;
  const label = host.slice(0, -parent.length);
  if (!/^[\w-]+$/.test(label)) return false;
  if (!before && !after) return true;
  // Part of an A-label is not part of the name that it encodes.
  if (!rules.partialWildcards || (before && after) || label.startsWith('xn--')) return false;
  return label.startsWith(before) && label.endsWith(after);
}

/** `host` is as `asciiDomain` gives it. */
export function matchesName(name: string, host: string, rules: HostRules): boolean {
  const pattern = asciiLower(name);
  return pattern === host || (pattern.includes('*') && matchesWildcard(pattern, host, rules));
}

/** The common names that stand in for DNS names, which they do only in a certificate that has none. */
export function fallbackNames(certificate: Certificate, rules: HostRules): string[] {
  const { altNames, invalid } = certificate.profile;
  if (rules.ignoreCommonName || invalid || altNames?.some(({ type }) => type === 'dns')) return [];
  return certificate.subject.values(OID.commonName);
}

function hostNamesOf(certificate: Certificate, rules: HostRules): string[] {
  return [...textsOf(certificate.profile.altNames, 'dns'), ...fallbackNames(certificate, rules)];
}

function addressesOf(certificate: Certificate): Buffer[] {
  return (certificate.profile.altNames ?? []).flatMap((name) => (name.type === 'ip' ? [name.bytes] : []));
}

export function matchesAddress(certificate: Certificate, address: Buffer | undefined): boolean {
  return address !== undefined && addressesOf(certificate).some((bytes) => bytes.equals(address));
}

/** The name in the certificate that covers `host`, which is a DNS name, perhaps international, or an IP address. */
export function matchHost(certificate: Certificate, host: string, rules: HostRules = {}): string | undefined {
  const wanted = asciiDomain(host);
  const address = rules.hostPatterns ? undefined : parseAddress(wanted);
  if (address) return matchesAddress(certificate, address) ? formatAddress(address) : undefined;
  const anyBelow = rules.hostPatterns && wanted.startsWith('.');
  if (!HOST_NAME.test(anyBelow ? wanted.slice(1) : wanted)) return undefined;
  return hostNamesOf(certificate, rules).find((name) => {
    if (anyBelow) return HOST_NAME.test(name) && asciiLower(name).endsWith(wanted);
    return matchesName(name, wanted, rules);
  });
}

/** The hosts and addresses that a certificate is for, safe to print. */
export function namesOf(certificate: Certificate, rules: HostRules = {}): string[] {
  return [...hostNamesOf(certificate, rules).map(printable), ...addressesOf(certificate).map(formatAddress)];
}

/** The text of an rfc822Name or an SmtpUTF8Mailbox. */
export function mailboxIn(name: GeneralName): string | undefined {
  if (name.type === 'other' && name.oid === OID.smtpUtf8Mailbox) return name.text ?? '';
  return name.type === 'email' ? name.text : undefined;
}

/** The local part keeps its case. Undefined if it is no mailbox. */
export function splitMailbox(mailbox: string): { local: string; domain: string } | undefined {
  const at = mailbox.lastIndexOf('@');
  const domain = asciiDomain(mailbox.slice(at + 1));
  return at > 0 && HOST_NAME.test(domain) ? { local: mailbox.slice(0, at), domain } : undefined;
}

export function matchesEmail(certificate: Certificate, email: string): boolean {
  const wanted = splitMailbox(email);
  const listed = (certificate.profile.altNames ?? []).flatMap((name) => mailboxIn(name) ?? []);
  return (listed.length > 0 ? listed : certificate.subject.values(OID.emailAddress))
    .map(splitMailbox)
    .some((mailbox) => wanted && mailbox?.local === wanted.local && mailbox.domain === wanted.domain);
}
