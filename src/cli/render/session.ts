import type { Session } from '../../config/session.js';
import { printable } from '../../wire/bytes.js';
import { TLS13, versionName } from '../../wire/versions.js';
import { describeVerifyResult } from '../../x509/problems.js';
import { upperHex } from '../../x509/text.js';
import { hexDump } from './dump.js';
import { lines } from './text.js';

export function verifyCodeLine(result: number): string {
  return `Verify return code: ${result} (${describeVerifyResult(result)})`;
}

/** The `SSL-Session:` block. Like OpenSSL's it shows the session's secret, unless `hideSecret` is set. */
export function sessionText(session: Session, { hideSecret = false } = {}): string {
  const tls13 = session.version === TLS13;
  const { ticket, ticketLifetimeHint } = session;
  return lines(
    'SSL-Session:',
    `    Protocol  : ${versionName(session.version, session.datagram)}`,
    `    Cipher    : ${session.suite.opensslName}`,
    `    Session-ID: ${upperHex(session.id)}`,
    `    Session-ID-ctx: ${upperHex(session.context)}`,
    `    ${tls13 ? 'Resumption PSK' : 'Master-Key'}: ${hideSecret ? '(not shown)' : upperHex(session.secret)}`,
    `    PSK identity: ${printable(session.pskIdentity ?? 'None')}`,
    `    PSK identity hint: ${printable(session.pskIdentityHint ?? 'None')}`,
    '    SRP username: None',
    Boolean(ticketLifetimeHint) && `    TLS session ticket lifetime hint: ${ticketLifetimeHint} (seconds)`,
    ticket && `    TLS session ticket:\n${hexDump(ticket, 4)}\n`,
    `    Start Time: ${Math.floor(session.createdAt / 1000)}`,
    `    Timeout   : ${session.lifetime} (sec)`,
    `    ${verifyCodeLine(session.verifyResult)}`,
    `    Extended master secret: ${session.extendedMasterSecret && !tls13 ? 'yes' : 'no'}`,
    tls13 && `    Max Early Data: ${session.maxEarlyData}`,
  );
}
