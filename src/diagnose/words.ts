// Small helpers for the sentences of a report.
import { hex16, printable } from '../wire/bytes.js';
import type { Certificate } from '../x509/certificate.js';
import { namesOf } from '../x509/identity.js';
import { Name } from '../x509/name.js';
import { OID } from '../x509/oids.js';

export const DAY = 86_400_000;
const MAX_LISTED = 8;

/** `a, b and c`. A long list is cut, and says by how much. */
export function listed(items: readonly string[], last = 'and'): string {
  const shown =
    items.length > MAX_LISTED + 1 ? [...items.slice(0, MAX_LISTED), `${items.length - MAX_LISTED} more`] : items;
  return shown.length < 2 ? (shown[0] ?? 'none') : `${shown.slice(0, -1).join(', ')} ${last} ${shown.at(-1)}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** A length of time, in the largest unit that fits. */
export function span(milliseconds: number): string {
  const minutes = Math.floor(Math.abs(milliseconds) / 60_000);
  if (minutes < 60) return minutes === 0 ? 'less than a minute' : counted(minutes, 'minute');
  return minutes < 24 * 60 ? counted(Math.floor(minutes / 60), 'hour') : counted(Math.floor(minutes / 60 / 24), 'day');
}

export function dated(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

/** The message of an error, as a sentence. */
export function sentence(text: string): string {
  return printable(text.charAt(0).toUpperCase() + text.slice(1)).replace(/(?<![.?])$/, '.');
}

/** The common name, or else all of it. */
export function shortName(name: Name): string {
  return printable(name.values(OID.commonName).at(-1) ?? '') || name.toString() || '(no name)';
}

/** The names of a CertificateRequest, which are a peer's unchecked bytes. */
export function authorityNames(authorities: readonly Buffer[]): string[] {
  return authorities.map((der) => {
    try {
      return Name.parse(der).toString();
    } catch {
      return '(a name that cannot be read)';
    }
  });
}

export function namesIn(ids: readonly number[], nameOf: (id: number) => string | undefined): string[] {
  return ids.map((id) => nameOf(id) ?? hex16(id));
}

/** The hosts and addresses that a certificate is for, with IPv6 addresses in their short form. */
export function hostsOf(certificate: Certificate): string[] {
  const isIPv6 = (name: string) => /^([\dA-F]{1,4}:){7}[\dA-F]{1,4}$/i.test(name);
  return namesOf(certificate).map((name) => (isIPv6(name) ? new URL(`tls://[${name}]`).hostname.slice(1, -1) : name));
}
