// The parts of a verdict that OpenSSL's commands print, in their words.
import { printable } from '../wire/bytes.js';
import type { CheckedSct } from './ct/check.js';
import type { DaneMatch } from './dane.js';
import { longName } from './oids.js';
import type { PolicyOutcome } from './path/policies.js';
import { formatTime, hexRows } from './text.js';

const TLSA_BYTES_SHOWN = 12;
const SCT_MARGIN = 16;
const SCT_SCHEMES: Readonly<Record<number, string>> = { 1025: 'sha256WithRSAEncryption', 1027: 'ecdsa-with-SHA256' };
const LAST_DATE = Date.UTC(9999, 11, 31);

function sctTime(timestamp: number): string {
  if (timestamp > LAST_DATE) return '(out of range)';
  return formatTime(timestamp).replace(
    /:\d\d /,
    (seconds) => `${seconds.trim()}.${`00${timestamp % 1000}`.slice(-3)} `,
  );
}

function sctText({ status, bytes, sct, log }: CheckedSct): string {
  const hex = (data: Buffer) => hexRows(data, 16, SCT_MARGIN);
  const head = `SCT validation status: ${status}\nSigned Certificate Timestamp:\n`;
  if (!sct) return `${head}    Version   : unknown\n${' '.repeat(SCT_MARGIN)}${hex(bytes)}\n`;
  return [
    `${head}    Version   : v1 (0x0)`,
    ...(log ? [`    Log       : ${printable(log.description)}`] : []),
    `    Log ID    : ${hex(sct.logId)}`,
    `    Timestamp : ${sctTime(sct.timestamp)}`,
    `    Extensions: ${sct.extensions.length > 0 ? hex(sct.extensions) : 'none'}`,
    `    Signature : ${SCT_SCHEMES[sct.scheme] ?? sct.scheme.toString(16).toUpperCase().padStart(4, '0')}`,
    `${' '.repeat(SCT_MARGIN)}${hex(sct.signature)}\n`,
  ].join('\n');
}

export function sctReport(scts: readonly CheckedSct[]): string {
  return [`SCTs present (${scts.length})\n`, ...scts.map(sctText)].join('---\n');
}

export function daneLine({ record: { usage, selector, matchingType, data }, depth, bareKey }: DaneMatch): string {
  const tail = (data.length > TLSA_BYTES_SHOWN ? '...' : '') + data.subarray(-TLSA_BYTES_SHOWN).toString('hex');
  const deed = bareKey ? 'signed the peer' : `matched the ${depth > 0 ? 'TA' : 'EE'}`;
  return `DANE TLSA ${usage} ${selector} ${matchingType} ${tail} ${deed} certificate at depth ${depth}\n`;
}

export function policyReport({ explicit, authority, user }: PolicyOutcome): string {
  const list = (policies: readonly string[]) =>
    policies.map((policy) => `\n  Policy: ${longName(policy)}`).join('') || ' <empty>';
  return [
    `Require explicit Policy: ${explicit ? 'True' : 'False'}`,
    `Authority Policies:${list(authority)}`,
    `User Policies:${list(user)}\n`,
  ].join('\n');
}
