/** RFC 6520, over datagrams only. */
import type { DatagramRecords } from '../record/datagram.js';
import { RetransmissionTimer } from '../record/datagram-timer.js';
import type { Direction } from '../wire/events.js';
import { CONTENT } from '../wire/protocol.js';
import { Writer } from '../wire/writer.js';
import type { Protocol } from './protocol.js';

const REQUEST = 1;
const RESPONSE = 2;
const HEADER = 3;
const PAYLOAD = 16;
const PADDING = 16;

/** Answers the peer's requests, and keeps one of ours in flight until it is answered (section 3). */
export class Heartbeats {
  readonly #end: Protocol;
  readonly #records: DatagramRecords;
  readonly #timer: RetransmissionTimer;
  #inFlight: { readonly payload: Buffer; readonly waiting: (() => void)[] } | undefined;

  constructor(end: Protocol, records: DatagramRecords) {
    this.#end = end;
    this.#records = records;
    this.#timer = new RetransmissionTimer(records.timer.firstWait);
  }

  /** When `retransmit` is due. */
  get deadline(): number | undefined {
    return this.#timer.deadline;
  }

  /** While a request is in flight no other is sent, and its answer serves all who asked. */
  request(onAnswer: (() => void) | undefined): void {
    const isNew = !this.#inFlight;
    this.#inFlight ??= { payload: Buffer.from(this.#end.settings.crypto.random(PAYLOAD)), waiting: [] };
    if (onAnswer) this.#inFlight.waiting.push(onAnswer);
    if (!isNew) return;
    this.#timer.start(this.#end.now());
    this.#ask(this.#inFlight.payload);
  }

  retransmit(): void {
    if (!this.#inFlight) return;
    this.#timer.backOff(this.#end.now(), 'a heartbeat', 'ERR_DTLS_HEARTBEAT_TIMEOUT');
    this.#ask(this.#inFlight.payload);
  }

  /** A renegotiation may have forbidden requests since (section 2). It has then shown that the peer is there. */
  #ask(payload: Buffer): void {
    if (this.#end.details.peerTakesHeartbeats) this.#send(REQUEST, payload);
    else this.#settle();
  }

  #settle(): void {
    const waiting = this.#inFlight?.waiting ?? [];
    this.#inFlight = undefined;
    this.#timer.stop();
    for (const onAnswer of waiting) onAnswer();
  }

  /** A message that claims more payload than it has is dropped (section 4), as is one whose answer would not fit. */
  take(bytes: Buffer): void {
    const isAgreed = this.#end.details.peerTakesHeartbeats !== undefined;
    if (!isAgreed || bytes.length < HEADER + PADDING) return;
    const payloadEnd = HEADER + bytes.readUInt16BE(1);
    if (payloadEnd + PADDING > bytes.length) return;
    const payload = bytes.subarray(HEADER, payloadEnd);
    if (bytes[0] === REQUEST && payloadEnd + PADDING <= this.#records.maxMessageSize) {
      this.#note('received', bytes);
      this.#send(RESPONSE, payload);
    } else if (bytes[0] === RESPONSE && this.#inFlight?.payload.equals(payload)) {
      this.#note('received', bytes);
      this.#settle();
    }
  }

  #send(type: number, payload: Buffer): void {
    const bytes = new Writer().u8(type).vector(2, payload).bytes(this.#end.settings.crypto.random(PADDING)).finish();
    this.#records.writeRecord(CONTENT.heartbeat, bytes);
    this.#note('sent', bytes);
  }

  #note(direction: Direction, bytes: Buffer): void {
    this.#end.listener?.({
      type: 'message',
      direction,
      contentType: CONTENT.heartbeat,
      name: bytes[0] === REQUEST ? 'HeartbeatRequest' : 'HeartbeatResponse',
      protocol: this.#records.protocol,
      bytes: Buffer.from(bytes),
    });
  }
}
