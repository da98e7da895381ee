import { detach } from '../wire/bytes.js';
import type { SignatureAlgorithm } from '../wire/schemes.js';
import { readSigned, type Signed } from './algorithms.js';
import type { Certificate } from './certificate.js';
import { type Der, malformed, parseDer, primitive, TAG } from './der.js';
import {
  ALL_REASONS,
  type AuthorityKeyId,
  type DistributionPoint,
  findExtension,
  readAuthorityKeyId,
  readDistributionPoints,
  readExtensions,
  readPointNames,
} from './extensions.js';
import { directoriesOf, type GeneralName, readGeneralNames } from './general-name.js';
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

export interface Revocation {
  readonly time: number;
  /** A CRLReason number. */
  readonly reason: number | undefined;
}

interface Entry extends Revocation {
  readonly issuers: ReadonlySet<string>;
}

/** The issuing distribution point (RFC 5280, section 5.2.5). */
export interface CrlScope {
  readonly names?: readonly GeneralName[] | undefined;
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
  #unhandledCritical: string | undefined;
  /** By serial number. */
  readonly #entries = new Map<string, Entry[]>();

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
    this.freshestCrl = decode(OID.freshestCrl, (value) => readDistributionPoints(value, this.issuer));
    const scope = decode(OID.issuingDistributionPoint, (value) => readScope(value, this.issuer));
    this.scope = scope ?? { reasons: ALL_REASONS };
    this.#unhandledCritical = extensions.find(({ oid, critical }) => critical && !HANDLED.includes(oid))?.oid;
    if (entries) this.#readEntries(entries);
  }

  /** The first critical extension, of the list or of an entry, that we do not act on. */
  get unhandledCritical(): string | undefined {
    return this.#unhandledCritical;
  }

  #readEntries(list: Der): void {
    // An entry with no certificateIssuer has that of the entry before it (RFC 5280, section 5.3.3).
    let issuers = new Set([this.issuer.key]);
    for (const entries = list.fields(); !entries.done; ) {
      const fields = entries.next().fields();
      const serial = fields.next().integer().toString('latin1');
      const time = fields.next().time();
      let reason: number | undefined;
      for (const { oid, critical, value } of readExtensions(fields.done ? undefined : fields.only())) {
        if (oid === OID.crlReason) reason = value.inner().number(TAG.enumerated);
        else if (oid === OID.certificateIssuer) {
          issuers = new Set(directoriesOf(readGeneralNames(value.inner())).map((name) => name.key));
        } else if (critical) this.#unhandledCritical ??= oid;
      }
      const others = this.#entries.get(serial);
      if (others) others.push({ time, reason, issuers });
      else this.#entries.set(serial, [{ time, reason, issuers }]);
    }
  }

  find(certificate: Certificate): Revocation | undefined {
    const entries = this.#entries.get(certificate.serialNumber.toString('latin1'));
    return entries?.find(({ issuers }) => issuers.has(certificate.issuer.key));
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
    names: point && readPointNames(point, issuer),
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
