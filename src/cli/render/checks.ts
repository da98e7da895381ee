/** The lines of the checks that a flag has to ask for: stapling, Certificate Transparency, DANE and policies. */
import { ocspResponseText } from '../../x509/ocsp/text.js';
import { daneLine, policyReport, sctReport } from '../../x509/report-text.js';
import { hexDump } from './dump.js';
import type { Facts } from './facts.js';
import { ifWellFormed, lines, type Piece } from './text.js';

const RULE = '======================================';

export function stapleLines({ details: { ocspResponse, verdict } }: Facts): string {
  if (!ocspResponse) return 'OCSP response: no response sent\n';
  const text = ifWellFormed(() => ocspResponseText(ocspResponse));
  if (text === undefined) return `OCSP response: response parse error\n${hexDump(ocspResponse, 4)}`;
  const judged = verdict?.ocsp;
  return lines('OCSP response: ', RULE, text, RULE, judged && `OCSP check: ${judged.status}: ${judged.detail}`);
}

export function sctLines({ details: { verdict } }: Facts): Piece {
  return verdict?.scts && `---\n${sctReport(verdict.scts)}`;
}

export function daneLines({ details: { verdict } }: Facts): Piece {
  return verdict?.dane && daneLine(verdict.dane);
}

export function policyLines({ details: { verdict } }: Facts): string {
  return lines(verdict?.policies && policyReport(verdict.policies));
}
