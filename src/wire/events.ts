import type { AlertName } from './alerts.js';

export type Direction = 'sent' | 'received';

/** One record, as it is on the wire. */
export interface RecordEvent {
  readonly type: 'record';
  readonly direction: Direction;
  /** From the header. TLS 1.3 hides the real one, which is then `innerType`. */
  readonly contentType: number;
  readonly innerType: number | undefined;
  readonly encrypted: boolean;
  readonly header: Buffer;
  /** The length in the header. */
  readonly length: number;
}

/** One whole handshake message, ChangeCipherSpec or heartbeat, in the clear. */
export interface MessageEvent {
  readonly type: 'message';
  readonly direction: Direction;
  readonly contentType: number;
  /** `ClientHello`, `Finished`, `ChangeCipherSpec`, `HeartbeatRequest`... A HelloRetryRequest is a `ServerHello`. */
  readonly name: string;
  /** The version in use so far, such as `TLSv1.3`: the highest allowed until one is agreed. */
  readonly protocol: string;
  /** With the handshake header: 4 bytes in TLS, 12 in DTLS, and none in a hello in the SSLv2 format. */
  readonly bytes: Buffer;
}

/** One extension of a message, known to us or not. */
export interface ExtensionEvent {
  readonly type: 'extension';
  readonly direction: Direction;
  /** The message that carries it. Here a HelloRetryRequest has its own name. */
  readonly message: string;
  readonly id: number;
  /** The name in the IANA registry, if we know it. */
  readonly name: string | undefined;
  readonly data: Buffer;
}

export interface AlertEvent {
  readonly type: 'alert';
  readonly direction: Direction;
  readonly level: 'warning' | 'fatal';
  readonly number: number;
  readonly name: AlertName | undefined;
  readonly protocol: string;
}

/** `handshaking` and `established` come again for a renegotiation. */
export interface StateEvent {
  readonly type: 'state';
  readonly state: 'handshaking' | 'established' | 'closed' | 'failed';
}

/** One step of certificate verification: a problem, or without `problem`, a certificate that has been dealt with. */
export interface VerificationEvent {
  readonly type: 'verification';
  /** 0 is the peer's own certificate. */
  readonly depth: number;
  /** DER */
  readonly certificate: Buffer | undefined;
  readonly problem: { readonly number: number; readonly code: string; readonly message: string } | undefined;
}

/** A line of the NSS key log format. Only a subscriber that asks for secrets gets these. */
export interface SecretEvent {
  readonly type: 'secret';
  readonly label: string;
  readonly clientRandom: Buffer;
  readonly secret: Buffer;
}

export interface TimingEvent {
  readonly type: 'timing';
  /** `handshake`, or what the handshake had to wait for, such as `signature` or `verification`. */
  readonly phase: string;
  readonly milliseconds: number;
}

export type TlsEvent =
  RecordEvent | MessageEvent | ExtensionEvent | AlertEvent | StateEvent | VerificationEvent | SecretEvent | TimingEvent;

export type Listener = (event: TlsEvent) => void;
