import { sessionToPem } from '../../session/file.js';
import { printable } from '../../wire/bytes.js';
import { readAuthorities } from '../../wire/messages.js';
import { isGrease } from '../../wire/protocol.js';
import { opensslSuiteName, suiteName } from '../../wire/registry.js';
import { certificatePem } from './client-report.js';
import { type Facts, isReused } from './facts.js';
import {
  authorityLines,
  groupLines,
  isKnownSuite,
  pointFormatsLine,
  renegotiationLine,
  sharedSuites,
  signatureLines,
  srtpLine,
  subjectAndIssuer,
} from './negotiation.js';
import { ifWellFormed, lines, listLine } from './text.js';
import { upperCode } from './words.js';

/** The suites of the hello that tlsmith cannot speak, each with its registered name if it has one. */
export function unknownSuites({ hello }: Facts): string[] {
  return [...new Set(hello?.cipherSuites)]
    .filter((id) => !isKnownSuite(id))
    .map((id) => {
      const name = isGrease(id) ? 'GREASE' : (opensslSuiteName(id) ?? suiteName(id));
      return upperCode(id, 4) + (name ? `(${name})` : '');
    });
}

export function helloAuthorityLines({ hello, nameFormat }: Facts): string {
  const names = ifWellFormed(() => hello?.extensions.parse('certificate_authorities', readAuthorities));
  return authorityLines('server', names ?? [], nameFormat);
}

export function clientCertificateLines({ details, nameFormat }: Facts): string {
  const [leaf] = details.peerChain;
  return leaf ? lines('Client certificate', certificatePem(leaf), subjectAndIssuer(leaf, nameFormat)) : '';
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
