import type { CertificateReport } from '../../diagnose/reports.js';
import { counted, DAY, listed } from '../../diagnose/words.js';
import { type Style, type Tone, wrapped } from './style.js';

const MAX_NAME = 44;
const FEW_DAYS = 14;

type Cell = readonly [text: string, tone?: Tone];

function lifetime({ daysLeft, notBefore, notAfter }: CertificateReport): Cell {
  if (daysLeft * DAY > Date.parse(notAfter) - Date.parse(notBefore)) return ['not yet valid', 'red'];
  if (daysLeft < 0) return [daysLeft === -1 ? 'expired' : `expired ${counted(-daysLeft - 1, 'day')} ago`, 'red'];
  return [`${counted(daysLeft, 'day')} left`, daysLeft < FEW_DAYS ? 'yellow' : undefined];
}

function standing({ source, inTrustStore, selfSigned }: CertificateReport): Cell {
  if (inTrustStore) return ['trusted', 'green'];
  if (selfSigned) return ['not trusted', 'red'];
  return source === 'fetched' ? ['not sent', 'red'] : [''];
}

function branch(depth: number, name: string): string {
  const shown = name.length > MAX_NAME ? `${name.slice(0, MAX_NAME - 1)}…` : name;
  return depth === 0 ? shown : `${'   '.repeat(depth - 1)}└─ ${shown}`;
}

/** A tree from the server's certificate down to the root, in columns. An issuer that is not to be had ends it. */
export function chainLines(style: Style, chain: readonly CertificateReport[]): string[] {
  const table = chain.map((each, depth): Cell[] => [
    [branch(depth, each.name)],
    lifetime(each),
    [each.key],
    standing(each),
  ]);
  const top = chain.at(-1);
  if (top && !top.selfSigned && !top.inTrustStore) {
    const issuer = /(?:^|, )CN=(.*?)(?:, \w+=|$)/.exec(top.issuer)?.[1] ?? top.issuer;
    table.push([[branch(chain.length, issuer)], ['not sent, and not in the trust store', 'red']]);
  }
  // The last cell of a row is not padded, and so does not widen its column.
  const width = (column: number) =>
    Math.max(...table.map((cells) => (cells[column + 1] ? (cells[column]?.[0].length ?? 0) : 0)));
  return table.map((cells) =>
    cells
      .map(([text, tone], column) => style.paint(tone, text) + ' '.repeat(Math.max(0, width(column) - text.length)))
      .join('  '),
  );
}

export function nameLines(style: Style, [leaf]: readonly CertificateReport[]): string[] {
  return leaf ? wrapped(listed(leaf.names), style) : [];
}
