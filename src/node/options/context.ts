import type { SecurityPolicy } from '../../config/policies.js';
import type { KeyObject } from '../../crypto/node-objects.js';
import type { SessionStore } from '../../session/store.js';
import type { SignatureAlgorithm } from '../../wire/schemes.js';
import type { VerifyOptions } from '../../x509/verify-options.js';
import type { ProviderOptions } from '../providers/load.js';

/** The content of a file, whose format is found from the content: PEM, DER, PKCS#7 or PKCS#12. */
export type Material = string | ArrayBufferView;
export type OneOrMore<T> = T | readonly T[];
export type MaybePromise<T> = T | PromiseLike<T>;
export type SecureVersion = 'TLSv1.3' | 'TLSv1.2' | 'TLSv1.1' | 'TLSv1' | 'SSLv3';

/**
 * A private key that is kept elsewhere. `data` has not been hashed, and an ECDSA signature is in DER.
 *
 * @example
 * createServer({ cert, key: { sign: (algorithm, data) => kms.sign({ hash: algorithm.hash, message: data }) } });
 */
export interface RemoteKey {
  sign(algorithm: SignatureAlgorithm, data: Buffer): MaybePromise<Uint8Array>;
}

export type KeySource =
  | Material
  | KeyObject
  | RemoteKey
  | RemoteKey['sign']
  | { readonly pem: Material; readonly passphrase?: string | undefined };

/** Our own certificates. */
export interface CredentialOptions {
  /** One chain for each key. */
  cert?: OneOrMore<Material> | undefined;
  /** A string may be a `pkcs11:` URI. A key that does not tell its public half goes with the `cert` at its index. */
  key?: OneOrMore<KeySource> | undefined;
  pfx?: OneOrMore<Material | { readonly buf: Material; readonly passphrase?: string | undefined }> | undefined;
  passphrase?: string | undefined;
  /** The name of the provider that holds `privateKeyIdentifier`. */
  privateKeyEngine?: string | undefined;
  privateKeyIdentifier?: string | undefined;
  /** Fetch an OCSP response for each certificate, keep it fresh and staple it. */
  stapleOCSP?: boolean | { url?: string; timeout?: number; onError?: (error: unknown) => void } | undefined;
  /** An OCSP response to staple as it is, for the first certificate. */
  ocspResponse?: ArrayBufferView | undefined;
  /** A SignedCertificateTimestampList with its length prefix, for the first certificate. */
  sctList?: ArrayBufferView | undefined;
}

/** The finer points of path validation. */
export type VerificationOptions = Pick<
  VerifyOptions,
  | 'ignoreTime'
  | 'purpose'
  | 'maxDepth'
  | 'securityLevel'
  | 'hosts'
  | 'ip'
  | 'email'
  | 'partialWildcards'
  | 'ignoreCommonName'
  | 'checkAnchorSignature'
  | 'ignoreCritical'
  | 'strict'
  | 'allowProxyCertificates'
  | 'suiteB'
  | 'policyCheck'
  | 'policies'
  | 'explicitPolicy'
  | 'inhibitAnyPolicy'
  | 'inhibitPolicyMapping'
  | 'crlCheck'
  | 'extendedCrl'
  | 'useDeltas'
> & { readonly time?: Date | number };

/** How the peer's certificates are judged. */
export interface TrustOptions {
  /** The anchors, in place of the system's. */
  ca?: OneOrMore<Material> | undefined;
  /** A folder of anchors and CRLs, hashed or plain, in place of the system's. */
  caPath?: string | undefined;
  /** Certificates to build paths with, which are not trusted themselves. */
  intermediates?: OneOrMore<Material> | undefined;
  allowPartialTrustChain?: boolean | undefined;
  /** With any, every certificate of the chain needs one. */
  crl?: OneOrMore<Material> | undefined;
  /** Check revocation with the CRLs that the certificates name, fetched over HTTP. */
  downloadCRLs?: boolean | undefined;
  /** Client: refuse a server that staples no good OCSP response. */
  requireOCSP?: boolean | undefined;
  /** Client: TLSA records such as `3 1 1 0c72ac...`, which the caller has validated with DNSSEC. */
  dane?: { records: readonly string[]; skipEeNameChecks?: boolean } | undefined;
  /** Client: demand valid SCTs from `required` (by default 1) of `logs`, a log list in OpenSSL's format or JSON. */
  certificateTransparency?: { logs: Material; required?: number } | undefined;
  verification?: VerificationOptions | undefined;
  /** The certificates whose names are sent as acceptable authorities. A server sends those of `ca` by default. */
  certificateAuthorities?: OneOrMore<Material> | undefined;
}

/** Versions and algorithms. Beside a policy, the others can only narrow it. */
export interface AlgorithmOptions {
  policy?: string | SecurityPolicy | undefined;
  minVersion?: SecureVersion | undefined;
  maxVersion?: SecureVersion | undefined;
  secureProtocol?: string | undefined;
  secureOptions?: number | undefined;
  ciphers?: string | undefined;
  /** Key exchange groups, as OpenSSL 3.5 lists them. */
  ecdhCurve?: string | undefined;
  sigalgs?: string | undefined;
  /** For client certificates, where they differ. */
  clientSigalgs?: string | undefined;
  dhparam?: Material | undefined;
}

/** Where a server keeps what it needs to resume sessions. */
export interface KeeperOptions {
  /** A fixed key of 48 bytes, in place of keys that rotate. */
  ticketKeys?: ArrayBufferView | undefined;
  /** A key encrypts for 2 hours and then only decrypts for 13, by default. */
  ticketKeyRotation?: { encryptSeconds?: number; decryptSeconds?: number } | undefined;
  /** Holds sessions, ticket keys and the replay record. By default they are in memory. */
  store?: SessionStore | undefined;
  /** Milliseconds after which a handshake goes on without the store. */
  storeTimeout?: number | undefined;
  onStoreError?: ((error: unknown) => void) | undefined;
}

/** The protocol's switches and sizes; docs/api.md has their defaults. */
export interface ProtocolOptions {
  honorCipherOrder?: boolean | undefined;
  prioritizeChaCha?: boolean | undefined;
  strictChains?: boolean | undefined;
  postHandshakeAuth?: boolean | undefined;
  certificateCompression?: readonly ('zlib' | 'brotli')[] | undefined;
  NPNProtocols?: readonly string[] | undefined;
  /** By number. A client sends each, and a server answers each that the client sent. */
  customExtensions?: Readonly<Record<number, ArrayBufferView>> | undefined;

  /** Seconds. */
  sessionTimeout?: number | undefined;
  sessionIdContext?: string | undefined;
  sessionIdPrefix?: string | undefined;
  sessionTickets?: boolean | undefined;
  sessionCache?: boolean | undefined;
  ticketCount?: number | undefined;
  pskWithoutDhe?: 'never' | 'allow' | 'prefer' | undefined;
  /** Server: how many bytes of early data its tickets allow. */
  maxEarlyData?: number | undefined;
  antiReplay?: boolean | undefined;
  statelessRetry?: boolean | undefined;

  /** Let the peer start a renegotiation, `CLIENT_RENEG_LIMIT` times in `CLIENT_RENEG_WINDOW` seconds. */
  allowRenegotiation?: boolean | undefined;
  resumeOnRenegotiation?: boolean | undefined;
  legacyRenegotiation?: boolean | undefined;
  legacyServerConnect?: boolean | undefined;
  extendedMasterSecret?: 'off' | 'offer' | 'require' | undefined;
  encryptThenMac?: boolean | undefined;
  middleboxCompatibility?: boolean | undefined;
  fallbackScsv?: boolean | undefined;
  grease?: boolean | undefined;
  padHello?: boolean | undefined;

  /** Records that fit a packet, or the largest. By default they start small and grow. */
  prefer?: 'latency' | 'throughput' | undefined;
  maxFragmentLength?: 512 | 1024 | 2048 | 4096 | undefined;
  recordSizeLimit?: number | undefined;
  maxSendFragment?: number | undefined;
  recordPadding?: number | undefined;
}

/** What node:tls takes only for a socket or a server. Here a context may have them too. */
export interface DemandOptions {
  requestCert?: boolean | undefined;
  /** A client takes this from its own options alone, never from a `secureContext`. */
  rejectUnauthorized?: boolean | undefined;
  ALPNProtocols?: readonly (string | Uint8Array)[] | ArrayBufferView | undefined;
  requestOCSP?: boolean | undefined;
  minDHSize?: number | undefined;
  pskIdentityHint?: string | undefined;
}

/**
 * The options of a context, which sockets and servers take too.
 *
 * @example
 * const options: SecureContextOptions = { key, cert, policy: 'default_pq' };
 */
export interface SecureContextOptions
  extends CredentialOptions,
    TrustOptions,
    AlgorithmOptions,
    KeeperOptions,
    ProtocolOptions,
    DemandOptions,
    ProviderOptions {}
