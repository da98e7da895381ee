import { formatName } from '../../x509/name-format.js';
import { type Facts, protocolOf } from './facts.js';
import {
  offeredGroupsLine,
  offeredSchemesLine,
  pointFormatsLine,
  suiteWords,
  temporaryKeyLine,
} from './negotiation.js';
import { lines, listLine } from './text.js';

/** What `-brief` prints. `verification` is shown if the peer has a certificate. */
export function summaryLines(facts: Facts, verification: string): string {
  const { suite, peerChain, peerScheme } = facts.details;
  const [leaf] = peerChain;
  return lines(
    `Protocol version: ${protocolOf(facts)}`,
    listLine('Client cipher list: ', facts.hello?.cipherSuites.map(suiteWords)),
    `Ciphersuite: ${suite?.opensslName ?? '(NONE)'}`,
    offeredSchemesLine(facts),
    leaf ? `Peer certificate: ${formatName(leaf.subject, facts.nameFormat)}` : 'No peer certificate or raw public key',
    peerScheme && `Hash used: ${peerScheme.hash?.toUpperCase() ?? 'UNDEF'}`,
    peerScheme && `Signature type: ${peerScheme.name}`,
    leaf && verification,
    pointFormatsLine(facts),
    offeredGroupsLine(facts),
    temporaryKeyLine(facts),
  );
}
