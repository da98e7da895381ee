import type { Session } from '../config/session.js';
import type { Credential, Settings } from '../config/settings.js';
import type { Eventual } from '../wire/bytes.js';
import type { ClientHello } from '../wire/client-hello.js';
import type { CipherSuite } from '../wire/suites.js';
import type { Certificate } from '../x509/certificate.js';
import type { Verdict } from '../x509/verdict.js';
import type { VerifyOptions } from '../x509/verify-options.js';

/** An external pre-shared key. */
export interface Psk {
  readonly key: Buffer;
  /** In TLS 1.3 its hash goes with the key (SHA-256 without it), and early data uses it. */
  readonly suite?: CipherSuite;
  readonly maxEarlyData?: number;
  readonly alpn?: string;
}

/** What a server asked of a client's certificate. */
export interface CertificateRequest {
  /** Undefined before TLS 1.2. */
  readonly schemes: readonly number[] | undefined;
  readonly certificateSchemes: readonly number[] | undefined;
  /** ClientCertificateType numbers, before TLS 1.3. */
  readonly types: readonly number[] | undefined;
  /** Distinguished names in DER. */
  readonly authorities: readonly Buffer[];
}

/**
 * The questions that a handshake asks its owner. A promise holds up that connection alone. A hook that throws or
 * rejects ends the handshake: with the alert of a TlsError that has one, else with internal_error.
 */
export interface Hooks {
  /** Server. Runs before any setting is read; settings that it returns replace the first ones altogether. */
  clientHello?(hello: ClientHello): Eventual<Settings | undefined>;
  /** Server. False leaves the client's server_name unacknowledged, and `warn` sends unrecognized_name as well. */
  acknowledgeName?(servername: string): boolean | 'warn';
  /** Server, in place of `settings.alpn`. One of `offered`, or undefined to go on without ALPN. */
  selectAlpn?(offered: readonly string[], servername: string | undefined): Eventual<string | undefined>;
  /** Server. */
  findPsk?(identity: string, tls13: boolean): Eventual<Psk | undefined>;
  /** Server. Asked last, once every other condition for early data holds. */
  acceptEarlyData?(offer: {
    readonly servername: string | undefined;
    readonly alpn: string | undefined;
  }): Eventual<boolean>;
  /** Client. Asked for a TLS 1.3 hello (`tls13`), and again if the server picks an older PSK suite. */
  offerPsk?(hint: string | undefined, tls13: boolean): Eventual<(Psk & { readonly identity: string }) | undefined>;
  /** Client, in place of `settings.credentials`. The engine sends the best that suits the request, or none. */
  selectCredentials?(request: CertificateRequest): Eventual<readonly Credential[]>;
  /**
   * In place of `verifyChain(chain, options)`. With `session`, the chain is a stored one and a bad verdict only
   * means a full handshake.
   */
  verify?(chain: readonly Certificate[], options: VerifyOptions, session: Session | undefined): Eventual<Verdict>;
}
