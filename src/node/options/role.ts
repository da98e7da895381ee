import type { SecureContext } from '../context/context.js';
import type { ClientHello } from '../hello/types.js';
import type { DetailedPeerCertificate, PeerCertificate } from '../role/peer-certificate.js';
import type { MaybePromise, SecureContextOptions } from './context.js';

/**
 * One thing that is wrong with a chain.
 *
 * @example
 * const expired = socket.getCertificateProblems().some(({ code }) => code === 'CERT_HAS_EXPIRED');
 */
export interface CertificateProblem {
  /** That of node:tls, such as `CERT_HAS_EXPIRED`. */
  readonly code: string;
  /** OpenSSL's X509_V_ERR number. */
  readonly number: number;
  readonly message: string;
  /** The place in the path; 0 is the peer's own certificate. */
  readonly depth: number;
}

/**
 * What `verifyPeer` is asked about.
 *
 * @example
 * connect({ host, port, verifyPeer: ({ certificate }) => (pins.has(certificate.fingerprint256) ? undefined : false) });
 */
export interface PeerVerification {
  /** As `getPeerCertificate(true)` gives it. */
  readonly certificate: DetailedPeerCertificate;
  /** In DER, as the peer sent them. */
  readonly chain: readonly Buffer[];
  /** Empty if tlsmith's own checks pass. */
  readonly problems: readonly CertificateProblem[];
}

/**
 * What a server asks of a client's certificate.
 *
 * @example
 * connect({ host, port, selectCertificate: ({ authorities }) => identities.get(authorities[0]) });
 */
export interface CertificateRequest {
  /** Distinguished names, such as `O=Example, CN=Example CA`. */
  readonly authorities: readonly string[];
  /** IANA names. Undefined before TLS 1.2. */
  readonly signatureSchemes: readonly string[] | undefined;
}

export interface PreSharedKey {
  readonly psk: ArrayBufferView;
  /** A TLS 1.3 suite, whose hash goes with the key; SHA-256 without it. */
  readonly cipher?: string;
  /**
   * How much early data the key allows. It needs `cipher`. Unlike a ticket such a key has no age, so a server refuses a
   * replay only for `sessionTimeout` after the original, and only while its store lasts.
   */
  readonly maxEarlyData?: number;
}

export type ContextChoice = SecureContext | SecureContextOptions | null | undefined;

export interface CommonOptions extends SecureContextOptions {
  /** What it states wins over the options beside it. */
  secureContext?: SecureContext | undefined;
  /**
   * Has the last word on the peer's certificate: `true` accepts it whatever its problems, `undefined` leaves the verdict
   * as it is, and anything else, thrown or returned, ends the handshake.
   */
  verifyPeer?: ((peer: PeerVerification) => MaybePromise<boolean | Error | undefined>) | undefined;
}

export interface ClientOptions extends CommonOptions {
  /** The name to verify, unless there is a `servername`. */
  host?: string | undefined;
  /** The name to send and to verify. As in node:tls, none is sent without it. */
  servername?: string | undefined;
  session?: ArrayBufferView | string | undefined;
  /** Sent with the hello if `session` allows it, and never again: see `earlyData` of the socket. */
  earlyData?: ArrayBufferView | string | undefined;
  checkServerIdentity?: ((hostname: string, cert: PeerCertificate) => MaybePromise<Error | undefined>) | undefined;
  /** Chooses the context whose certificates answer a server's request. With nothing, none is sent. */
  selectCertificate?: ((request: CertificateRequest) => MaybePromise<ContextChoice>) | undefined;
  pskCallback?:
    | ((hint: string | null) => MaybePromise<(PreSharedKey & { readonly identity: string }) | null | undefined>)
    | undefined;
}

/** `Owner` is what the hooks get of their connection: a socket or an engine. */
export interface ServerOptions<Owner> extends CommonOptions {
  /**
   * Runs before any setting is read. A context that it returns takes the place of the server's altogether, client
   * authentication included; only the session store and, if it names none, `ALPNProtocols` carry over.
   */
  onClientHello?: ((hello: ClientHello, socket: Owner) => MaybePromise<ContextChoice>) | undefined;
  SNICallback?:
    | ((this: Owner, servername: string, done: (error: Error | null, context?: SecureContext) => void) => void)
    | undefined;
  ALPNCallback?:
    | ((this: Owner, offer: { servername: string | false; protocols: string[] }) => MaybePromise<string | undefined>)
    | undefined;
  pskCallback?:
    | ((socket: Owner, identity: string) => MaybePromise<ArrayBufferView | PreSharedKey | null | undefined>)
    | undefined;
  /** Asked once every other condition for early data holds. Only `true` accepts it. */
  acceptEarlyData?:
    | ((offer: { servername: string | false; alpnProtocol: string | false }, socket: Owner) => MaybePromise<boolean>)
    | undefined;
}
