// What `check` and `scan` return. docs/schema/reports.json has the same shapes; change both together.

/** It goes up when a field is removed or changes its meaning. New fields and new problem codes leave it as it is. */
export const SCHEMA_VERSION = 1;

/** The exit statuses of the commands, which are also the `status` of a report. */
export const STATUS = {
  good: 0,
  usage: 2,
  unreachable: 3,
  handshakeFailed: 4,
  certificateRefused: 5,
  timedOut: 6,
  expiring: 7,
  beyondPolicy: 8,
} as const;

export type Status = (typeof STATUS)[keyof typeof STATUS];

/** One thing that is wrong. Match on `code`, which is stable; the sentences are for people. */
export interface Problem {
  readonly code: string;
  /** A few words, for a headline. */
  readonly summary: string;
  /** What was seen. */
  readonly message: string;
  /** What further handshakes or fetches showed. */
  readonly evidence: readonly string[];
  readonly cause: string;
  /** Whether `cause` follows from what was seen. If not, it is the likeliest of several. */
  readonly proved: boolean;
  /** What to do. */
  readonly hint: string;
}

/** One certificate of a chain. */
export interface CertificateReport {
  /** The common name, or else the whole subject. */
  readonly name: string;
  readonly subject: string;
  readonly issuer: string;
  /** The hosts and addresses that it is for. */
  readonly names: readonly string[];
  /** ISO 8601 */
  readonly notBefore: string;
  readonly notAfter: string;
  /** Whole days; negative once it has expired. */
  readonly daysLeft: number;
  /** Such as `RSA 2048` or `ECDSA P-256`. */
  readonly key: string;
  readonly signature: string;
  readonly serialNumber: string;
  readonly sha256: string;
  readonly selfSigned: boolean;
  readonly inTrustStore: boolean;
  /** Where it came from: the server, our own files, or the address in the certificate below it. */
  readonly source: 'server' | 'local' | 'fetched';
}

/** What both reports begin with. */
export interface Report {
  readonly schemaVersion: typeof SCHEMA_VERSION;
  /** As it was given, less any password, path and query. */
  readonly target: string;
  /** True exactly when `status` is 0, and then `problems` is empty. */
  readonly ok: boolean;
  readonly status: Status;
  readonly problems: readonly Problem[];
  /** Null if the target could not be read. */
  readonly host: string | null;
  readonly port: number | null;
  /** The address or path that was connected to, which may be a proxy's. */
  readonly address: string | null;
  readonly servername: string | null;
  readonly starttls: string | null;
}

export interface Revocation {
  /** `unchecked` if nothing was stapled and nothing was asked for. */
  readonly status: 'good' | 'revoked' | 'unknown' | 'unchecked';
  readonly source: 'staple' | 'ocsp' | 'crl' | null;
}

/** What one handshake showed. A finding is null if the handshake did not get that far. */
export interface CheckReport extends Report {
  readonly kind: 'check';
  /** What deserves a look, but does not make `ok` false. */
  readonly warnings: readonly Problem[];
  readonly version: string | null;
  /** The IANA name. */
  readonly cipherSuite: string | null;
  readonly group: string | null;
  readonly postQuantum: boolean | null;
  readonly signatureScheme: string | null;
  readonly alpn: string | null;
  /** From the server's own certificate towards the root. */
  readonly chain: readonly CertificateReport[];
  readonly revocation: Revocation;
  /** Null unless the server asked for one. */
  readonly clientCertificate: { readonly authorities: readonly string[]; readonly sent: boolean } | null;
  /** Milliseconds for each phase that was begun. `handshake` counts from our hello, and leaves out `verify`. */
  readonly timings: Readonly<
    Partial<Record<'dns' | 'connect' | 'proxy' | 'starttls' | 'handshake' | 'verify', number>>
  >;
}

export type Support = 'yes' | 'no' | 'unknown';

/** By version, such as `TLSv1.2`. A version that the server is not known to accept has no entry. */
export type ByVersion<Value> = Readonly<Record<string, Value>>;

/** Something that a server accepts. */
export interface Choice {
  readonly kind:
    | 'version'
    | 'cipherSuite'
    | 'group'
    | 'signatureScheme'
    | 'compression'
    | 'renegotiation'
    | 'certificate';
  readonly name: string;
}

export interface Weakness extends Choice {
  /** `broken` can be attacked in practice, or protects nothing. */
  readonly severity: 'weak' | 'broken';
  readonly reason: string;
}

/** A question that got no answer. Where it asked for a list, the list may lack entries. */
export interface Unknown {
  /** The name of the report's field. */
  readonly field: string;
  readonly version: string | null;
  readonly reason: string;
}

export interface ServedCertificate {
  readonly chain: readonly CertificateReport[];
  /** The codes that `check` would give; empty if it is trusted for this host. */
  readonly problems: readonly string[];
}

/** What a server accepts. Names are those of the IANA registries. */
export interface ScanReport extends Report {
  readonly kind: 'scan';
  /** Every version, from `SSLv2` to `TLSv1.3`. */
  readonly versions: Readonly<Record<string, Support>>;
  /** In the server's order, where it has one. */
  readonly cipherSuites: ByVersion<readonly string[]>;
  /** Whose order picks the suite. There is no entry for a version with one suite. */
  readonly cipherOrder: ByVersion<'server' | 'client' | 'unknown'>;
  readonly groups: ByVersion<readonly string[]>;
  /** The smallest prime that the server used in a DHE suite. */
  readonly dhBits: number | null;
  readonly signatureSchemes: ByVersion<readonly string[]>;
  readonly alpn: readonly string[];
  readonly compression: readonly string[];
  /** Null if the server has no version with renegotiation. */
  readonly secureRenegotiation: Support | null;
  readonly resumption: ByVersion<{ readonly ticket: Support; readonly sessionId?: Support }>;
  readonly earlyData: Support;
  readonly ocspStapling: Support;
  readonly certificates: readonly ServedCertificate[];
  readonly weaknesses: readonly Weakness[];
  readonly unknown: readonly Unknown[];
  /** With a policy: all that the server accepts and the policy does not. */
  readonly policy: { readonly name: string; readonly differences: readonly Choice[] } | null;
  readonly connections: number;
  readonly milliseconds: number;
}
