import type { DhParameters, Primitives, PrivateKey } from '../crypto/primitives.js';
import type { Eventual } from '../wire/bytes.js';
import type { Group } from '../wire/groups.js';
import type { SignatureScheme } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';
import type { Version } from '../wire/versions.js';
import type { Certificate } from '../x509/certificate.js';
import type { VerifyOptions } from '../x509/verify-options.js';
import type { CertificateRules } from './certificate-rules.js';
import type { SessionKeeper } from './session.js';

/** A certificate chain, leaf first, with its key. */
export interface Credential {
  readonly chain: readonly [Certificate, ...Certificate[]];
  readonly key: PrivateKey;
  /** Asked each time that a client wants a stapled OCSP response. */
  readonly staple?: () => Eventual<Buffer | undefined>;
  /** A SignedCertificateTimestampList, with its length prefix. */
  readonly sctList?: Buffer;
}

export type CompressionName = 'zlib' | 'brotli';

/** All that a handshake reads of its configuration. Lists are in order of preference. */
export interface Settings {
  readonly crypto: Primitives;
  /** Newest first. Over datagrams, those that DTLS has. */
  readonly versions: readonly Version[];
  readonly suites: readonly CipherSuite[];
  readonly groups: readonly Group[];
  /** A client's first key shares. By default the first group, and after a hybrid one the first classic group too. */
  readonly keyShares: readonly Group[] | undefined;
  /**
   * `groups` in tiers. A server takes the first tier in which the client supports any group, even at the cost of a
   * HelloRetryRequest. Without tiers it takes any group that came with a key share.
   */
  readonly groupTiers: readonly (readonly Group[])[] | undefined;
  /** What we sign with and accept. */
  readonly schemes: readonly SignatureScheme[];
  /** The same for client certificates, where it differs. */
  readonly clientSchemes: readonly SignatureScheme[] | undefined;
  /** Sent as signature_algorithms_cert. `verify` enforces it. */
  readonly certificateSchemes: readonly SignatureScheme[] | undefined;
  /** Whose order picks the suite, the group and the scheme. */
  readonly serverPreference: boolean;
  /** With `serverPreference`: ChaCha20 comes first for a client that puts it first. */
  readonly prioritizeChaCha: boolean;
  /** For DHE suites. `auto` takes an ffdhe group; with `none` a server does not choose those suites. */
  readonly dhParameters: DhParameters | 'auto' | 'none';
  /** The smallest prime that a client takes from a server. */
  readonly minDhBits: number;

  readonly credentials: readonly Credential[];
  /** What our own chains must obey. Checked when the settings are built. */
  readonly credentialRules: CertificateRules | undefined;
  /** Build the settings even if no credential can sign with `schemes`, and let the handshake fail, as OpenSSL does. */
  readonly allowUnusableCredentials: boolean;
  /** Use no credential unless its whole chain suits what the peer can verify, where otherwise it is only preferred. */
  readonly strictChains: boolean;
  /** For the peer's chain. The engine adds the time, the staple, the SCTs and, unless it is set, the purpose. */
  readonly verify: VerifyOptions;
  /** Whether a problem in the peer's chain ends the handshake. It is in the verdict either way. */
  readonly rejectUnauthorized: boolean;
  readonly clientAuth: 'none' | 'optional' | 'required';
  /** Distinguished names in DER, for a CertificateRequest or a client's certificate_authorities. */
  readonly authorities: readonly Buffer[];
  /** Whether a client offers post-handshake authentication. */
  readonly postHandshakeAuth: boolean;
  readonly requestOcsp: boolean;
  readonly requestScts: boolean;
  readonly certificateCompression: {
    readonly send: readonly CompressionName[];
    readonly accept: readonly CompressionName[];
  };

  readonly alpn: readonly string[];
  readonly npn: readonly string[] | undefined;
  /** Protection profile numbers (RFC 5764), over datagrams only. */
  readonly srtpProfiles: readonly number[];
  /** Whether to offer and answer RFC 6520 heartbeats, over datagrams only. */
  readonly heartbeat: boolean;
  /** By number. A client sends each; a server answers each that the client sent (OpenSSL's serverinfo). */
  readonly customExtensions: ReadonlyMap<number, Buffer>;

  /** Without one a server resumes nothing. */
  readonly sessions: SessionKeeper | undefined;
  /** Without tickets, TLS 1.3 tickets are keys into the cache, and a TLS 1.2 client asks for none. */
  readonly tickets: boolean;
  /** Whether a server keeps sessions by ID. */
  readonly sessionCache: boolean;
  readonly ticketCount: number;
  /** Seconds. */
  readonly sessionLifetime: number;
  readonly sessionContext: Buffer;
  readonly sessionIdPrefix: Buffer;
  /** Verify a session's stored chain again before resuming it. Otherwise its stored result stands, as in OpenSSL. */
  readonly reverifySessions: boolean;
  /** Whether a server makes sessions of handshakes with an ephemeral key exchange. */
  readonly resumeEphemeral: boolean;
  /** TLS 1.3 PSKs without a fresh key exchange. */
  readonly pskWithoutDhe: 'never' | 'allow' | 'prefer';
  /** The hint that a TLS 1.2 server gives for PSK suites. */
  readonly pskIdentityHint: string | undefined;
  /** What a server's tickets allow. 0 turns early data off. */
  readonly maxEarlyData: number;
  /** How much early data a server takes at most, and skips after refusing it. */
  readonly receiveMaxEarlyData: number;
  readonly antiReplay: boolean;
  /** Answer every first TLS 1.3 hello with a cookie that holds the state of the handshake. */
  readonly statelessRetry: boolean;

  /** Whether the peer may start a renegotiation: at most `limit` of them in `windowSeconds`. */
  readonly peerRenegotiation: { readonly limit: number; readonly windowSeconds: number } | undefined;
  /** Renegotiate even with a peer that lacks RFC 5746. */
  readonly legacyRenegotiation: boolean;
  /** Connect to a server that lacks RFC 5746. */
  readonly legacyServerConnect: boolean;
  readonly resumeOnRenegotiation: boolean;
  readonly extendedMasterSecret: 'off' | 'offer' | 'require';
  readonly encryptThenMac: boolean;
  readonly middleboxCompatibility: boolean;
  readonly fallbackScsv: boolean;
  readonly grease: boolean;
  /** Pad a ClientHello of 256 to 511 bytes to 512 (RFC 7685). */
  readonly padHello: boolean;
  /** Send the first byte of each write in its own record, with CBC before TLS 1.1. */
  readonly splitCbcRecords: boolean;

  /** What a client asks for with max_fragment_length: 512, 1024, 2048 or 4096. */
  readonly maxFragmentLength: number | undefined;
  /** The most plaintext that we take in a record (RFC 8449). A client without it does not send the extension. */
  readonly recordSizeLimit: number | undefined;
  readonly maxSendFragment: number;
  /** Pad TLS 1.3 records to a multiple of this. */
  readonly recordPadding: number;
  /** `latency` keeps each record within a packet; `dynamic` does so at first and after a pause, and then grows. */
  readonly recordSizing: 'latency' | 'dynamic' | 'throughput';
}
