import { runCheck } from '../../diagnose/check/check.js';
import { STATUS } from '../../diagnose/reports.js';
import { usageError } from '../../wire/error.js';
import { defineCommand } from '../flags/command.js';
import { lastOf } from '../flags/parse.js';
import { policyFrom } from '../protocol/policy-file.js';
import { versionChoices } from '../protocol/versions.js';
import { routeFrom } from '../validation/route.js';
import { runBatch, targetsFrom } from './batch.js';
import { checkText } from './check-text.js';
import { CHECK_GROUPS, DEFAULT_CONCURRENCY } from './flags.js';
import { planFrom } from './plan.js';

export const command = defineCommand({
  operands: 'TARGET...',
  groups: CHECK_GROUPS,
  failureStatus: STATUS.usage,
  async run({ flags, operands, given }) {
    if (flags.crl_download && !flags.crl_check && !flags.crl_check_all) {
      throw usageError('ERR_MISSING_OPTION', '-crl_download needs -crl_check or -crl_check_all');
    }
    const choices = {
      ...versionChoices(flags),
      policy: flags.security_policy === undefined ? undefined : policyFrom(flags.security_policy),
      cipher: flags.cipher,
      ciphersuites: flags.ciphersuites,
      groups: flags[lastOf(given, 'groups', 'curves') ?? 'groups'],
      sigalgs: flags.sigalgs,
    };
    const plan = {
      ...(await planFrom(flags, choices, { alpn: flags.alpn, legacyServerConnect: flags.legacy_server_connect })),
      days: flags.days,
      fetchIssuers: flags.fetch_issuers,
      fetchOcsp: flags.fetch_ocsp,
      downloadCrls: flags.crl_download,
      route: routeFrom(),
    };
    return runBatch({
      targets: targetsFrom(flags, operands),
      concurrency: flags.concurrency ?? DEFAULT_CONCURRENCY,
      json: flags.json,
      doing: 'Checking',
      examine: (target) => runCheck(target, plan),
      text: checkText,
    });
  },
});
