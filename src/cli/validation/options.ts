import type { TrustStore } from '../../x509/trust.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import { trustFromFlags } from '../files.js';
import type { FlagValues } from '../flags/table.js';
import { NAMED_PURPOSES, type TRUST_FLAGS, type VALIDATION_FLAGS } from './flags.js';

export type ValidationFlags = FlagValues<typeof TRUST_FLAGS | typeof VALIDATION_FLAGS>;

/** OpenSSL takes -1 for "not set". */
const unlessNegative = (value: number | undefined) => (value !== undefined && value >= 0 ? value : undefined);

function suiteB(flags: ValidationFlags): VerifyOptions['suiteB'] {
  if (flags.suiteB_128 || (flags.suiteB_128_only && flags.suiteB_192)) return '128';
  return flags.suiteB_128_only ? '128-only' : flags.suiteB_192 && '192';
}

/** What the trust and validation flags ask for. An option that no flag sets is absent. */
export function verifyOptionsFrom(flags: ValidationFlags, trust: TrustStore = trustFromFlags(flags)): VerifyOptions {
  const options: VerifyOptions = {
    trust,
    time: flags.attime === undefined ? undefined : flags.attime * 1000,
    ignoreTime: flags.attime === undefined ? flags.no_check_time : undefined,
    purpose: flags.purpose ?? NAMED_PURPOSES[flags.verify_name ?? 'default'],
    maxDepth: unlessNegative(flags.verify_depth),
    securityLevel: unlessNegative(flags.auth_level),
    ...(flags.verify_hostname !== undefined && {
      hosts: [flags.verify_hostname],
      hostPatterns: true,
      partialWildcards: true,
    }),
    ip: flags.verify_ip,
    email: flags.verify_email,
    partialChain: flags.partial_chain,
    checkAnchorSignature: flags.check_ss_sig,
    ignoreCritical: flags.ignore_critical,
    strict: flags.x509_strict,
    allowProxyCertificates: flags.allow_proxy_certs,
    suiteB: suiteB(flags),
    policyCheck: flags.policy_check,
    policies: flags.policy,
    explicitPolicy: flags.explicit_policy,
    inhibitAnyPolicy: flags.inhibit_any,
    inhibitPolicyMapping: flags.inhibit_map,
    crlCheck: flags.crl_check_all ? 'all' : flags.crl_check && 'leaf',
    extendedCrl: flags.extended_crl,
    useDeltas: flags.use_deltas,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
