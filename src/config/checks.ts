import { usageError } from '../wire/error.js';
import type { KeyType } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';
import { TLS12, TLS13, type Version, versionName } from '../wire/versions.js';
import { hasGroup, hasScheme, hasSuite } from './availability.js';
import { breachOf, keyName } from './certificate-rules.js';
import type { Credential, Settings } from './settings.js';

type NumberField = {
  [Name in keyof Settings]: Settings[Name] extends number | undefined ? Name : never;
}[keyof Settings];

const MAX_UINT32 = 2 ** 32 - 1;
const MAX_ID_LENGTH = 32;
const FRAGMENT_LENGTHS = [512, 1024, 2048, 4096];

const RANGES: readonly (readonly [field: NumberField, what: string, min: number, max: number])[] = [
  ['minDhBits', 'the smallest Diffie-Hellman size', 0, 65536],
  ['ticketCount', 'the number of tickets', 0, 255],
  ['sessionLifetime', 'the session lifetime in seconds', 0, MAX_UINT32],
  ['maxEarlyData', 'the limit on early data', 0, MAX_UINT32],
  ['receiveMaxEarlyData', 'the limit on early data received', 0, MAX_UINT32],
  ['recordSizeLimit', 'the record size limit', 64, 16385],
  ['maxSendFragment', 'the largest fragment to send', 512, 16384],
  ['recordPadding', 'the record padding', 0, 16384],
];

/** The keys that each kind of suite works with before TLS 1.3 (RFC 8422, section 5.3, for EdDSA). */
const SUITE_KEYS: Partial<Record<CipherSuite['authentication'], readonly (KeyType | 'unknown')[]>> = {
  rsa: ['rsa', 'rsa-pss'],
  ecdsa: ['ec', 'ed25519', 'ed448'],
  dss: ['dsa'],
};

/** Throws a usage error for the first mistake. */
export function checkSettings(settings: Settings): void {
  checkNumbers(settings);
  checkLengths(settings);
  checkProviders(settings);
  checkGroups(settings);
  checkCredentials(settings);
}

function checkNumbers(settings: Settings): void {
  for (const [field, what, min, max] of RANGES) {
    const value = settings[field];
    if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) continue;
    throw usageError('ERR_OUT_OF_RANGE', `${what} must be a whole number from ${min} to ${max}, not ${value}`);
  }
  const { maxFragmentLength } = settings;
  if (maxFragmentLength !== undefined && !FRAGMENT_LENGTHS.includes(maxFragmentLength)) {
    const message = `the maximum fragment length must be one of ${FRAGMENT_LENGTHS.join(', ')}, not ${maxFragmentLength}`;
    throw usageError('ERR_OUT_OF_RANGE', message);
  }
}

function checkLengths({ alpn, npn, sessionContext, sessionIdPrefix }: Settings): void {
  if ([...alpn, ...(npn ?? [])].some((protocol) => protocol.length === 0 || protocol.length > 255)) {
    throw usageError('ERR_OUT_OF_RANGE', 'the name of an application protocol must have 1 to 255 bytes');
  }
  if (sessionContext.length > MAX_ID_LENGTH) {
    const message = `the session ID context has ${sessionContext.length} bytes, and may have ${MAX_ID_LENGTH} at most`;
    throw usageError('ERR_SSL_SSL_SESSION_ID_CONTEXT_TOO_LONG', message);
  }
  if (sessionIdPrefix.length > MAX_ID_LENGTH) {
    throw usageError('ERR_OUT_OF_RANGE', `the session ID prefix may have ${MAX_ID_LENGTH} bytes at most`);
  }
}

function checkProviders({ crypto, suites, groups, schemes, clientSchemes = [] }: Settings): void {
  const missing =
    suites.find((suite) => !hasSuite(crypto, suite)) ??
    groups.find((group) => !hasGroup(crypto, group)) ??
    [...schemes, ...clientSchemes].find((scheme) => !hasScheme(crypto, scheme));
  if (missing) throw usageError('ERR_TLS_ALGORITHM_UNAVAILABLE', `no provider has what ${missing.name} needs`);
}

function checkGroups({ versions, suites, groups, keyShares = [], pskWithoutDhe }: Settings): void {
  const stray = keyShares.find((group) => !groups.includes(group));
  if (stray) throw usageError('ERR_INVALID_ARG_VALUE', `the key share ${stray.name} is not among the groups`);
  const hasCurve = groups.some(({ kind }) => kind === 'ec' || kind === 'xdh');
  const canAgree = (version: Version) =>
    version === TLS13
      ? groups.length > 0 || pskWithoutDhe !== 'never'
      : hasCurve || suites.some((suite) => suite.minVersion <= version && suite.exchange !== 'ecdhe');
  if (!versions.some(canAgree)) {
    throw usageError('ERR_SSL_NO_SUITABLE_GROUPS', `none of the chosen groups works with ${describe(versions)}`);
  }
}

function checkCredentials(settings: Settings): void {
  const { credentials, credentialRules, versions } = settings;
  for (const [depth, certificate] of credentials.flatMap(({ chain }) => [...chain.entries()])) {
    const breach = credentialRules && breachOf(credentialRules, certificate, certificate.selfIssued);
    if (!breach) continue;
    const which = depth === 0 ? 'the certificate' : `certificate ${depth + 1} of the chain`;
    throw usageError('ERR_TLS_CERTIFICATE_NOT_ALLOWED', `${which} cannot be used: ${breach}`);
  }
  if (settings.allowUnusableCredentials) return;
  const schemes = [...settings.schemes, ...(settings.clientSchemes ?? [])];
  const usable = (credential: Credential, version: Version) =>
    canSign(credential, schemes, version) || settings.suites.some((suite) => decrypts(credential, suite, version));
  requireUsable(settings, usable, `the chosen signature schemes in ${describe(versions)}`);
}

/** For settings known to be a server's, whose suites must suit a certificate too. */
export function assertServable(settings: Settings): void {
  if (settings.allowUnusableCredentials) return;
  const serves = (credential: Credential, version: Version, suite: CipherSuite) => {
    if (version < suite.minVersion || version > suite.maxVersion) return false;
    if (suite.authentication === 'none') return true;
    if (suite.exchange === 'rsa') return decrypts(credential, suite, version);
    const suits = version === TLS13 || SUITE_KEYS[suite.authentication]?.includes(credential.chain[0].publicKey.type);
    return suits === true && canSign(credential, settings.schemes, version);
  };
  const usable = (credential: Credential, version: Version) =>
    settings.suites.some((suite) => serves(credential, version, suite));
  requireUsable(settings, usable, `the chosen cipher suites and signature schemes in ${describe(settings.versions)}`);
}

function requireUsable(
  { credentials, versions }: Settings,
  usable: (credential: Credential, version: Version) => boolean,
  by: string,
): void {
  if (credentials.length === 0) return;
  if (credentials.some((credential) => versions.some((version) => usable(credential, version)))) return;
  const keys = credentials.map(({ chain }) => keyName(chain[0].publicKey)).join(', ');
  throw usageError('ERR_TLS_NO_USABLE_CERTIFICATE', `no certificate (${keys}) can be used with ${by}`);
}

function canSign({ chain }: Credential, schemes: Settings['schemes'], version: Version): boolean {
  const key = chain[0].publicKey;
  if (version < TLS12) return key.type === 'rsa' || key.type === 'ec' || key.type === 'dsa';
  return schemes.some(
    (scheme) =>
      scheme.keyType === key.type &&
      (!key.pss || key.pss.hash === scheme.hash) &&
      (version < TLS13 || (scheme.tls13 && (!scheme.curve || scheme.curve === key.curve))),
  );
}

function decrypts({ chain, key }: Credential, suite: CipherSuite, version: Version): boolean {
  return version < TLS13 && suite.exchange === 'rsa' && chain[0].publicKey.type === 'rsa' && key.decrypt !== undefined;
}

function describe(versions: readonly Version[]): string {
  return versions.map((version) => versionName(version)).join(' or ');
}
