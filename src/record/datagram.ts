import { EMPTY } from '../wire/bytes.js';
import { TlsError, usageError } from '../wire/error.js';
import { CONTENT, MESSAGE } from '../wire/protocol.js';
import { TLS11, wireVersion } from '../wire/versions.js';
import {
  type DatagramRecord,
  encodeFragment,
  FRAGMENT_HEADER,
  type Fragment,
  RECORD_HEADER,
  sealRecord,
  splitFragments,
  splitRecords,
  wholeMessage,
} from './datagram-format.js';
import { CHANGE_CIPHER_SPEC, checkSequence, type Incoming, type RecordHost, RecordLayer } from './layer.js';
import { type Protection, UNPROTECTED } from './protection.js';
import { Reassembly } from './reassembly.js';
import { ReplayWindow } from './replay-window.js';

export interface DatagramOptions {
  /** The largest datagram to send, without IP and UDP headers. */
  readonly mtu: number;
  /** Milliseconds before the first retransmission; each later one waits twice as long, up to a minute. */
  readonly retransmitAfter?: number;
}

/** Room for a record header, the costliest cipher, a fragment header and some of a message. */
export const MIN_MTU = 128;
export const MAX_RETRANSMISSIONS = 12;
const LONGEST_WAIT = 60_000;
/** Records that came before the keys to read them. */
const MAX_EARLY_RECORDS = 16;
const MAX_EPOCH = 0xffff;

interface WriteEpoch {
  readonly epoch: number;
  readonly protection: Protection;
  sequence: number;
}

/** A message of a flight, or without one a ChangeCipherSpec, with the keys that it goes out under each time. */
interface FlightEntry {
  readonly message: Fragment | undefined;
  readonly keys: WriteEpoch;
}

/** The record layer of DTLS 1.0 and 1.2 (RFC 6347). A record that is bad in any way is dropped. */
export class DatagramRecords extends RecordLayer {
  readonly datagram = true;
  /** When `retransmit` is due. */
  deadline: number | undefined;
  /** How many records have proved to be the peer's. */
  accepted = 0;
  readonly #mtu: number;
  readonly #firstWait: number;

  #input: DatagramRecord[] = [];
  #inputAt = 0;
  #backlog = 0;
  #early: DatagramRecord[] = [];
  #read = UNPROTECTED;
  #readEpoch = 0;
  #window = new ReplayWindow();
  readonly #reassembly = new Reassembly();
  #sawChangeCipherSpec = false;
  /** From the first message of a handshake, in either direction, to its end. */
  #handshaking = false;

  #write: WriteEpoch = { epoch: 0, protection: UNPROTECTED, sequence: 0 };
  #retired: Protection | undefined;
  #messageSequence = 0;
  #flight: FlightEntry[] = [];
  #flightAnswered = false;
  #retransmissions = 0;
  #open: Buffer[] = [];
  #room: number;
  readonly #output: Buffer[] = [];

  constructor(host: RecordHost, { mtu, retransmitAfter = 1000 }: DatagramOptions) {
    super(host);
    if (!Number.isInteger(mtu) || mtu < MIN_MTU || mtu > 0xffff) {
      throw usageError('ERR_OUT_OF_RANGE', `the MTU must be a whole number from ${MIN_MTU} to 65535, not ${mtu}`);
    }
    this.#mtu = this.#room = mtu;
    this.#firstWait = retransmitAfter;
  }

  feed(datagram: Buffer): void {
    for (const record of splitRecords(Buffer.from(datagram))) this.#input.push(record);
    this.#backlog += datagram.length;
  }

  release(): void {}

  get backlog(): number {
    return this.#backlog;
  }

  takeRest(): Buffer {
    return EMPTY;
  }

  next(awaited: number | undefined): Incoming | undefined {
    for (;;) {
      // A ChangeCipherSpec has no message number, so one that overtook others waits here for its turn.
      const ccs = awaited === MESSAGE.ChangeCipherSpec && this.#sawChangeCipherSpec;
      const message = this.#reassembly.next() ?? (ccs ? CHANGE_CIPHER_SPEC : undefined);
      if (message) {
        this.#flightAnswered = true;
        this.noteMessage('received', message.type, message.raw);
        return message;
      }
      const record = this.#input[this.#inputAt++];
      if (!record) {
        this.#input = [];
        this.#inputAt = this.#backlog = 0;
        return undefined;
      }
      const incoming = this.#receive(record);
      if (incoming) return incoming;
    }
  }

  #receive(record: DatagramRecord): Incoming | undefined {
    if (record.epoch === this.#readEpoch + 1 && this.#handshaking && this.#early.length < MAX_EARLY_RECORDS) {
      this.#early.push(record);
    }
    const secured = this.#read !== UNPROTECTED;
    if (record.epoch !== this.#readEpoch || !this.#window.isFresh(record.sequence)) return undefined;
    if (secured && record.version !== this.#recordVersion) return undefined;
    const content = this.#read.open(record, record.sealed);
    if (!content || content.length > this.receiveLimit) return undefined;
    // Anyone can forge a record before there are keys, and a high number would shut the real peer out.
    if (secured) {
      this.#window.mark(record.sequence);
      this.accepted++;
    }
    this.noteRecord('received', record.header, secured);

    if (record.type === CONTENT.handshake) this.#receiveFragments(record, content);
    else if (record.type === CONTENT.change_cipher_spec) {
      this.#sawChangeCipherSpec ||= this.#handshaking && content.equals(CHANGE_CIPHER_SPEC.raw);
    } else if (record.type === CONTENT.alert && content.length === 2) return { kind: 'alert', bytes: content };
    else if (secured && record.type === CONTENT.application_data) return { kind: 'data', bytes: content };
    else if (secured && record.type === CONTENT.heartbeat) return { kind: 'heartbeat', bytes: content };
    return undefined;
  }

  #receiveFragments(record: DatagramRecord, content: Buffer): void {
    for (const fragment of splitFragments(content) ?? []) {
      if (!this.#handshaking && !this.#beginsHandshake(record, fragment)) {
        // The peer repeats its Finished when our last flight was lost (RFC 6347, section 4.2.4).
        if (fragment.type === MESSAGE.Finished && fragment.offset === 0) this.#repeatLastFlight();
      } else this.#reassembly.add(fragment);
    }
  }

  #beginsHandshake(record: DatagramRecord, fragment: Fragment): boolean {
    if (fragment.type !== (this.host.isServer ? MESSAGE.ClientHello : MESSAGE.HelloRequest)) return false;
    if (this.#readEpoch === 0) {
      // The cookie exchange kept no state, so its numbers are taken up from the hello (RFC 6347, section 4.2.1).
      this.#messageSequence = fragment.sequence;
      this.#write.sequence = Math.min(record.sequence, 2 ** 47);
    } else if (fragment.sequence !== 0) return false;
    this.#reassembly.nextSequence = fragment.sequence;
    this.#handshaking = true;
    return true;
  }

  expectBoundary(): void {
    this.#reassembly.clear();
  }

  setReadProtection(protection: Protection): void {
    this.#read.dispose();
    this.#read = protection;
    this.#readEpoch++;
    this.#window = new ReplayWindow();
    this.#sawChangeCipherSpec = false;
    this.#reassembly.clear(); // nothing that came under the old keys may pass for having come under the new
    this.#input.splice(this.#inputAt, 0, ...this.#early.splice(0));
  }

  skipEarlyData(): void {} // only TLS 1.3 has any

  endHandshake(): void {
    if (this.#flightAnswered) this.#flight = [];
    this.#flightAnswered = true;
    this.deadline = undefined;
    this.#handshaking = false;
    this.#retransmissions = this.#messageSequence = this.#reassembly.nextSequence = 0;
    this.#reassembly.clear();
    this.#early = [];
  }

  writeMessage(type: number, body: Buffer): Buffer {
    const message = wholeMessage(type, this.#messageSequence++, body);
    const raw = encodeFragment(message);
    this.#extendFlight(message);
    this.noteMessage('sent', type, raw);
    return raw;
  }

  writeChangeCipherSpec(): void {
    this.#extendFlight(undefined);
    this.noteMessage('sent', MESSAGE.ChangeCipherSpec, CHANGE_CIPHER_SPEC.raw);
  }

  #extendFlight(message: Fragment | undefined): void {
    if (this.#flightAnswered) this.#flight = [];
    this.#flightAnswered = false;
    this.#handshaking = true;
    this.#retransmissions = 0;
    this.deadline = this.host.now() + this.#firstWait;
    const entry = { message, keys: this.#write };
    this.#flight.push(entry);
    this.#transmit(entry);
  }

  /** Sends the flight again. Throws once the peer has been given every chance. */
  retransmit(): void {
    if (++this.#retransmissions > MAX_RETRANSMISSIONS) {
      const text = `the peer did not answer a handshake flight that was sent ${MAX_RETRANSMISSIONS + 1} times`;
      throw new TlsError('io', 'ERR_TLS_HANDSHAKE_TIMEOUT', text);
    }
    this.deadline = this.host.now() + Math.min(this.#firstWait * 2 ** this.#retransmissions, LONGEST_WAIT);
    for (const entry of this.#flight) this.#transmit(entry);
  }

  #repeatLastFlight(): void {
    if (++this.#retransmissions > MAX_RETRANSMISSIONS) this.#flight = [];
    for (const entry of this.#flight) this.#transmit(entry);
  }

  #transmit({ message, keys }: FlightEntry): void {
    if (!message) {
      this.#pack(CONTENT.change_cipher_spec, CHANGE_CIPHER_SPEC.raw, keys);
      return;
    }
    let offset = 0;
    do {
      const left = message.length - offset;
      // A hello starts its own datagram, and no message is cut to fill the last few bytes of one.
      if (this.#capacity(this.#room, keys) - FRAGMENT_HEADER < Math.min(left, 64)) this.#closeDatagram();
      const bytes = message.bytes.subarray(offset, offset + this.#capacity(this.#room, keys) - FRAGMENT_HEADER);
      this.#pack(CONTENT.handshake, encodeFragment({ ...message, offset, bytes }), keys);
      offset += bytes.length;
    } while (offset < message.length);
  }

  /** The most plaintext that a record of at most `room` bytes can carry. */
  #capacity(room: number, { protection }: WriteEpoch): number {
    let size = Math.min(room - RECORD_HEADER - protection.prefixLength, this.fragment);
    while (size > 0 && RECORD_HEADER + protection.sealedLength(size) > room) size--;
    return size;
  }

  /** The longest application message, with the present keys. */
  get maxMessageSize(): number {
    return this.#capacity(this.#mtu, this.#write);
  }

  checkMessageSize(length: number): void {
    if (length <= this.maxMessageSize) return;
    const text = `a message of ${length} bytes does not fit a datagram, which carries ${this.maxMessageSize} at most`;
    throw usageError('EMSGSIZE', text);
  }

  writeRecord(type: number, content: Buffer): void {
    this.#closeDatagram();
    this.#pack(type, content, this.#write);
    this.#closeDatagram();
  }

  writeData(chunks: readonly Buffer[]): void {
    for (const chunk of chunks) {
      this.checkMessageSize(chunk.length);
      this.writeRecord(CONTENT.application_data, chunk);
    }
  }

  writeRaw(bytes: Buffer): void {
    this.#closeDatagram();
    this.#output.push(bytes);
  }

  get recordsWritten(): number {
    return this.#write.sequence;
  }

  get #recordVersion(): number {
    return wireVersion(this.version ?? TLS11, true);
  }

  #pack(type: number, content: Buffer, keys: WriteEpoch): void {
    const id = { epoch: keys.epoch, sequence: checkSequence(keys.sequence++), type, version: this.#recordVersion };
    const record = sealRecord(id, content, keys.protection);
    if (record.length > this.#room) this.#closeDatagram();
    this.#open.push(record);
    this.#room -= record.length;
    this.noteRecord('sent', record.subarray(0, RECORD_HEADER), keys.protection !== UNPROTECTED);
  }

  #closeDatagram(): void {
    if (this.#open.length > 0) this.#output.push(Buffer.concat(this.#open));
    this.#open = [];
    this.#room = this.#mtu;
  }

  takeOutput(): Buffer | undefined {
    this.#closeDatagram();
    return this.#output.shift();
  }

  setWriteProtection(protection: Protection): void {
    this.#retired?.dispose();
    this.#retired = this.#write.protection; // the start of this flight may have to go out again
    this.#write = { epoch: this.#write.epoch + 1, protection, sequence: 0 };
    if (this.#write.epoch > MAX_EPOCH) checkSequence(Number.POSITIVE_INFINITY);
  }

  dispose(): void {
    this.deadline = undefined;
    this.#read.dispose();
    this.#write.protection.dispose();
    this.#retired?.dispose();
    this.#flight = [];
  }
}
