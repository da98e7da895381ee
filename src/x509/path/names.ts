import { printable } from '../../wire/bytes.js';
import { parseAddress } from '../address.js';
import { matchesAddress, matchesEmail, matchHost, namesOf } from '../identity.js';
import type { Inspection } from './inspection.js';

const MAX_NAMES_SHOWN = 10;

function mismatch({ leaf, validation }: Inspection, wanted: readonly string[]): string {
  const names = namesOf(leaf.certificate, validation.options);
  validation.countDescription(names.join());
  const more = names.length > MAX_NAMES_SHOWN ? ` and ${names.length - MAX_NAMES_SHOWN} more` : '';
  const has = names.length > 0 ? `it is for ${names.slice(0, MAX_NAMES_SHOWN).join(', ')}${more}` : 'it names no host';
  return `is not for ${printable(wanted.join(' or '))}: ${has}`;
}

/** Checks that the leaf is for whom it should be. Returns its name that matched a host. */
export function checkIdentity(inspection: Inspection): string | undefined {
  const { leaf, validation } = inspection;
  const { hosts, email, ip, hostPatterns } = validation.options;
  const peername = hosts?.map((host) => matchHost(leaf.certificate, host, validation.options)).find(Boolean);
  if (hosts && !peername) {
    const code = !hostPatterns && hosts.every(parseAddress) ? 'IP_ADDRESS_MISMATCH' : 'HOSTNAME_MISMATCH';
    inspection.report(code, leaf, mismatch(inspection, hosts));
  }
  if (email !== undefined && !matchesEmail(leaf.certificate, email)) {
    inspection.report('EMAIL_MISMATCH', leaf, `is not for ${printable(email)}`);
  }
  if (ip !== undefined && !matchesAddress(leaf.certificate, parseAddress(ip))) {
    inspection.report('IP_ADDRESS_MISMATCH', leaf, mismatch(inspection, [ip]));
  }
  return peername;
}
