import { formatName } from '../../x509/name-format.js';
import { type Facts, protocolOf } from './facts.js';
import { offeredSchemesLine, pointFormatsLine, temporaryKeyLine } from './negotiation.js';
import { lines, type Piece } from './text.js';

/** What `-brief` prints. `verification` is shown if the peer has a certificate; `offers` are a client's. */
export function summaryLines(facts: Facts, verification: string, offers?: { suites: Piece; groups: Piece }): string {
  const { suite, peerChain, peerScheme } = facts.details;
  const [leaf] = peerChain;
  return lines(
    `Protocol version: ${protocolOf(facts)}`,
    offers?.suites,
    `Ciphersuite: ${suite?.opensslName ?? '(NONE)'}`,
    offeredSchemesLine(facts),
    leaf ? `Peer certificate: ${formatName(leaf.subject, facts.nameFormat)}` : 'No peer certificate or raw public key',
    peerScheme && `Hash used: ${peerScheme.hash?.toUpperCase() ?? 'UNDEF'}`,
    peerScheme && `Signature type: ${peerScheme.name}`,
    leaf && verification,
    pointFormatsLine(facts),
    offers?.groups,
    temporaryKeyLine(facts),
  );
}
