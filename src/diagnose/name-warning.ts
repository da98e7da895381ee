import type { Details } from '../handshake/details.js';
import { printable } from '../wire/bytes.js';
import { matchHost } from '../x509/identity.js';
import { hostsOf, listed } from './words.js';

/** For a client that does not check the host name: one line, if the check would have failed. */
export function nameWarning({ peerChain: [leaf] }: Details, host: string): string | undefined {
  if (!leaf || matchHost(leaf, host) !== undefined) return undefined;
  const names = hostsOf(leaf);
  const held = names.length > 0 ? `it is for ${listed(names)}` : 'it names no host';
  return printable(`warning: the certificate does not match the host name ${host}: ${held}`);
}
