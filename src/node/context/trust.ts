import type { Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { parseAddress } from '../../x509/address.js';
import type { Certificate } from '../../x509/certificate.js';
import { parseCtLogs } from '../../x509/ct/logs.js';
import { usableRecords } from '../../x509/dane.js';
import { readCertificates, readCrls } from '../../x509/files/material.js';
import { plainText } from '../../x509/files/text.js';
import { readTrust } from '../../x509/files/trust-index.js';
import { oidByName } from '../../x509/oids.js';
import { PURPOSES } from '../../x509/path/purposes.js';
import { combineTrust, type TrustStore } from '../../x509/trust.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import {
  type Check,
  checkBoolean,
  checkMaterial,
  checkString,
  each,
  fields,
  integer,
  isGiven,
  listOf,
  oneOf,
  optional,
  stated,
  wrongValue,
} from '../options/check.js';
import type { Material, OneOrMore, TrustOptions, VerificationOptions } from '../options/context.js';
import { trustFromFolder } from '../trust.js';
import { reading } from './credentials.js';

export const TRUST_OPTIONS = [
  'ca',
  'caPath',
  'intermediates',
  'allowPartialTrustChain',
  'crl',
  'downloadCRLs',
  'requireOCSP',
  'dane',
  'certificateTransparency',
  'verification',
  'certificateAuthorities',
] as const satisfies readonly (keyof TrustOptions)[];

/** More names would make a CertificateRequest that some clients refuse, so then none is sent. */
const MAX_AUTHORITY_BYTES = 0x8000;

/** An empty list would check nothing. */
function someOf<T>(check: Check<T>): Check<T[]> {
  return (value, name) => {
    const list = listOf(check)(value, name);
    if (list.length === 0) throw wrongValue(name, 'must not be empty');
    return list;
  };
}

function checkPolicy(value: unknown, name: string): string {
  const oid = oidByName(checkString(value, name));
  if (!oid) throw wrongValue(name, 'is not an object identifier');
  return oid;
}

function checkAddress(value: unknown, name: string): string {
  const address = checkString(value, name);
  if (!parseAddress(address)) throw wrongValue(name, 'is not an IP address');
  return address;
}

const checkVerification = fields({
  time: (value, name) => integer(0, Number.MAX_SAFE_INTEGER)(value instanceof Date ? value.getTime() : value, name),
  ignoreTime: checkBoolean,
  purpose: oneOf(...PURPOSES),
  maxDepth: integer(0),
  securityLevel: integer(0, 5),
  hosts: someOf(checkString),
  ip: checkAddress,
  email: checkString,
  partialWildcards: checkBoolean,
  ignoreCommonName: checkBoolean,
  checkAnchorSignature: checkBoolean,
  ignoreCritical: checkBoolean,
  strict: checkBoolean,
  allowProxyCertificates: checkBoolean,
  suiteB: oneOf('128-only', '128', '192'),
  policyCheck: checkBoolean,
  policies: someOf(checkPolicy),
  explicitPolicy: checkBoolean,
  inhibitAnyPolicy: checkBoolean,
  inhibitPolicyMapping: checkBoolean,
  crlCheck: oneOf('leaf', 'all'),
  extendedCrl: checkBoolean,
  useDeltas: checkBoolean,
} satisfies Record<keyof VerificationOptions, Check<unknown>>);

function checkDane(value: unknown, name: string): VerifyOptions['dane'] {
  const { records, ...rest } = fields({ records: someOf(checkString), skipEeNameChecks: checkBoolean })(value, name);
  if (!records) throw wrongValue(name, 'needs records');
  return { records: usableRecords(records), ...rest };
}

function checkTransparency(value: unknown, name: string): VerifyOptions['ct'] {
  const { logs, required = 1 } = fields({ logs: checkMaterial, required: integer(0) })(value, name);
  if (!logs) throw wrongValue(name, 'needs logs');
  return { logs: parseCtLogs(plainText(logs), `the "${name}" option`), required };
}

function isBlank(input: unknown): boolean {
  return typeof input === 'string' && input.trim() === '';
}

function readAll<T>(
  read: (input: Buffer, options: ReturnType<typeof reading>) => T | T[],
  value: OneOrMore<Material> | undefined,
  option: string,
  crypto: Primitives,
): T[] {
  // Programs split a bundle into a list, which leaves a blank at its end.
  const inputs = each(value, option).filter(([input]) => option !== 'ca' || !isBlank(input) || input === value);
  return inputs.flatMap(([input, name]) => read(checkMaterial(input, name), reading(name, crypto)));
}

function namesOf(certificates: readonly Certificate[]): Buffer[] {
  return [...new Map(certificates.map(({ subject }) => [subject.key, subject.der])).values()];
}

/** What "ca" and "caPath" name. An empty list is a store that trusts nothing. */
export function namedAnchors({ ca, caPath }: TrustOptions, crypto: Primitives): TrustStore | undefined {
  if (!ca && !isGiven(caPath)) return undefined;
  const folder = isGiven(caPath) ? [trustFromFolder(checkString(caPath, 'caPath'))] : [];
  return combineTrust([...readAll<TrustStore>(readTrust, ca, 'ca', crypto), ...folder]);
}

/** The names in "ca", which only a server that asks for certificates needs, so they are read when it does. */
export function anchorNames({ ca }: TrustOptions, crypto: Primitives): (() => Buffer[]) | undefined {
  if (!ca) return undefined;
  const inputs = each(ca, 'ca').flatMap(([input, name]) => (isBlank(input) ? [] : checkMaterial(input, name)));
  return () => {
    const names = namesOf(readAll<Certificate>(readCertificates, inputs, 'ca', crypto));
    return names.reduce((sum, name) => sum + 2 + name.length, 0) > MAX_AUTHORITY_BYTES ? [] : names;
  };
}

export function trustLayer(
  options: TrustOptions,
  crypto: Primitives,
  anchors: TrustStore | undefined,
): Partial<Settings> {
  const crls = readAll(readCrls, options.crl, 'crl', crypto);
  const untrusted = readAll<Certificate>(readCertificates, options.intermediates, 'intermediates', crypto);
  const requireOcsp = optional(checkBoolean, options.requireOCSP, 'requireOCSP');
  const ct = optional(checkTransparency, options.certificateTransparency, 'certificateTransparency');
  const verify: VerifyOptions = stated({
    trust: anchors,
    untrusted: untrusted.length > 0 ? untrusted : undefined,
    partialChain: options.allowPartialTrustChain ? true : undefined,
    crls: crls.length > 0 ? crls : undefined,
    crlCheck: crls.length > 0 || options.downloadCRLs ? ('all' as const) : undefined,
    ocsp: requireOcsp ? ('require' as const) : undefined,
    dane: optional(checkDane, options.dane, 'dane'),
    ct,
    ...optional(checkVerification, options.verification, 'verification'),
  });
  const { certificateAuthorities: named } = options;
  return stated({
    verify,
    // A staple may carry timestamps.
    requestOcsp: requireOcsp || (ct && true),
    requestScts: ct && true,
    authorities: named ? namesOf(readAll(readCertificates, named, 'certificateAuthorities', crypto)) : undefined,
  });
}
