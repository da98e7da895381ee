import { CONTENT } from '../wire/protocol.js';

/** What a record's tag or MAC covers besides its content. */
export interface RecordId {
  /** 0 over a stream. With `sequence` it makes the 64-bit sequence number. */
  readonly epoch: number;
  readonly sequence: number;
  readonly type: number;
  /** As in the header. */
  readonly version: number;
}

/** The keys of one direction. */
export interface Protection {
  /** TLS 1.3: the content type travels inside, and the header always says application_data. */
  readonly hidesType: boolean;
  /** CBC before TLS 1.1, where an observer knows the next IV. */
  readonly chainsIv: boolean;
  /** Bytes between the header and the plaintext: an explicit IV or nonce. */
  readonly prefixLength: number;
  sealedLength(plainLength: number): number;
  /** In place: the plaintext lies at `offset + prefixLength`, and the result fills `sealedLength` from `offset`. */
  seal(id: RecordId, buffer: Buffer, offset: number, plainLength: number): void;
  /** The plaintext in memory of its own, or undefined for any fault at all. */
  open(id: RecordId, sealed: Buffer): Buffer | undefined;
  dispose(): void;
}

export const UNPROTECTED: Protection = {
  hidesType: false,
  chainsIv: false,
  prefixLength: 0,
  sealedLength: (plainLength) => plainLength,
  seal: () => {},
  open: (_id, sealed) => Buffer.from(sealed),
  dispose: () => {},
};

export function outerType(protection: Protection, type: number): number {
  return protection.hidesType ? CONTENT.application_data : type;
}

export function writeSequence(id: RecordId, target: Buffer, offset: number): void {
  target.writeUInt16BE(id.epoch, offset);
  target.writeUIntBE(id.sequence, offset + 2, 6);
}

export const PSEUDO_HEADER_LENGTH = 13;

/** The additional data of RFC 5246, section 6.2.3. */
export function writePseudoHeader(id: RecordId, length: number, target: Buffer): Buffer {
  writeSequence(id, target, 0);
  target[8] = id.type;
  target.writeUInt16BE(id.version, 9);
  target.writeUInt16BE(length, 11);
  return target;
}

/** The header of a record in a stream. Each number must fit its field. */
export function writeHeader(output: Buffer, at: number, type: number, version: number, length: number): void {
  output[at] = type;
  output[at + 1] = version >> 8;
  output[at + 2] = version;
  output[at + 3] = length >> 8;
  output[at + 4] = length;
}
