import type { Eventual } from '../wire/bytes.js';
import type { CipherSuite } from '../wire/suites.js';
import type { Version } from '../wire/versions.js';

/** What is kept of a handshake so that a later one can resume it. */
export interface Session {
  readonly version: Version;
  readonly datagram: boolean;
  readonly suite: CipherSuite;
  readonly id: Buffer;
  /** The master secret, or in TLS 1.3 the resumption PSK. */
  readonly secret: Buffer;
  /** Milliseconds since the epoch. */
  readonly createdAt: number;
  /** Seconds from `createdAt`. */
  readonly lifetime: number;
  /** When the full handshake that it descends from took place. Renewing a ticket does not move this. */
  readonly authenticatedAt: number;
  /** The server's session ID context. */
  readonly context: Buffer;
  /** What the server demanded of the client. Absent in a client's sessions. */
  readonly clientAuth?: 'none' | 'optional' | 'required';
  /** DER, as the peer sent them. OpenSSL's file format keeps only the first. */
  readonly peerCertificates: readonly Buffer[];
  /** OpenSSL's X509_V number; 0 is good. */
  readonly verifyResult: number;
  readonly extendedMasterSecret: boolean;
  readonly servername?: string;
  /** Our client sent no name. In a session of OpenSSL's, no `servername` may also mean that it went unacknowledged. */
  readonly nameless?: true;
  readonly alpn?: string;
  readonly pskIdentity?: string;
  readonly pskIdentityHint?: string;
  readonly ticket?: Buffer;
  readonly ticketLifetimeHint?: number;
  readonly ticketAgeAdd: number;
  readonly maxEarlyData: number;
  /** The code of RFC 6066, 1 to 4. */
  readonly maxFragmentCode?: number;
  readonly groupId?: number;
  readonly peerSchemeId?: number;
  readonly ocspResponse?: Buffer;
  readonly sctList?: Buffer;
}

/** A server's memory of sessions. It never throws or rejects: a store that fails is a store that has nothing. */
export interface SessionKeeper {
  /** A ticket that holds the session, or undefined if none can be made now. */
  seal(session: Session): Eventual<Buffer | undefined>;
  /** `renew` is set when the ticket's key no longer encrypts. */
  open(ticket: Buffer): Eventual<{ readonly session: Session; readonly renew: boolean } | undefined>;
  /** Keeps the session under its `id`. */
  save(session: Session): Eventual<void>;
  load(id: Buffer): Eventual<Session | undefined>;
  /** Does not make the caller wait. */
  remove(id: Buffer): void;
  /**
   * True only the first time that anyone claims `token`, which is not secret. The record must reach from `issuedAt`
   * to `expiresAt`: a keeper that is full, unreachable or younger than the ticket answers false. An external key has
   * no `issuedAt`.
   */
  claim(token: Buffer, issuedAt: number | undefined, expiresAt: number): Eventual<boolean>;
}
