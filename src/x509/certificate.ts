import type { PublicKey } from '../crypto/primitives.js';
import { detach } from '../wire/bytes.js';
import type { SignatureAlgorithm } from '../wire/schemes.js';
import { readPublicKey, readSigned, type Signed } from './algorithms.js';
import { malformed, parseDer, primitive } from './der.js';
import { type Extension, KEY_USAGES, type KeyUsage, type Profile, readExtensions, readProfile } from './extensions.js';
import { textsOf } from './general-name.js';
import { Name } from './name.js';
import { OID } from './oids.js';

export const MAX_CERTIFICATE_BYTES = 1 << 20;
const MAX_CACHED_CERTIFICATES = 512;
const MAX_CACHED_BYTES = 1 << 20;
const STATUS_REQUEST = 5;

/** By the last bytes of the signature, least recently used first. A hit is confirmed against all the bytes. */
const cache = new Map<string, Certificate>();
let cachedBytes = 0;

function forget(key: string): void {
  cachedBytes -= cache.get(key)?.der.length ?? 0;
  cache.delete(key);
}

function remember(key: string, certificate: Certificate): void {
  forget(key);
  cache.set(key, certificate);
  cachedBytes += certificate.der.length;
  while (cache.size > MAX_CACHED_CERTIFICATES || cachedBytes > MAX_CACHED_BYTES)
    forget(cache.keys().next().value ?? '');
}

export function clearCertificateCache(): void {
  cache.clear();
  cachedBytes = 0;
}

/** An X.509 certificate (RFC 5280, section 4.1). Once `parse` has returned, nothing on it throws. Never change it. */
export class Certificate implements Signed {
  readonly der: Buffer;
  /** 1, 2 or 3. */
  readonly version: number;
  /** In two's complement. */
  readonly serialNumber: Buffer;
  readonly issuer: Name;
  readonly subject: Name;
  /** Milliseconds since 1970. */
  readonly notBefore: number;
  readonly notAfter: number;
  readonly publicKey: PublicKey;
  readonly extensions: readonly Extension[];
  readonly tbs: Buffer;
  readonly signatureOid: string;
  readonly signatureAlgorithm: SignatureAlgorithm | undefined;
  readonly signature: Buffer;
  #profile: Profile | undefined;

  /** Keeps a copy of `der`. A certificate that was seen lately comes back as the same object. */
  static parse(der: Buffer): Certificate {
    if (der.length > MAX_CERTIFICATE_BYTES) {
      throw malformed('the certificate', `it is longer than ${MAX_CERTIFICATE_BYTES} bytes`);
    }
    const key = der.toString('latin1', Math.max(0, der.length - 16));
    const known = cache.get(key);
    const certificate = known?.der.equals(der) ? known : new Certificate(detach(der));
    remember(key, certificate);
    return certificate;
  }

  private constructor(der: Buffer) {
    const outer = parseDer(der, 'the certificate').fields();
    const tbs = outer.next();
    const fields = tbs.fields();
    this.der = der;
    this.version = (fields.explicit(0)?.number() ?? 0) + 1;
    if (this.version > 3) throw tbs.fault(`there is no version ${this.version}`);
    this.serialNumber = fields.next().integer();
    const signed = readSigned(tbs, outer.next(), outer.only(), fields.next());
    this.tbs = signed.tbs;
    this.signatureOid = signed.signatureOid;
    this.signatureAlgorithm = signed.signatureAlgorithm;
    this.signature = signed.signature;
    this.issuer = new Name(fields.next());
    const validity = fields.next().fields();
    this.notBefore = validity.next().time();
    this.notAfter = validity.only().time();
    this.subject = new Name(fields.next());
    this.publicKey = readPublicKey(fields.next());
    fields.optional(primitive(1)); // issuerUniqueID
    fields.optional(primitive(2)); // subjectUniqueID
    this.extensions = readExtensions(fields.explicit(3));
    fields.end();
  }

  /** The extensions, decoded on first use. */
  get profile(): Readonly<Profile> {
    this.#profile ??= readProfile(this.extensions);
    return this.#profile;
  }

  get selfIssued(): boolean {
    return this.subject.equals(this.issuer);
  }

  /** Whether its basic constraints say so. */
  get isCa(): boolean {
    return this.profile.basicConstraints?.ca ?? false;
  }

  /** RFC 7633 */
  get mustStaple(): boolean {
    return this.profile.tlsFeatures?.includes(STATUS_REQUEST) ?? false;
  }

  get ocspUrls(): string[] {
    return this.#accessUrls(OID.ocsp);
  }

  get issuerUrls(): string[] {
    return this.#accessUrls(OID.caIssuers);
  }

  #accessUrls(method: string): string[] {
    return (this.profile.access ?? []).flatMap((each) =>
      each.method === method ? textsOf([each.location], 'uri') : [],
    );
  }

  /** True when the extension is absent. */
  allowsKeyUsage(usage: KeyUsage): boolean {
    const { keyUsage } = this.profile;
    return keyUsage === undefined || (keyUsage & (1 << KEY_USAGES.indexOf(usage))) !== 0;
  }

  equals(other: Certificate): boolean {
    return this === other || this.der.equals(other.der);
  }
}
