import type { Primitives } from '../crypto/primitives.js';
import { usageError } from '../wire/error.js';
import { SCHEMES, type SignatureScheme } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';
import { ALL_VERSIONS, SSL3, TLS10, TLS12, TLS13, type Version, versionRow } from '../wire/versions.js';
import { hasScheme, hasSuite } from './availability.js';
import { keyKind } from './certificate-rules.js';
import { type CipherString, noMatch, parseCipherString, parseTls13Suites, splitNodeCiphers } from './cipher-string.js';
import { DEFAULT_SCHEMES, DEFAULT_SECURITY_LEVEL, DEFAULT_SUITES, suitesNamed } from './defaults.js';
import { type GroupList, parseGroups, parseSchemes } from './name-lists.js';
import { type ResolvedPolicy, resolvePolicy, type SecurityPolicy } from './policies.js';
import {
  allowsGroup,
  allowsScheme,
  allowsSuite,
  FORWARD_SECRECY_LEVEL,
  type SecurityLevel,
  securityLevel,
} from './security-level.js';
import type { Settings } from './settings.js';

/** All that a user can say about versions and algorithms. Beside a policy, the others can only narrow it. */
export interface AlgorithmChoices {
  readonly policy?: string | SecurityPolicy;
  /** Keep to the versions that DTLS has. */
  readonly datagram?: boolean;
  readonly minVersion?: Version;
  readonly maxVersion?: Version;
  readonly disabledVersions?: readonly Version[];
  /** The string of node:tls, which holds the next two in one. */
  readonly ciphers?: string;
  /** An OpenSSL cipher string, for TLS 1.2 and older. */
  readonly cipher?: string;
  readonly ciphersuites?: string;
  readonly groups?: string;
  readonly sigalgs?: string;
  readonly clientSigalgs?: string;
}

/** What stands where the user has made no choice. */
export interface Fallbacks {
  /** For TLS 1.2 and older. */
  suites(lowest: Version): readonly CipherSuite[];
  schemes(suites: readonly CipherSuite[]): readonly SignatureScheme[];
  /** The lowest version once the user has asked for security level 0. */
  readonly lowestAtLevelZero: Version;
}

export type Algorithms = Partial<Settings> & Pick<Settings, 'crypto' | 'versions' | 'suites' | 'groups' | 'schemes'>;

/** One reading of the user's choices, shared by the steps below. */
interface Context {
  readonly choices: AlgorithmChoices;
  readonly fallbacks: Fallbacks;
  readonly crypto: Primitives;
  readonly policy: ResolvedPolicy | undefined;
  readonly cipher: CipherString | undefined;
  readonly level: SecurityLevel;
  /** A level that the user states binds everything. The default one yields to what the user names. */
  readonly levelStated: boolean;
}

const LIBRARY: Fallbacks = {
  // To name an old version is to name the least that it needs: it has no AEAD, and SSL 3.0 has no curves.
  suites: (lowest) => [
    ...DEFAULT_SUITES.filter((suite) => suite.maxVersion < TLS13),
    ...(lowest < TLS12 ? parseCipherString('ECDHE+AES+SHA1').suites : []),
    ...(lowest < TLS10 ? suitesNamed('DHE-RSA-AES256-SHA', 'DHE-RSA-AES128-SHA', 'AES256-SHA', 'AES128-SHA') : []),
  ],
  schemes: (suites) => {
    const hasDss = suites.some((suite) => suite.authentication === 'dss');
    return hasDss ? [...DEFAULT_SCHEMES, ...SCHEMES.filter(({ kind }) => kind === 'dsa')] : DEFAULT_SCHEMES;
  },
  lowestAtLevelZero: TLS12,
};

/** The first layer of the library's settings. */
export function libraryAlgorithms(choices: AlgorithmChoices, crypto: Primitives): Algorithms {
  return selectAlgorithms(choices, LIBRARY, crypto);
}

export function selectAlgorithms(given: AlgorithmChoices, fallbacks: Fallbacks, crypto: Primitives): Algorithms {
  const mixed = given.ciphers === undefined ? undefined : splitNodeCiphers(given.ciphers);
  const choices = mixed ? { ...given, cipher: mixed.cipher, ciphersuites: mixed.ciphersuites } : given;
  const onlyTls13 = mixed?.cipher === '';
  const cipher = choices.cipher === undefined || onlyTls13 ? undefined : parseCipherString(choices.cipher);
  const context: Context = {
    choices,
    fallbacks,
    crypto,
    cipher,
    policy: choices.policy === undefined ? undefined : resolvePolicy(choices.policy),
    level: securityLevel(cipher?.securityLevel ?? DEFAULT_SECURITY_LEVEL),
    levelStated: cipher?.securityLevel !== undefined,
  };
  const versions = selectVersions(context);
  const lowest = versions.at(-1) ?? TLS12;
  const suites = inPolicyOrder(context, [
    ...selectTls13Suites(context).filter((suite) => !mixed?.excluded.includes(suite.name)),
    ...(onlyTls13 ? [] : selectOlderSuites(context, lowest)),
  ]);
  // Servers of the age of TLS 1.0 have primes of 1,024 bits.
  const dhLevel = lowest < TLS12 && !context.levelStated ? securityLevel(1) : context.level;
  return {
    crypto,
    versions,
    suites,
    ...selectGroups(context),
    schemes: selectSchemes(context, choices.sigalgs, suites),
    clientSchemes:
      choices.clientSigalgs === undefined ? undefined : selectSchemes(context, choices.clientSigalgs, suites),
    minDhBits: dhLevel.minDhBits,
    ...(context.level.number >= FORWARD_SECRECY_LEVEL && { tickets: false }),
    ...certificateSettings(context),
  };
}

function selectVersions({ choices, fallbacks, policy, cipher }: Context): Version[] {
  const { maxVersion = TLS13, disabledVersions = [] } = choices;
  const floor = policy?.versions.at(-1) ?? (cipher?.securityLevel === 0 ? fallbacks.lowestAtLevelZero : TLS12);
  const enabledFrom = (lowest: Version) =>
    ALL_VERSIONS.filter((version) => lowest <= version && version <= maxVersion && !disabledVersions.includes(version));
  let versions = enabledFrom(choices.minVersion ?? floor);
  // A ceiling below the usual floor names the old versions as plainly as a floor would.
  if (choices.minVersion === undefined && maxVersion < floor)
    versions = enabledFrom(maxVersion === SSL3 ? SSL3 : TLS10);
  if (choices.datagram) versions = versions.filter((version) => versionRow(version, true));
  if (cipher?.suiteB) versions = versions.filter((version) => version >= TLS12);
  return withinPolicy(versions, policy?.versions, policy, 'protocol versions');
}

function withinPolicy<T>(
  chosen: readonly T[],
  allowed: readonly T[] | undefined,
  policy: ResolvedPolicy | undefined,
  what: string,
): T[] {
  const kept = chosen.filter((item) => allowed?.includes(item) ?? true);
  if (kept.length > 0 || chosen.length === 0) return kept;
  throw usageError('ERR_TLS_POLICY_CONFLICT', `${policy?.certificates.source} allows none of the chosen ${what}`);
}

/** A policy may put its TLS 1.3 suites anywhere in its list. */
function inPolicyOrder({ policy, choices }: Context, suites: CipherSuite[]): CipherSuite[] {
  const untouched = policy && choices.cipher === undefined && choices.ciphersuites === undefined;
  return untouched ? policy.suites.filter((suite) => suites.includes(suite)) : suites;
}

function selectTls13Suites({ choices, policy, crypto, level, levelStated }: Context): CipherSuite[] {
  const suites =
    choices.ciphersuites === undefined
      ? (policy?.suites ?? DEFAULT_SUITES.filter((suite) => hasSuite(crypto, suite)))
      : withinPolicy(parseTls13Suites(choices.ciphersuites), policy?.suites, policy, 'TLS 1.3 suites');
  const isNamed = (choices.ciphersuites ?? policy) !== undefined && !levelStated;
  return suites.filter((suite) => suite.minVersion === TLS13 && (isNamed || allowsSuite(level, suite)));
}

function selectOlderSuites(context: Context, lowest: Version): CipherSuite[] {
  const { cipher, policy, fallbacks, crypto, level, levelStated } = context;
  if (!cipher) {
    const suites = policy?.suites ?? fallbacks.suites(lowest).filter((suite) => hasSuite(crypto, suite));
    return suites.filter((suite) => suite.maxVersion < TLS13);
  }
  const available = cipher.suites.filter((suite) => cipher.named.has(suite) || hasSuite(crypto, suite));
  if (available.length === 0) throw noMatch('no provider has any of the suites that the cipher string matches');
  const strong = available.filter((suite) => allowsSuite(level, suite) || (!levelStated && cipher.named.has(suite)));
  return withinPolicy(strong, policy?.suites, policy, 'cipher suites');
}

function selectGroups({ choices, policy, cipher, crypto, level }: Context): GroupList {
  const text = cipher?.suiteB?.map((bits) => `P-${bits}`).join(':') ?? choices.groups;
  const list =
    text === undefined && policy
      ? { groups: policy.groups, keyShares: undefined, groupTiers: undefined }
      : parseGroups(text ?? 'DEFAULT', crypto);
  const groups = withinPolicy(list.groups, policy?.groups, policy, 'groups').filter((group) =>
    allowsGroup(level, group),
  );
  const kept = (some: Settings['groups']) => some.filter((group) => groups.includes(group));
  const keyShares = kept(list.keyShares ?? []);
  return { groups, keyShares: keyShares.length > 0 ? keyShares : undefined, groupTiers: list.groupTiers?.map(kept) };
}

function suiteBSchemes(curves: readonly number[]): SignatureScheme[] {
  return SCHEMES.filter(({ curve }) => curves.some((bits) => curve === `secp${bits}r1`));
}

function selectSchemes(context: Context, text: string | undefined, suites: readonly CipherSuite[]): SignatureScheme[] {
  const { policy, cipher, fallbacks, crypto, level, levelStated } = context;
  const named = cipher?.suiteB
    ? suiteBSchemes(cipher.suiteB)
    : text === undefined
      ? policy?.schemes
      : parseSchemes(text, crypto);
  const chosen =
    named ?? (level.number === 0 ? SCHEMES : fallbacks.schemes(suites)).filter((scheme) => hasScheme(crypto, scheme));
  const strong = chosen.filter((scheme) => (named && !levelStated) || allowsScheme(level, scheme));
  if (strong.length === 0) {
    const message = `none of the signature algorithms is available at security level ${level.number}`;
    throw usageError('ERR_SSL_NO_SUITABLE_SIGNATURE_ALGORITHM', message);
  }
  return withinPolicy(strong, policy?.schemes, policy, 'signature algorithms');
}

function certificateSettings({ policy, cipher, level }: Context): Partial<Settings> {
  const rules = policy?.certificates;
  const suiteB = cipher?.suiteB && (cipher.suiteB.length > 1 ? '128' : cipher.suiteB[0] === 256 ? '128-only' : '192');
  return {
    verify: {
      securityLevel: level.number,
      suiteB,
      signatureSchemes: rules?.signatures,
      keyKinds: rules?.keys?.map(keyKind),
    },
    certificateSchemes: rules?.signatures,
    credentialRules: policy?.appliesLocally ? rules : undefined,
    ...(policy && { serverPreference: true, allowUnusableCredentials: false }),
  };
}
