// The DANE and Certificate Transparency flags of s_client.
import { readUserFile } from '../../node/read-file.js';
import { printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { parseCtLogs } from '../../x509/ct/logs.js';
import { usableRecords } from '../../x509/dane.js';
import { plainText } from '../../x509/files/text.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import type { FlagValues } from '../flags/table.js';
import { reportFailure } from '../report.js';
import type { EVIDENCE_FLAGS } from './flags.js';

type Flags = FlagValues<typeof EVIDENCE_FLAGS>;

function warn(index: number, reason: string): void {
  reportFailure(`warning: -dane_tlsa_rrdata number ${index + 1} is passed over: ${reason}`);
}

export function daneOptions({
  dane_tlsa_domain: domain,
  dane_tlsa_rrdata: texts,
  dane_ee_no_namechecks,
  verify_return_error,
}: Flags & { readonly verify_return_error?: boolean }): VerifyOptions {
  if (domain === undefined && !texts) return {};
  if (domain === undefined || !texts) {
    throw usageError('ERR_MISSING_OPTION', '-dane_tlsa_domain and -dane_tlsa_rrdata need each other');
  }
  // OpenSSL comes to its second problem only if it goes on after the first.
  const reportNoAnchor = !verify_return_error;
  return {
    hosts: [domain],
    dane: { records: usableRecords(texts, warn), skipEeNameChecks: dane_ee_no_namechecks, reportNoAnchor },
  };
}

export function transparencyOptions({ ctlogfile = process.env.CTLOG_FILE || undefined }: Flags): VerifyOptions {
  if (ctlogfile === undefined) return { ct: { logs: [] } };
  return { ct: { logs: parseCtLogs(plainText(readUserFile(ctlogfile, 'CT log list')), printable(ctlogfile)) } };
}
