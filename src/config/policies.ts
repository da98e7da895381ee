import { printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { type Group, groupByName } from '../wire/groups.js';
import { type SignatureScheme, schemeByName } from '../wire/schemes.js';
import { type CipherSuite, suiteByName } from '../wire/suites.js';
import { TLS13, VERSIONS, type Version, versionName } from '../wire/versions.js';
import { type CertificateRules, KEY_NAME } from './certificate-rules.js';
import { isAnonymous } from './cipher-aliases.js';
import { DATED_POLICIES, POLICY_ALIASES } from './policy-table.js';
import { isForwardSecret } from './security-level.js';

/**
 * A security policy of your own, for the `policy` option. Lists hold IANA names, in order of preference.
 *
 * @example
 * const policy: SecurityPolicy = {
 *   minVersion: 'TLSv1.3',
 *   cipherSuites: ['TLS_AES_256_GCM_SHA384'],
 *   groups: ['X25519MLKEM768', 'x25519'],
 *   signatureSchemes: ['ecdsa_secp256r1_sha256', 'rsa_pss_rsae_sha256'],
 * };
 * createSecureContext({ key, cert, policy });
 */
export interface SecurityPolicy {
  /** The newest version is the newest that one of the suites serves. */
  readonly minVersion: 'SSLv3' | 'TLSv1' | 'TLSv1.1' | 'TLSv1.2' | 'TLSv1.3';
  readonly cipherSuites: readonly string[];
  readonly groups: readonly string[];
  /** For signing the handshake. */
  readonly signatureSchemes: readonly string[];
  /** What the peer's certificates may be signed with. */
  readonly certificateSignatureSchemes?: readonly string[];
  /** The keys that the peer's certificates may have, such as `ecdsa_p384`, `rsa_3072`, `rsa_pss_4096` or `ed25519`. */
  readonly certificateKeys?: readonly string[];
  /** Hold our own certificates to those two lists as well. */
  readonly certificatePreferencesApplyLocally?: boolean;
  /** Promises that the lists are checked against. `FIPS_140_3` limits the algorithms and claims no certification. */
  readonly rules?: readonly ('PERFECT_FORWARD_SECRECY' | 'FIPS_140_3')[];
}

/** A policy whose names have been looked up and whose rules hold. */
export interface ResolvedPolicy {
  readonly versions: readonly Version[];
  readonly suites: readonly CipherSuite[];
  readonly groups: readonly Group[];
  readonly schemes: readonly SignatureScheme[];
  readonly certificates: CertificateRules;
  readonly appliesLocally: boolean;
  readonly rules: readonly string[];
}

export const POLICY_NAMES: readonly string[] = [...POLICY_ALIASES.keys(), ...DATED_POLICIES.keys()];

const FIELDS: readonly string[] = [
  'minVersion',
  'cipherSuites',
  'groups',
  'signatureSchemes',
  'certificateSignatureSchemes',
  'certificateKeys',
  'certificatePreferencesApplyLocally',
  'rules',
] satisfies (keyof SecurityPolicy)[];

/** Each finds the first algorithm that breaks it. */
const RULES = new Map<string, (policy: ResolvedPolicy) => { name: string } | undefined>([
  ['PERFECT_FORWARD_SECRECY', ({ suites }) => suites.find((suite) => !isForwardSecret(suite))],
  [
    'FIPS_140_3',
    ({ suites, groups, schemes, certificates }) =>
      suites.find((suite) => !suite.cipher.name.startsWith('aes') || suite.exchange === 'rsa' || isAnonymous(suite)) ??
      groups.find(({ kind }) => kind === 'xdh') ??
      [...schemes, ...(certificates.signatures ?? [])].find(({ kind, hash }) => kind === 'dsa' || hash === 'sha1'),
  ],
]);

function policyError(message: string): Error {
  return usageError('ERR_TLS_INVALID_POLICY', message);
}

export function resolvePolicy(policy: string | SecurityPolicy): ResolvedPolicy {
  if (typeof policy === 'object' && policy !== null) return resolve(policy, 'the policy');
  const named = DATED_POLICIES.get(POLICY_ALIASES.get(policy) ?? policy);
  if (named) return resolve(named, `the policy ${policy}`);
  throw policyError(`there is no policy "${printable(String(policy))}"; the names are ${POLICY_NAMES.join(', ')}`);
}

/** A policy as data again, checked, and with each algorithm under its IANA name. */
export function describePolicy(policy: string | SecurityPolicy): SecurityPolicy {
  const { versions, suites, groups, schemes, certificates, appliesLocally, rules } = resolvePolicy(policy);
  const names = (rows: readonly { name: string }[]) => rows.map(({ name }) => name);
  return {
    minVersion: versionName(versions.at(-1) ?? TLS13) as SecurityPolicy['minVersion'],
    cipherSuites: names(suites),
    groups: names(groups),
    signatureSchemes: names(schemes),
    ...(certificates.signatures && { certificateSignatureSchemes: names(certificates.signatures) }),
    ...(certificates.keys && { certificateKeys: certificates.keys }),
    ...(appliesLocally && { certificatePreferencesApplyLocally: true }),
    rules: rules as SecurityPolicy['rules'],
  };
}

function resolve(policy: SecurityPolicy, source: string): ResolvedPolicy {
  // A misspelt field would be a restriction that silently does not apply.
  const stray = Object.keys(policy).find((field) => !FIELDS.includes(field));
  if (stray !== undefined) throw policyError(`${source} has the unknown field "${printable(stray)}"`);
  const lowest = VERSIONS.find((row) => !row.datagram && row.name === policy.minVersion);
  if (!lowest) throw policyError(`${source} needs a minVersion such as TLSv1.2`);
  const { certificatePreferencesApplyLocally: appliesLocally = false } = policy;
  if (typeof appliesLocally !== 'boolean') throw policyError('certificatePreferencesApplyLocally must be a boolean');

  const list = <T>(field: keyof SecurityPolicy, find: (name: string) => T | undefined): T[] =>
    lookUp(policy[field], `${field} of ${source}`, find);
  const optional = <T>(field: keyof SecurityPolicy, find: (name: string) => T | undefined) =>
    policy[field] === undefined ? undefined : list(field, find);
  const suites = list('cipherSuites', suiteByName);
  const highest = Math.max(...suites.map((suite) => suite.maxVersion));
  const resolved: ResolvedPolicy = {
    versions: VERSIONS.filter((row) => !row.datagram)
      .map((row) => row.version)
      .filter((version) => lowest.version <= version && version <= highest),
    suites,
    groups: list('groups', groupByName),
    schemes: list('signatureSchemes', schemeByName),
    certificates: {
      source,
      signatures: optional('certificateSignatureSchemes', schemeByName),
      keys: optional('certificateKeys', (name) => (KEY_NAME.test(name) ? name : undefined)),
    },
    appliesLocally,
    rules: policy.rules?.length === 0 ? [] : (optional('rules', (name) => (RULES.has(name) ? name : undefined)) ?? []),
  };
  if (resolved.versions.length === 0) throw policyError(`${source} has no cipher suite for ${lowest.name}`);
  for (const rule of resolved.rules) {
    const offender = RULES.get(rule)?.(resolved);
    if (offender) throw policyError(`${offender.name} breaks the rule ${rule} of ${source}`);
  }
  return resolved;
}

function lookUp<T>(names: unknown, what: string, find: (name: string) => T | undefined): T[] {
  if (!Array.isArray(names) || names.length === 0) throw policyError(`${what} must be a list of one name or more`);
  const rows = names.map((name) => {
    const row = typeof name === 'string' ? find(name) : undefined;
    if (row === undefined) throw policyError(`${what} has "${printable(String(name))}", which tlsmith does not know`);
    return row;
  });
  return [...new Set(rows)];
}
