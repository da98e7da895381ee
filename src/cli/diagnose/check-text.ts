// The one screen of `check`.
import type { CheckReport, Problem, Revocation } from '../../diagnose/reports.js';
import { counted } from '../../diagnose/words.js';
import { chainLines, nameLines } from './chain-text.js';
import { connectionRow, headline, paragraphs, problemText, row, type Style } from './style.js';

const SOURCES = { staple: 'the stapled OCSP response', ocsp: 'the OCSP responder', crl: 'the CRL' };

function revocationText(style: Style, { status, source }: Revocation): string {
  if (source === null) return 'not checked: the server staples no OCSP response';
  if (status === 'good') return `${style.paint('green', 'not revoked')}, says ${SOURCES[source]}`;
  if (status === 'revoked') return `${style.paint('red', 'revoked')}, says ${SOURCES[source]}`;
  return `${style.paint('yellow', 'unknown')}: ${SOURCES[source]} does not settle it`;
}

function groupText(style: Style, { group, postQuantum }: CheckReport): string | null {
  if (postQuantum === null) return null;
  return `${group ?? 'none'}, ${postQuantum ? style.paint('green', 'post-quantum') : 'not post-quantum'}`;
}

function timeText({ timings }: CheckReport): string | null {
  const shown = (time: number) => (time < 10 ? time.toFixed(1) : Math.round(time));
  return (
    Object.entries(timings)
      .map(([phase, time]) => `${phase} ${shown(time)} ms`)
      .join(', ') || null
  );
}

/** Problems that differ only in what was seen, as when a wrong clock spoils a whole chain, are told as one. */
function folded(problems: readonly Problem[]): Problem[] {
  const alike = new Map<string, Problem>();
  for (const found of problems) {
    const key = JSON.stringify({ ...found, message: '' });
    const earlier = alike.get(key);
    alike.set(key, earlier ? { ...found, message: `${earlier.message} ${found.message}` } : found);
  }
  return [...alike.values()];
}

export function checkText(report: CheckReport, style: Style): string {
  const { version, cipherSuite, chain, warnings, clientCertificate } = report;
  const findings = [
    connectionRow(style, report),
    row(style, 'Protocol', version && [version, cipherSuite ?? []].flat().join(', ')),
    row(style, 'Group', groupText(style, report)),
    row(style, 'ALPN', chain.length > 0 ? (report.alpn ?? 'none') : report.alpn),
    row(style, 'Names', nameLines(style, chain)),
    row(style, 'Chain', chainLines(style, chain)),
    row(style, 'Revocation', chain.length > 0 ? revocationText(style, report.revocation) : null),
    row(style, 'Client cert', clientCertificate && `asked for, and ${clientCertificate.sent ? 'sent' : 'not sent'}`),
    row(style, 'Time', report.address === null ? null : timeText(report)),
  ];
  const hasWarnings = warnings.length > 0;
  const good = hasWarnings ? `good, with ${counted(warnings.length, 'warning')}` : 'good';
  return paragraphs(
    headline(style, report, good, hasWarnings) + findings.join(''),
    ...folded(report.problems).map((found) => problemText(style, 'Problem', found)),
    ...folded(warnings).map((found) => problemText(style, 'Warning', found)),
  );
}
