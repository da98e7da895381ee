import { resolvePolicy } from '../config/policies.js';
import { checkObject, checkString, optional } from '../node/options/check.js';
import { type CheckOptions, checkDemands, checkSkip, planFrom, type ScanOptions } from './options.js';
import type { CheckReport, ScanReport } from './reports.js';

export type { CertificateReport, CheckReport, Problem, ScanReport } from './reports.js';
export type { CheckOptions, ScanOptions };

/**
 * Makes one handshake and reports what it showed. If it fails, a few more are made to find out why.
 * `target` is a host, `host:port` or a URL. Whatever is wrong with it or with the server is in the report; the promise
 * rejects only for a mistake in `options`, or when `options.signal` is aborted.
 *
 * @example
 * const report = await check('smtp://mail.example.com:587', { days: 21 });
 * for (const { code, message, hint } of report.problems) console.log(code, message, hint);
 */
export async function check(target: string, options: CheckOptions = {}): Promise<CheckReport> {
  checkObject(options, 'options');
  const { days, fetchIssuers, fetchOCSP, ...rest } = options;
  const { fetchOCSP: fetchOcsp, ...demands } = checkDemands({ days, fetchIssuers, fetchOCSP }, 'options');
  const plan = { ...planFrom(rest), ...demands, fetchOcsp };
  return (await import('./check/check.js')).runCheck(checkString(target, 'target'), plan);
}

/**
 * Lists what a server accepts, with ordinary hellos and at most five connections at a time. It rejects as `check` does.
 *
 * @example
 * const report = await scan('example.com', { policy: 'default_tls13' });
 * console.log(report.cipherSuites['TLSv1.2'], report.policy?.differences);
 */
export async function scan(target: string, options: ScanOptions = {}): Promise<ScanReport> {
  checkObject(options, 'options');
  const { policy, skip, ...rest } = options;
  const name = typeof policy === 'string' ? policy : 'given';
  const plan = {
    ...planFrom(rest),
    skip: optional(checkSkip, skip, 'options.skip'),
    policy: policy === undefined ? undefined : { name, rules: resolvePolicy(policy) },
  };
  return (await import('./scan/scan.js')).runScan(checkString(target, 'target'), plan);
}
