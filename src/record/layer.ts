import { protocolError, type TlsError } from '../wire/error.js';
import type { Direction, Listener } from '../wire/events.js';
import { CONTENT, MAX_PLAINTEXT, MESSAGE, messageName } from '../wire/protocol.js';
import { type Version, versionName } from '../wire/versions.js';
import type { Protection } from './protection.js';

/** A whole handshake message, or a ChangeCipherSpec. */
export interface Message {
  readonly kind: 'message';
  readonly type: number;
  readonly body: Buffer;
  /** As the transcript takes it. */
  readonly raw: Buffer;
  readonly sslv2: boolean;
}

export interface Content {
  readonly kind: 'data' | 'alert' | 'heartbeat';
  readonly bytes: Buffer;
  /** A datagram that the ChangeCipherSpec of a renegotiation has overtaken. */
  readonly underOldKeys?: true;
}

export type Incoming = Message | Content;

/** What a record layer needs of its connection. */
export interface RecordHost {
  readonly isServer: boolean;
  readonly listener: Listener | undefined;
  readonly settings: {
    readonly versions: readonly Version[];
    readonly maxSendFragment: number;
    readonly recordPadding: number;
    readonly recordSizing: 'latency' | 'dynamic' | 'throughput';
    readonly splitCbcRecords: boolean;
  };
  now(): number;
}

/** Chains and lists of CA names are the long messages. OpenSSL stops at 100 KiB. */
export const MAX_MESSAGE_LENGTH = 128 * 1024;
/** RFC 5246, section 6.2.3. */
export const MAX_SEALED_LENGTH = MAX_PLAINTEXT + 2048;
/** DTLS has 48 bits for it, and no stream gets that far. */
const MAX_SEQUENCE = 2 ** 48 - 1;

const ONE = Buffer.of(1);
export const CHANGE_CIPHER_SPEC: Message = {
  kind: 'message',
  type: MESSAGE.ChangeCipherSpec,
  body: ONE,
  raw: ONE,
  sslv2: false,
};

export function checkMessageLength(type: number, length: number): void {
  if (length <= MAX_MESSAGE_LENGTH) return;
  const text = `the peer's ${messageName(type)} claims ${length} bytes, and the limit is ${MAX_MESSAGE_LENGTH}`;
  throw protocolError('illegal_parameter', 'EXCESSIVE_MESSAGE_SIZE', text);
}

export function checkChangeCipherSpec(content: Buffer, alert: 'illegal_parameter' | 'unexpected_message'): void {
  if (!content.equals(ONE)) throw protocolError(alert, 'BAD_CHANGE_CIPHER_SPEC', 'the ChangeCipherSpec is malformed');
}

export function checkSequence(sequence: number): number {
  if (sequence <= MAX_SEQUENCE) return sequence;
  throw protocolError('internal_error', 'SEQUENCE_CTR_WRAPPED', 'the connection has used up its record numbers');
}

export function unexpectedRecord(text: string): TlsError {
  return protocolError('unexpected_message', 'UNEXPECTED_RECORD', text);
}

export function excessHandshakeData(): TlsError {
  return protocolError(
    'unexpected_message',
    'NOT_ON_RECORD_BOUNDARY',
    'the peer sent handshake data across a change of keys',
  );
}

/** Carries whole messages over a stream or over datagrams. It does not know which message should come next. */
export abstract class RecordLayer {
  abstract readonly datagram: boolean;
  protected readonly host: RecordHost;
  /** Set once it is agreed. */
  version: Version | undefined;
  /** The most plaintext in a record, as agreed with the peer. */
  sendLimit = MAX_PLAINTEXT;
  receiveLimit = MAX_PLAINTEXT;
  /** In place of the one in the settings. */
  maxSendFragment: number | undefined;

  constructor(host: RecordHost) {
    this.host = host;
  }

  /** Borrows `bytes` until `release`. */
  abstract feed(bytes: Buffer): void;
  abstract release(): void;
  /** How many bytes are waiting to be read. */
  abstract get backlog(): number;
  /** `awaited` is the message that the handshake needs next, if it needs one. Datagrams are put in order by it. */
  abstract next(awaited: number | undefined): Incoming | undefined;
  /** Gives up the unread input. */
  abstract takeRest(): Buffer;

  /** Returns the message as the transcript takes it. */
  abstract writeMessage(type: number, body: Buffer): Buffer;
  abstract writeChangeCipherSpec(): void;
  /** An alert or a heartbeat. */
  abstract writeRecord(type: number, content: Buffer): void;
  abstract writeData(chunks: readonly Buffer[]): void;
  /** Bytes that are no record. */
  abstract writeRaw(bytes: Buffer): void;
  /** Records sent under the present key. */
  abstract get recordsWritten(): number;
  /** The next piece of output: all that is pending over a stream, or one datagram. */
  abstract takeOutput(): Buffer | undefined;

  abstract setReadProtection(protection: Protection): void;
  abstract setWriteProtection(protection: Protection): void;
  /** Refuses handshake bytes beyond the message just read, where the peer's flight must end with it. */
  abstract expectBoundary(): void;
  /** The handshake is over, or a renegotiation was declined. */
  abstract endHandshake(): void;
  /** Drops, unread, up to `limit` bytes of early data that was refused (RFC 8446, section 4.2.10). */
  abstract skipEarlyData(limit: number): void;
  abstract dispose(): void;

  /** The most plaintext that we put in a record. */
  protected get fragment(): number {
    return Math.min(this.sendLimit, this.maxSendFragment ?? this.host.settings.maxSendFragment);
  }

  get protocol(): string {
    const version = this.version ?? this.host.settings.versions[0];
    return version ? versionName(version, this.datagram) : '';
  }

  protected noteMessage(direction: Direction, type: number, bytes: Buffer): void {
    this.host.listener?.({
      type: 'message',
      direction,
      contentType: type === MESSAGE.ChangeCipherSpec ? CONTENT.change_cipher_spec : CONTENT.handshake,
      name: messageName(type),
      protocol: this.protocol,
      bytes: Buffer.from(bytes),
    });
  }

  protected noteRecord(direction: Direction, header: Buffer, encrypted: boolean, innerType?: number): void {
    this.host.listener?.({
      type: 'record',
      direction,
      contentType: header.readUInt8(0),
      innerType,
      encrypted,
      header: Buffer.from(header),
      length: header.readUInt16BE(header.length - 2),
    });
  }
}
