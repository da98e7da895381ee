/** RFC 6520, over datagrams only. */
import type { Endpoint } from '../handshake/endpoint.js';
import type { Direction } from '../wire/events.js';
import { CONTENT } from '../wire/protocol.js';
import { Writer } from '../wire/writer.js';

const REQUEST = 1;
const RESPONSE = 2;
const HEADER = 3;
const PADDING = 16;

function note(end: Endpoint, direction: Direction, bytes: Buffer): void {
  const name = bytes[0] === REQUEST ? 'HeartbeatRequest' : 'HeartbeatResponse';
  const { protocol } = end.records;
  end.listener?.({
    type: 'message',
    direction,
    contentType: CONTENT.heartbeat,
    name,
    protocol,
    bytes: Buffer.from(bytes),
  });
}

function send(end: Endpoint, type: number, payload: Buffer): void {
  const bytes = new Writer().u8(type).vector(2, payload).bytes(end.settings.crypto.random(PADDING)).finish();
  end.records.writeRecord(CONTENT.heartbeat, bytes);
  note(end, 'sent', bytes);
}

/** Returns the payload, which the response must repeat. */
export function sendHeartbeat(end: Endpoint): Buffer {
  const payload = Buffer.from(end.settings.crypto.random(16));
  send(end, REQUEST, payload);
  return payload;
}

/**
 * Answers a request, and reports the response that repeats `awaited`. A message that claims more payload than it
 * has is dropped (section 4), as is one whose answer would not fit `room`.
 */
export function takeHeartbeat(end: Endpoint, bytes: Buffer, room: number, awaited: Buffer | undefined): void {
  if (bytes.length < HEADER + PADDING) return;
  const payloadEnd = HEADER + bytes.readUInt16BE(1);
  if (payloadEnd + PADDING > bytes.length) return;
  const payload = bytes.subarray(HEADER, payloadEnd);
  if (bytes[0] === RESPONSE && awaited?.equals(payload)) note(end, 'received', bytes);
  if (bytes[0] !== REQUEST || payloadEnd + PADDING > room) return;
  note(end, 'received', bytes);
  send(end, RESPONSE, payload);
}
