import { TlsError } from '../wire/error.js';
import { constructed, type Der, primitive, TAG } from './der.js';
import { der } from './der-writer.js';
import {
  directoriesOf,
  directoryKey,
  type GeneralName,
  generalNameKey,
  readGeneralName,
  readGeneralNames,
} from './general-name.js';
import { Name } from './name.js';
import { OID, shortName } from './oids.js';

export interface Extension {
  readonly oid: string;
  readonly critical: boolean;
  /** The OCTET STRING: `value.content` is its bytes, and `value.inner()` the element in them. */
  readonly value: Der;
}

const MAX_EXTENSIONS = 256;

export function readExtensions(element: Der | undefined): Extension[] {
  const items = element?.items() ?? [];
  if (element && items.length > MAX_EXTENSIONS) throw element.fault(`it has more than ${MAX_EXTENSIONS} extensions`);
  return items.map((item) => {
    const fields = item.fields();
    const oid = fields.next().oid();
    const critical = fields.optional(TAG.boolean)?.boolean() ?? false;
    return { oid, critical, value: fields.only().expect(TAG.octetString) };
  });
}

export function findExtension(extensions: readonly Extension[], oid: string): Extension | undefined {
  return extensions.find((extension) => extension.oid === oid);
}

/** In the order of their bits. */
export const KEY_USAGES = [
  'digitalSignature',
  'nonRepudiation',
  'keyEncipherment',
  'dataEncipherment',
  'keyAgreement',
  'keyCertSign',
  'cRLSign',
  'encipherOnly',
  'decipherOnly',
] as const;

export type KeyUsage = (typeof KEY_USAGES)[number];

export interface AuthorityKeyId {
  readonly keyId: Buffer | undefined;
  readonly issuer: Name | undefined;
  readonly serialNumber: Buffer | undefined;
}

/** A DistributionPointName, which has one of its two forms. */
export interface PointName {
  readonly names?: readonly GeneralName[];
  /** The one component that follows the name of the CRL's issuer. */
  readonly relativeName?: Name;
}

export interface DistributionPoint extends PointName {
  /** A mask of ReasonFlags. */
  readonly reasons: number;
  readonly crlIssuers: readonly Name[] | undefined;
}

export interface Subtree {
  readonly base: GeneralName;
  /** Whether it has a minimum or maximum distance, which RFC 5280 forbids. */
  readonly bounded: boolean;
}

export interface CertificatePolicy {
  readonly oid: string;
  readonly qualifiers: readonly { readonly oid: string; readonly value: Der }[];
}

/** What the extensions of a certificate say. A field is absent when its extension is. */
export interface Profile {
  /** Why some extension cannot be read. Such a certificate never verifies. */
  invalid?: string;
  /** The first critical extension that we do not act on. */
  unhandledCritical?: string;
  basicConstraints?: { readonly ca: boolean; readonly pathLength: number | undefined };
  /** A mask: bit `n` is `KEY_USAGES[n]`. */
  keyUsage?: number;
  extendedKeyUsage?: readonly string[];
  netscapeType?: number;
  subjectKeyId?: Buffer;
  authorityKeyId?: AuthorityKeyId;
  altNames?: readonly GeneralName[];
  nameConstraints?: { readonly permitted: readonly Subtree[]; readonly excluded: readonly Subtree[] };
  policies?: readonly CertificatePolicy[];
  policyMappings?: readonly (readonly [issuerPolicy: string, subjectPolicy: string])[];
  requireExplicitPolicy?: number | undefined;
  inhibitPolicyMapping?: number | undefined;
  inhibitAnyPolicy?: number;
  distributionPoints?: readonly DistributionPoint[];
  freshestCrl?: readonly DistributionPoint[];
  /** Authority information access; `method` is `OID.ocsp` or `OID.caIssuers`. */
  access?: readonly { readonly method: string; readonly location: GeneralName }[];
  proxy?: { readonly pathLength: number | undefined };
  /** TLS extension numbers (RFC 7633). */
  tlsFeatures?: readonly number[];
}

/** ReasonFlags 1 to 8; bit 0 is unused. */
export const ALL_REASONS = 0x1fe;

export function readAuthorityKeyId(element: Der): AuthorityKeyId {
  const fields = element.fields();
  const keyId = fields.optional(primitive(0))?.content;
  const names = fields.optional(constructed(1));
  const serialNumber = fields.optional(primitive(2))?.content;
  fields.end();
  return { keyId, issuer: names && directoriesOf(readGeneralNames(names, names.tag))[0], serialNumber };
}

export function readPointName(element: Der): PointName {
  if (element.tag === constructed(0)) return { names: readGeneralNames(element, element.tag) };
  return { relativeName: Name.parse(der.sequence(der.element(TAG.set, element.octets(constructed(1))))) };
}

/** The `generalNameKey` of each name of a point. Undefined if it has none. */
export function pointKeys({ names, relativeName }: PointName, crlIssuer: Name): string[] | undefined {
  return relativeName ? [directoryKey(crlIssuer) + relativeName.key] : names?.map(generalNameKey);
}

export function readDistributionPoints(element: Der): DistributionPoint[] {
  return element.items().map((item) => {
    const fields = item.fields();
    const point = fields.explicit(0);
    const reasons = (fields.optional(primitive(1))?.flags(primitive(1)) ?? ALL_REASONS) & ALL_REASONS;
    const issuers = fields.optional(constructed(2));
    fields.end();
    if (!point && !issuers) throw item.fault('a distribution point names neither a place nor an issuer');
    const crlIssuers = issuers && directoriesOf(readGeneralNames(issuers, issuers.tag));
    return { ...(point && readPointName(point)), reasons, crlIssuers };
  });
}

function readBasicConstraints(element: Der): Profile {
  const fields = element.fields();
  const ca = fields.optional(TAG.boolean)?.boolean() ?? false;
  const pathLength = fields.optional(TAG.integer)?.number();
  fields.end();
  return { basicConstraints: { ca, pathLength } };
}

function readSubtrees(element: Der | undefined): Subtree[] {
  return (element?.items(element.tag) ?? []).map((item) => {
    const fields = item.fields();
    const base = readGeneralName(fields.next());
    const minimum = fields.optional(primitive(0))?.number(primitive(0));
    const maximum = fields.optional(primitive(1));
    fields.end();
    return { base, bounded: Boolean(minimum || maximum) };
  });
}

function readNameConstraints(element: Der): Profile {
  const fields = element.fields();
  const permitted = readSubtrees(fields.optional(constructed(0)));
  const excluded = readSubtrees(fields.optional(constructed(1)));
  fields.end();
  return { nameConstraints: { permitted, excluded } };
}

/** `SEQUENCE OF SEQUENCE { OBJECT IDENTIFIER, ANY }` */
function readPairs(element: Der): { oid: string; value: Der }[] {
  return element.items().map((item) => {
    const fields = item.fields();
    return { oid: fields.next().oid(), value: fields.only() };
  });
}

function readPolicy(element: Der): CertificatePolicy {
  const fields = element.fields();
  return { oid: fields.next().oid(), qualifiers: fields.done ? [] : readPairs(fields.only()) };
}

function readPolicyConstraints(element: Der): Profile {
  const fields = element.fields();
  const requireExplicitPolicy = fields.optional(primitive(0))?.number(primitive(0));
  const inhibitPolicyMapping = fields.optional(primitive(1))?.number(primitive(1));
  fields.end();
  return { requireExplicitPolicy, inhibitPolicyMapping };
}

/** Each extension that we act on, and so may be critical. */
const READERS: Readonly<Record<string, (value: Der) => Profile>> = {
  [OID.basicConstraints]: readBasicConstraints,
  [OID.keyUsage]: (value) => ({ keyUsage: value.flags() }),
  [OID.extendedKeyUsage]: (value) => ({ extendedKeyUsage: value.items().map((item) => item.oid()) }),
  [OID.netscapeCertType]: (value) => ({ netscapeType: value.flags() }),
  [OID.subjectKeyIdentifier]: (value) => ({ subjectKeyId: value.octets() }),
  [OID.authorityKeyIdentifier]: (value) => ({ authorityKeyId: readAuthorityKeyId(value) }),
  [OID.subjectAltName]: (value) => ({ altNames: readGeneralNames(value) }),
  [OID.nameConstraints]: readNameConstraints,
  [OID.certificatePolicies]: (value) => ({ policies: value.items().map(readPolicy) }),
  [OID.policyMappings]: (value) => ({ policyMappings: readPairs(value).map((pair) => [pair.oid, pair.value.oid()]) }),
  [OID.policyConstraints]: readPolicyConstraints,
  [OID.inhibitAnyPolicy]: (value) => ({ inhibitAnyPolicy: value.number() }),
  [OID.crlDistributionPoints]: (value) => ({ distributionPoints: readDistributionPoints(value) }),
  [OID.freshestCrl]: (value) => ({ freshestCrl: readDistributionPoints(value) }),
  [OID.authorityInfoAccess]: (value) => ({
    access: readPairs(value).map((pair) => ({ method: pair.oid, location: readGeneralName(pair.value) })),
  }),
  [OID.proxyCertInfo]: (value) => ({ proxy: { pathLength: value.fields().optional(TAG.integer)?.number() } }),
  [OID.tlsFeature]: (value) => ({ tlsFeatures: value.items().map((item) => item.number()) }),
  [OID.ocspNoCheck]: () => ({}),
};

/** RFC 5280 and RFC 7633 have these non-critical, and OpenSSL refuses a certificate that says otherwise. */
const NEVER_CRITICAL: readonly string[] = [
  OID.subjectKeyIdentifier,
  OID.authorityKeyIdentifier,
  OID.authorityInfoAccess,
  OID.freshestCrl,
  OID.tlsFeature,
];

export function readProfile(extensions: readonly Extension[]): Profile {
  const profile: Profile = {};
  const seen = new Set<string>();
  for (const { oid, critical, value } of extensions) {
    const read = READERS[oid];
    if (critical && (!read || NEVER_CRITICAL.includes(oid))) profile.unhandledCritical ??= oid;
    if (seen.has(oid)) profile.invalid ??= `it has two ${shortName(oid)} extensions`;
    seen.add(oid);
    try {
      if (read) Object.assign(profile, read(value.inner()));
    } catch (error) {
      if (!(error instanceof TlsError)) throw error;
      profile.invalid ??= `its ${shortName(oid)} extension cannot be read (${error.message})`;
    }
  }
  return profile;
}
