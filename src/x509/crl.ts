import { detach } from '../wire/bytes.js';
import type { SignatureAlgorithm } from '../wire/schemes.js';
import { readSigned, type Signed } from './algorithms.js';
import type { Certificate } from './certificate.js';
import { CrlEntries, type Revocation } from './crl-entries.js';
import { type Der, malformed, parseDer, primitive, TAG } from './der.js';
import {
  ALL_REASONS,
  type AuthorityKeyId,
  type DistributionPoint,
  findExtension,
  pointKeys,
  readAuthorityKeyId,
  readDistributionPoints,
  readExtensions,
  readPointName,
} from './extensions.js';
import { Name } from './name.js';
import { OID } from './oids.js';

export const MAX_CRL_BYTES = 64 << 20;
export const REMOVE_FROM_CRL = 8;

/** By CRLReason number. */
const REASONS = [
  'unspecified',
  'keyCompromise',
  'cACompromise',
  'affiliationChanged',
  'superseded',
  'cessationOfOperation',
  'certificateHold',
  undefined,
  'removeFromCRL',
  'privilegeWithdrawn',
  'aACompromise',
];

export function reasonName(reason: number): string {
  return REASONS[reason] ?? '(UNKNOWN)';
}

/** The issuing distribution point (RFC 5280, section 5.2.5). */
export interface CrlScope {
  /** The `pointKeys` of its name. */
  readonly served?: ReadonlySet<string> | undefined;
  readonly onlyUsers?: boolean;
  readonly onlyCas?: boolean;
  readonly onlyAttributes?: boolean;
  readonly indirect?: boolean;
  readonly reasons: number;
  /** The extension as it is encoded, which a delta CRL must share with its base. */
  readonly encoded?: string;
}

const HANDLED: readonly string[] = [OID.issuingDistributionPoint, OID.authorityKeyIdentifier, OID.deltaCrlIndicator];

/** A certificate revocation list (RFC 5280, section 5). */
export class Crl implements Signed {
  readonly der: Buffer;
  readonly issuer: Name;
  readonly thisUpdate: number;
  readonly nextUpdate: number | undefined;
  readonly number: bigint | undefined;
  /** Only a delta CRL has one. */
  readonly baseNumber: bigint | undefined;
  readonly authorityKeyId: AuthorityKeyId | undefined;
  readonly scope: CrlScope;
  readonly freshestCrl: readonly DistributionPoint[] | undefined;
  readonly tbs: Buffer;
  readonly signatureOid: string;
  readonly signatureAlgorithm: SignatureAlgorithm | undefined;
  readonly signature: Buffer;
  /** The first critical extension, of the list or of an entry, that we do not act on. */
  readonly unhandledCritical: string | undefined;
  readonly #entries: CrlEntries | undefined;

  static parse(der: Buffer): Crl {
    if (der.length > MAX_CRL_BYTES) throw malformed('the CRL', `it is longer than ${MAX_CRL_BYTES} bytes`);
    return new Crl(detach(der));
  }

  private constructor(der: Buffer) {
    const outer = parseDer(der, 'the CRL').fields();
    const tbs = outer.next();
    const fields = tbs.fields();
    this.der = der;
    if ((fields.optional(TAG.integer)?.number() ?? 0) > 1) throw tbs.fault('its version is unknown');
    const signed = readSigned(tbs, outer.next(), outer.only(), fields.next());
    this.tbs = signed.tbs;
    this.signatureOid = signed.signatureOid;
    this.signatureAlgorithm = signed.signatureAlgorithm;
    this.signature = signed.signature;
    this.issuer = new Name(fields.next());
    this.thisUpdate = fields.next().time();
    this.nextUpdate = (fields.optional(TAG.utcTime) ?? fields.optional(TAG.generalizedTime))?.time();
    const entries = fields.optional(TAG.sequence);
    const extensions = readExtensions(fields.explicit(0));
    fields.end();

    if (new Set(extensions.map(({ oid }) => oid)).size < extensions.length) throw tbs.fault('an extension is repeated');
    const decode = <T>(oid: string, read: (value: Der) => T) => {
      const extension = findExtension(extensions, oid);
      return extension && read(extension.value.inner());
    };
    this.number = decode(OID.crlNumber, readCrlNumber);
    this.baseNumber = decode(OID.deltaCrlIndicator, readCrlNumber);
    this.authorityKeyId = decode(OID.authorityKeyIdentifier, readAuthorityKeyId);
    this.freshestCrl = decode(OID.freshestCrl, readDistributionPoints);
    const scope = decode(OID.issuingDistributionPoint, (value) => readScope(value, this.issuer));
    this.scope = scope ?? { reasons: ALL_REASONS };
    this.#entries = entries && new CrlEntries(entries, this.issuer);
    const unhandled = extensions.find(({ oid, critical }) => critical && !HANDLED.includes(oid));
    this.unhandledCritical = unhandled?.oid ?? this.#entries?.unhandledCritical;
  }

  find(certificate: Certificate): Revocation | undefined {
    return this.#entries?.find(certificate);
  }
}

function readCrlNumber(value: Der): bigint {
  const magnitude = value.unsigned();
  if (magnitude.length > 64) throw value.fault('its number is too large');
  return BigInt(`0x${magnitude.toString('hex')}`);
}

function readScope(value: Der, issuer: Name): CrlScope {
  const fields = value.fields();
  const flag = (number: number) => fields.optional(primitive(number))?.boolean(primitive(number)) ?? false;
  const point = fields.explicit(0);
  const scope = {
    served: point && new Set(pointKeys(readPointName(point), issuer)),
    onlyUsers: flag(1),
    onlyCas: flag(2),
    reasons: (fields.optional(primitive(3))?.flags(primitive(3)) ?? ALL_REASONS) & ALL_REASONS,
    indirect: flag(4),
    onlyAttributes: flag(5),
    encoded: value.raw.toString('latin1'),
  };
  fields.end();
  return scope;
}
