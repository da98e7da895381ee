/** Fields that both messages and extensions have. */
import { hex16 } from '../../../wire/bytes.js';
import { groupById } from '../../../wire/groups.js';
import { groupName, schemeName } from '../../../wire/registry.js';
import { schemeById } from '../../../wire/schemes.js';
import type { NameFormat } from '../../../x509/name-format.js';
import { ocspResponseText } from '../../../x509/ocsp/text.js';
import { authorityName } from '../negotiation.js';
import { type Decoder, named, type Printer } from './printer.js';

/** `name (number)` for a small enumeration. */
export function enumerated(names: Readonly<Record<number, string>>, value: number): string {
  return `${names[value] ?? 'UNKNOWN'} (${value})`;
}

export function groupField(id: number): string {
  const group = groupById(id);
  if (group?.kind === 'xdh') return `ecdh_${group.name} (${id})`;
  return `${named(id, group?.name ?? groupName(id))}${group?.kind === 'ec' ? ` (${group.aliases[0]})` : ''} (${id})`;
}

export function schemeField(id: number): string {
  return `${named(id, schemeById(id)?.name ?? schemeName(id))} (${hex16(id)})`;
}

export const schemeItem: Decoder = (item) => item.line(schemeField(item.u16()));

export function authorityItem(format: NameFormat): Decoder {
  return (item) => {
    const der = item.vector(2);
    item.line(`DistinguishedName (len=${der.length}): ${authorityName(der, format)}`);
  };
}

/** RFC 6066, section 8. */
export function certificateStatus(printer: Printer): void {
  printer.line(`status_type=${enumerated({ 1: 'ocsp' }, printer.u8())}`);
  const response = printer.vector(3);
  printer.line(`response (len=${response.length})`);
  for (const row of ocspResponseText(response).trimEnd().split('\n')) printer.line(row, 2);
}

export const COMPRESSION_ALGORITHMS = { 1: 'zlib', 2: 'brotli', 3: 'zstd' };
