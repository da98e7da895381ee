import { sessionToPem } from '../../session/file.js';
import { printable } from '../../wire/bytes.js';
import { readAuthorities } from '../../wire/messages.js';
import { certificatePem } from './client-report.js';
import { type Facts, isReused } from './facts.js';
import {
  authorityLines,
  pointFormatsLine,
  renegotiationLine,
  signatureLines,
  srtpLine,
  subjectAndIssuer,
} from './negotiation.js';
import { groupLines, offeredGroupsLine, offeredSuitesLine, sharedSuites, unknownSuites } from './offers.js';
import { summaryLines } from './summary.js';
import { ifWellFormed, lines, listLine } from './text.js';

export function helloAuthorityLines({ hello, nameFormat }: Facts): string {
  const names = ifWellFormed(() => hello?.extensions.parse('certificate_authorities', readAuthorities));
  return authorityLines('server', names ?? [], nameFormat);
}

function clientCertificateLines({ details, nameFormat }: Facts): string {
  const [leaf] = details.peerChain;
  return leaf ? lines('Client certificate', certificatePem(leaf), subjectAndIssuer(leaf, nameFormat)) : '';
}

export function alpnLines({ hello, settings, details }: Facts): string {
  if (!hello?.alpn || settings.alpn.length === 0) return '';
  return lines(
    `ALPN protocols advertised by the client: ${printable(hello.alpn.join(', '))}`,
    details.alpn !== undefined && `ALPN protocols selected: ${printable(details.alpn)}`,
  );
}

export function serverSummary(facts: Facts, verification: string): string {
  return summaryLines(facts, verification, { suites: offeredSuitesLine(facts), groups: offeredGroupsLine(facts) });
}

/** What s_server prints after a handshake. */
export function serverReport(facts: Facts): string {
  const { session, suite, npn } = facts.details;
  return lines(
    session && sessionToPem(session),
    clientCertificateLines(facts),
    listLine('Shared ciphers:', sharedSuites(facts)),
    listLine('Unknown ciphers offered:', unknownSuites(facts)),
    signatureLines(facts),
    pointFormatsLine(facts),
    groupLines(facts),
    helloAuthorityLines(facts),
    `CIPHER is ${suite?.opensslName ?? '(NONE)'}`,
    npn && `NEXTPROTO is ${printable(npn.protocol)}`,
    srtpLine(facts),
    isReused(facts) && 'Reused session-id',
    renegotiationLine(facts),
  );
}
