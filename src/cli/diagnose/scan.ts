import { resolvePolicy } from '../../config/policies.js';
import { STATUS } from '../../diagnose/reports.js';
import { runScan } from '../../diagnose/scan/scan.js';
import { defineCommand } from '../flags/command.js';
import { policyFrom } from '../protocol/policy-file.js';
import { runBatch, targetsFrom } from './batch.js';
import { SCAN_GROUPS } from './flags.js';
import { planFrom } from './plan.js';
import { scanText } from './scan-text.js';

export const command = defineCommand({
  operands: 'TARGET...',
  groups: SCAN_GROUPS,
  failureStatus: STATUS.usage,
  async run({ flags, operands }) {
    const name = flags.security_policy;
    const policy = name === undefined ? undefined : { name, rules: resolvePolicy(policyFrom(name)) };
    const plan = { ...(await planFrom(flags)), policy, skip: flags.skip?.flat() };
    return runBatch({
      targets: targetsFrom(flags, operands),
      // Two targets may be one server, which is promised no more than five connections.
      concurrency: 1,
      json: flags.json,
      doing: 'Scanning',
      examine: (target) => runScan(target, plan),
      text: scanText,
    });
  },
});
