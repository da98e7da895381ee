import { printable } from '../../wire/bytes.js';
import type { VerificationEvent } from '../../wire/events.js';
import { Certificate } from '../../x509/certificate.js';
import { formatName, type NameFormat } from '../../x509/name-format.js';
import { describeVerifyResult } from '../../x509/problems.js';
import { formatTime } from '../../x509/text.js';
import { type Facts, verifyResult } from './facts.js';
import { ifWellFormed, lines, type Piece } from './text.js';

/** The field that OpenSSL shows beside a problem, and beside each later step until the next problem. */
const PARTICULARS: Readonly<Record<string, (certificate: Certificate, format: NameFormat) => string>> = {
  UNABLE_TO_GET_ISSUER_CERT: ({ issuer }, format) => `issuer= ${formatName(issuer, format)}`,
  CERT_NOT_YET_VALID: ({ notBefore }) => `notBefore=${formatTime(notBefore)}`,
  CERT_HAS_EXPIRED: ({ notAfter }) => `notAfter=${formatTime(notAfter)}`,
};

/** The `depth=` lines for the steps of verifying one chain. */
export class VerificationSteps {
  #lastCode = '';

  /** With `quiet`, only problems show. */
  text(
    { depth, certificate: der, problem }: VerificationEvent,
    { settings, nameFormat }: Facts,
    quiet: boolean,
  ): string {
    if (this.#lastCode && settings.rejectUnauthorized) return '';
    this.#lastCode = problem?.code ?? this.#lastCode;
    const certificate = der && ifWellFormed(() => Certificate.parse(der));
    const goesOn = !problem || !settings.rejectUnauthorized;
    return lines(
      (problem || !quiet) &&
        `depth=${depth} ${certificate ? formatName(certificate.subject, nameFormat) : '<no cert>'}`,
      problem && `verify error:num=${problem.number}:${problem.message}`,
      certificate && PARTICULARS[this.#lastCode]?.(certificate, nameFormat),
      goesOn && !quiet && 'verify return:1',
    );
  }
}

/** The `Verification` line. `dane` is the line on the TLSA record that matched. */
export function verificationLines(facts: Facts, dane: Piece): string {
  const { verdict, peerChain } = facts.details;
  const result = verifyResult(facts);
  if (result === 0) {
    return lines('Verification: OK', verdict?.peername && `Verified peername: ${printable(verdict.peername)}`, dane);
  }
  if (peerChain.length === 0) return 'Verification error: no certificate was received\n';
  return `Verification error: ${describeVerifyResult(result)}\n`;
}
