import type { PublicKey } from '../crypto/primitives.js';
import type { KeyType, SignatureAlgorithm } from '../wire/schemes.js';
import type { Certificate } from './certificate.js';
import type { Crl } from './crl.js';
import type { TrustStore } from './trust.js';

/** The names of OpenSSL's -purpose. */
export type Purpose =
  | 'sslclient'
  | 'sslserver'
  | 'nssslserver'
  | 'smimesign'
  | 'smimeencrypt'
  | 'crlsign'
  | 'any'
  | 'ocsphelper'
  | 'timestampsign'
  | 'codesign';

/** A kind of key. A field that is absent matches any value. */
export interface KeyKind {
  readonly type: KeyType;
  readonly bits?: number;
  readonly curve?: string;
}

/** RFC 6698, section 2.1 */
export interface TlsaRecord {
  readonly usage: number;
  readonly selector: number;
  readonly matchingType: number;
  readonly data: Buffer;
}

/** A Certificate Transparency log. Its ID is the SHA-256 of `key.spki`. */
export interface CtLog {
  readonly description: string;
  readonly key: PublicKey;
  /** Its timestamps from this time on do not count. */
  readonly retired?: number | undefined;
}

/** What `verifyChain` checks. A comment that is only a flag means "as that flag of OpenSSL". */
export interface VerifyOptions {
  /** Without it nothing is trusted. */
  readonly trust?: TrustStore;
  /** More certificates to build paths with, beside those of the chain. */
  readonly untrusted?: readonly Certificate[];
  /** Milliseconds since 1970; now by default. */
  readonly time?: number;
  /** -no_check_time */
  readonly ignoreTime?: boolean;
  readonly purpose?: Purpose;
  /** The most intermediates in a path; 100 by default. */
  readonly maxDepth?: number;
  /** OpenSSL's level, 0 to 5, for the keys and signatures of the path; 1 by default. */
  readonly securityLevel?: number;

  /** The leaf must match one. Each is a DNS name, perhaps international, or an IP address. */
  readonly hosts?: readonly string[];
  /** -verify_ip */
  readonly ip?: string;
  /** -verify_email */
  readonly email?: string;
  /** Take `w*.example.com` as a wildcard, as OpenSSL does and RFC 9525 does not. */
  readonly partialWildcards?: boolean;
  /** Read `hosts` as -verify_hostname does: none is an address, and `.example.com` stands for any name below it. */
  readonly hostPatterns?: boolean;
  /** Never match the common name. By default it counts in a leaf with no DNS name, as in OpenSSL and node:tls. */
  readonly ignoreCommonName?: boolean;
  /** Run last, if there is no other problem. What it throws, or returns but undefined, is a problem's `cause`. */
  readonly check?: (path: readonly Certificate[]) => unknown;

  /** -partial_chain: any certificate of the store is an anchor, self-signed or not. */
  readonly partialChain?: boolean;
  /** -check_ss_sig */
  readonly checkAnchorSignature?: boolean;
  /** -ignore_critical */
  readonly ignoreCritical?: boolean;
  /** -x509_strict */
  readonly strict?: boolean;
  /** -allow_proxy_certs */
  readonly allowProxyCertificates?: boolean;
  /** -suiteB_128_only, -suiteB_128, -suiteB_192 */
  readonly suiteB?: '128-only' | '128' | '192';
  /** How the certificates below the anchor may be signed, by kind and hash. Rows of `SCHEMES` fit. */
  readonly signatureSchemes?: readonly SignatureAlgorithm[];
  /** The keys that the certificates of the path may have. */
  readonly keyKinds?: readonly KeyKind[];

  /** Process certificate policies (RFC 5280, section 6.1). Each of the next four options implies it. */
  readonly policyCheck?: boolean;
  /** The acceptable policies, as OIDs; any by default. */
  readonly policies?: readonly string[];
  readonly explicitPolicy?: boolean;
  readonly inhibitAnyPolicy?: boolean;
  readonly inhibitPolicyMapping?: boolean;

  /** -crl_check, -crl_check_all */
  readonly crlCheck?: 'leaf' | 'all';
  /** Beside those of the store. */
  readonly crls?: readonly Crl[];
  /** -extended_crl: indirect CRLs, those for some reasons only, and those signed by another key. */
  readonly extendedCrl?: boolean;
  /** -use_deltas */
  readonly useDeltas?: boolean;

  /** The stapled OCSPResponse. */
  readonly ocspResponse?: Buffer;
  /**
   * What makes a problem; `Verdict.ocsp` tells of a staple in any case.
   * - `report`: nothing, as in `s_client`.
   * - `check`, the default: a staple that is invalid or says "revoked".
   * - `requested`: that, and no good staple for a must-staple certificate. For a client that asked for one.
   * - `require`: anything but a good staple.
   */
  readonly ocsp?: 'report' | 'check' | 'requested' | 'require';

  /** The SignedCertificateTimestampList of the TLS extension, with its length prefix. */
  readonly sctList?: Buffer;
  /** Fills `Verdict.scts`. It is a problem if fewer than `required` logs (by default 0) gave a valid SCT. */
  readonly ct?: { readonly logs: readonly CtLog[]; readonly required?: number };

  /** With a usable record, one must match. Put the TLSA base domain in `hosts`. */
  readonly dane?: {
    readonly records: readonly TlsaRecord[];
    readonly skipEeNameChecks?: boolean;
    /** After DANE_NO_MATCH, add the problem of a path with no anchor, as OpenSSL does. */
    readonly reportNoAnchor?: boolean;
  };
}
