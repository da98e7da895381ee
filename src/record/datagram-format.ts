/** The record and handshake headers of DTLS: RFC 6347, sections 4.1 and 4.2.2. */
import type { Protection, RecordId } from './protection.js';

export const RECORD_HEADER = 13;
export const FRAGMENT_HEADER = 12;

export interface DatagramRecord extends RecordId {
  readonly header: Buffer;
  readonly sealed: Buffer;
}

/** The records of a datagram, as far as it is well formed. */
export function splitRecords(datagram: Buffer): DatagramRecord[] {
  const records: DatagramRecord[] = [];
  for (let at = 0; at + RECORD_HEADER <= datagram.length; ) {
    const header = datagram.subarray(at, at + RECORD_HEADER);
    const end = at + RECORD_HEADER + header.readUInt16BE(11);
    if (end > datagram.length || header[1] !== 0xfe) break;
    records.push({
      type: header.readUInt8(0),
      version: header.readUInt16BE(1),
      epoch: header.readUInt16BE(3),
      sequence: header.readUIntBE(5, 6),
      header,
      sealed: datagram.subarray(at + RECORD_HEADER, end),
    });
    at = end;
  }
  return records;
}

export function sealRecord(id: RecordId, content: Buffer, protection: Protection): Buffer {
  const length = protection.sealedLength(content.length);
  const record = Buffer.allocUnsafe(RECORD_HEADER + length);
  record[0] = id.type;
  record.writeUInt16BE(id.version, 1);
  record.writeUInt16BE(id.epoch, 3);
  record.writeUIntBE(id.sequence, 5, 6);
  record.writeUInt16BE(length, 11);
  record.set(content, RECORD_HEADER + protection.prefixLength);
  protection.seal(id, record, RECORD_HEADER, content.length);
  return record;
}

export interface Fragment {
  readonly type: number;
  /** Of the whole message. */
  readonly length: number;
  readonly sequence: number;
  readonly offset: number;
  readonly bytes: Buffer;
}

/** The fragments of a handshake record, or undefined if any is malformed. */
export function splitFragments(content: Buffer): Fragment[] | undefined {
  const fragments: Fragment[] = [];
  for (let at = 0; at < content.length; ) {
    if (at + FRAGMENT_HEADER > content.length) return undefined;
    const length = content.readUIntBE(at + 1, 3);
    const offset = content.readUIntBE(at + 6, 3);
    const size = content.readUIntBE(at + 9, 3);
    const end = at + FRAGMENT_HEADER + size;
    if (end > content.length || offset + size > length) return undefined;
    const bytes = content.subarray(at + FRAGMENT_HEADER, end);
    fragments.push({ type: content.readUInt8(at), length, sequence: content.readUInt16BE(at + 4), offset, bytes });
    at = end;
  }
  return fragments;
}

export function encodeFragment({ type, length, sequence, offset, bytes }: Fragment): Buffer {
  const encoded = Buffer.allocUnsafe(FRAGMENT_HEADER + bytes.length);
  encoded[0] = type;
  encoded.writeUIntBE(length, 1, 3);
  encoded.writeUInt16BE(sequence, 4);
  encoded.writeUIntBE(offset, 6, 3);
  encoded.writeUIntBE(bytes.length, 9, 3);
  encoded.set(bytes, FRAGMENT_HEADER);
  return encoded;
}

export function wholeMessage(type: number, sequence: number, body: Buffer): Fragment {
  return { type, length: body.length, sequence, offset: 0, bytes: body };
}
