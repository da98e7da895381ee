// The listing of `scan`.
import type { Choice, ScanReport, Support } from '../../diagnose/reports.js';
import { counted, listed } from '../../diagnose/words.js';
import { printable } from '../../wire/bytes.js';
import { chainLines, nameLines } from './chain-text.js';
import { connectionRow, headline, paragraphs, problemText, row, type Style, wrapped } from './style.js';

const ORDERS = { server: "in the server's order", client: "the client's order decides", unknown: 'order unknown' };
const KINDS: Partial<Record<Choice['kind'], string>> = {
  version: 'Versions',
  cipherSuite: 'Suites',
  group: 'Groups',
  signatureScheme: 'Signatures',
  compression: 'Compression',
};

class Listing {
  readonly #report: ScanReport;
  readonly #style: Style;

  constructor(report: ScanReport, style: Style) {
    this.#report = report;
    this.#style = style;
  }

  #row(label: string, content: string | readonly string[] | null | undefined): string {
    return row(this.#style, label, content);
  }

  #heading(title: string, note = ''): string {
    return `${`${this.#style.paint('bold', title)}  ${note}`.trimEnd()}\n`;
  }

  /** Such as `weak: CBC`, in its colour; empty for what is sound. */
  #mark(kind: Choice['kind'], name: string): string {
    return this.#report.weaknesses
      .filter((each) => each.kind === kind && each.name === name)
      .map(({ severity, reason }) =>
        this.#style.paint(severity === 'weak' ? 'yellow' : 'red', `${severity}: ${reason}`),
      )
      .join('; ');
  }

  #inline(kind: Choice['kind'], names: readonly string[] | undefined): string | undefined {
    const marked = names?.map((name) => (this.#mark(kind, name) ? `${name} (${this.#mark(kind, name)})` : name));
    return marked?.join(', ') || undefined;
  }

  #support(support: Support): string {
    return support === 'unknown' ? this.#style.paint('yellow', support) : support;
  }

  /** An empty list says `none` only if the question was answered. */
  #orNone(field: string, text: string | undefined): string {
    return text ?? (this.#report.unknown.some((each) => each.field === field) ? this.#support('unknown') : 'none');
  }

  overview(): string {
    const report = this.#report;
    const { versions, dhBits, secureRenegotiation } = report;
    const those = (support: Support) => Object.keys(versions).filter((name) => versions[name] === support);
    const unsafe = this.#mark('renegotiation', 'legacy');
    const renegotiation = secureRenegotiation === 'yes' ? 'secure (RFC 5746)' : unsafe || undefined;
    return [
      this.#row('Accepts', those('yes').join(', ')),
      this.#row('Refuses', those('no').join(', ') || null),
      this.#row('Unknown', this.#style.paint('yellow', those('unknown').join(', ')) || null),
      this.#row('ALPN', this.#orNone('alpn', report.alpn.join(', ') || undefined)),
      this.#row('Compression', this.#orNone('compression', this.#inline('compression', report.compression))),
      this.#row('Renegotiation', renegotiation),
      this.#row('DH prime', dhBits === null ? null : `${dhBits} bits  ${this.#mark('group', `DH ${dhBits}`)}`),
      this.#row('Early data', this.#support(report.earlyData)),
      this.#row('OCSP stapling', this.#support(report.ocspStapling)),
    ].join('');
  }

  #resumption(version: string): string | undefined {
    const { ticket, sessionId } = this.#report.resumption[version] ?? {};
    if (!ticket) return undefined;
    return `by ticket: ${this.#support(ticket)}${sessionId ? `; by session ID: ${this.#support(sessionId)}` : ''}`;
  }

  version(version: string, suites: readonly string[]): string {
    const report = this.#report;
    const order = report.cipherOrder[version];
    const width = Math.max(...suites.map(({ length }) => length));
    return [
      this.#heading(version, this.#mark('version', version)),
      this.#row('Suites', [
        ...(order ? [this.#style.paint('dim', ORDERS[order])] : []),
        ...suites.map((name) => `${name.padEnd(width)}  ${this.#mark('cipherSuite', name)}`),
      ]),
      this.#row('Groups', this.#inline('group', report.groups[version])),
      this.#row('Signatures', this.#inline('signatureScheme', report.signatureSchemes[version])),
      this.#row('Resumption', this.#resumption(version)),
    ].join('');
  }

  certificate({ chain, problems }: ScanReport['certificates'][number]): string {
    const style = this.#style;
    const verdict = problems.length === 0 ? style.paint('green', 'trusted') : style.paint('red', problems.join(', '));
    const weak = chain.flatMap(({ name }) =>
      this.#mark('certificate', name) ? `${name}: ${this.#mark('certificate', name)}` : [],
    );
    return [
      this.#heading(`Certificate, ${chain[0]?.key}`, verdict),
      this.#row('Names', nameLines(style, chain)),
      this.#row('Chain', chainLines(style, chain)),
      this.#row('Weakness', weak),
    ].join('');
  }

  unanswered(): string {
    const { unknown } = this.#report;
    const rows = [...new Set(unknown.map(({ reason }) => reason))].map((reason) => {
      const asked = unknown
        .filter((each) => each.reason === reason)
        .map(({ field, version }) => `${version ?? ''} ${field}`.trim());
      return this.#row('Question', listed(asked)) + this.#row('Why', printable(reason));
    });
    return rows.length > 0 ? this.#heading('Unknown', 'these lists may lack entries') + rows.join('') : '';
  }

  differences(): string {
    const { name = '', differences = [] } = this.#report.policy ?? {};
    const rows = Object.entries(KINDS).map(([kind, label]) => {
      const names = differences.filter((each) => each.kind === kind).map((each) => each.name);
      return this.#row(
        label,
        kind === 'cipherSuite' || names.length === 0 ? names : wrapped(names.join(', '), this.#style),
      );
    });
    return differences.length > 0
      ? this.#heading(`Accepted, but not in the policy ${printable(name)}`) + rows.join('')
      : '';
  }
}

function summary({ weaknesses, policy, unknown }: ScanReport): string {
  return [
    ...(policy ? [`within the policy ${printable(policy.name)}`] : []),
    weaknesses.length === 0 ? 'no weak choice' : counted(weaknesses.length, 'weak choice'),
    ...(unknown.length > 0 ? [`${counted(unknown.length, 'question')} unanswered`] : []),
  ].join(', ');
}

export function scanText(report: ScanReport, style: Style): string {
  const listing = new Listing(report, style);
  const accepted = Object.entries(report.cipherSuites);
  const effort = row(style, 'Took', `${counted(report.connections, 'connection')}, ${report.milliseconds} ms`);
  return paragraphs(
    headline(style, report, summary(report), report.weaknesses.length + report.unknown.length > 0) +
      connectionRow(style, report) +
      (accepted.length > 0 ? listing.overview() + effort : ''),
    ...accepted.map(([version, suites]) => listing.version(version, suites)),
    ...report.certificates.map((served) => listing.certificate(served)),
    listing.unanswered(),
    listing.differences(),
    ...report.problems.map((found) => problemText(style, 'Problem', found)),
  );
}
