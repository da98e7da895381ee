import { EMPTY } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { CONTENT, MESSAGE } from '../wire/protocol.js';
import { TLS11, wireVersion } from '../wire/versions.js';
import { ReadEpoch } from './datagram-epoch.js';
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
import { MAX_RETRANSMISSIONS, RetransmissionTimer } from './datagram-timer.js';
import { CHANGE_CIPHER_SPEC, checkSequence, type Incoming, type RecordHost, RecordLayer } from './layer.js';
import { type Protection, UNPROTECTED } from './protection.js';
import { Reassembly } from './reassembly.js';

export interface DatagramOptions {
  /** The largest datagram to send, without IP and UDP headers. */
  readonly mtu: number;
  /** Milliseconds before the first retransmission; each later one waits twice as long, up to a minute. */
  readonly retransmitAfter?: number;
}

/** Room for a record header, the costliest cipher, a fragment header and some of a message. */
export const MIN_MTU = 128;
/** A flight that is lost this often may be too large for the path, and is cut to what all of IPv4 carries (4.1.1.1). */
const CAUTIOUS = { afterRetransmissions: 3, mtu: 548 };
/** How long the last flight must be kept, in milliseconds: twice the lifetime of a segment (section 4.2.4). */
const LAST_FLIGHT_LIFETIME = 240_000;
const MAX_EPOCH = 0xffff;
/** Our messages are numbered on from the client's hello, and must stay within 16 bits. */
const MAX_HELLO_SEQUENCE = 0x7fff;
/** Of the hello that begins a renegotiation. No timer runs until it is whole, and any peer can leave it unfinished. */
const MAX_LATE_HELLO = 16 * 1024;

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

/** What we sent last in a handshake that is over. It outlasts the start of another, since the peer may not have it. */
interface LastFlight {
  entries: readonly FlightEntry[];
  /** That of the peer's Finished. */
  readonly readEpoch: number;
  readonly sentAt: number;
  repeats: number;
  isDue: boolean;
}

/** Without keys, one of no known level is noise. With them it is the peer's fault, and is reported. */
function isAlert(content: Buffer, secured: boolean): boolean {
  return content.length === 2 && (secured || content[0] === 1 || content[0] === 2);
}

/** The record layer of DTLS 1.0 and 1.2 (RFC 6347). A record that is bad in any way is dropped. */
export class DatagramRecords extends RecordLayer {
  readonly datagram = true;
  readonly timer: RetransmissionTimer;
  /** How many records have proved to be the peer's. */
  accepted = 0;
  readonly #mtu: number;

  #input: DatagramRecord[] = [];
  #inputAt = 0;
  #backlog = 0;
  #read = new ReadEpoch(0, UNPROTECTED);
  /** In a renegotiation, from the peer's ChangeCipherSpec to the end (section 4.1). */
  #previousRead: ReadEpoch | undefined;
  readonly #reassembly = new Reassembly();
  #sawChangeCipherSpec = false;
  /** From the first message of a handshake, in either direction, to its end. In a renegotiation that must be whole. */
  #handshaking = false;

  #write: WriteEpoch = { epoch: 0, protection: UNPROTECTED, sequence: 0 };
  #retired: Protection | undefined;
  #messageSequence = 0;
  #flight: FlightEntry[] = [];
  #flightAnswered = false;
  #lastFlight: LastFlight | undefined;
  #open: Buffer[] = [];
  #filled = 0;
  readonly #output: Buffer[] = [];

  constructor(host: RecordHost, { mtu, retransmitAfter = 1000 }: DatagramOptions) {
    super(host);
    if (!Number.isInteger(mtu) || mtu < MIN_MTU || mtu > 0xffff) {
      throw usageError('ERR_OUT_OF_RANGE', `the MTU must be a whole number from ${MIN_MTU} to 65535, not ${mtu}`);
    }
    this.#mtu = mtu;
    this.timer = new RetransmissionTimer(retransmitAfter);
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
        this.#flightAnswered = this.#handshaking = true;
        if (this.#lastFlight) this.#lastFlight.entries = [];
        this.noteMessage('received', message.type, message.raw);
        return message;
      }
      const record = this.#input[this.#inputAt++];
      if (!record) {
        this.#input = [];
        this.#inputAt = this.#backlog = 0;
        if (this.#lastFlight?.isDue) this.#repeatLastFlight(this.#lastFlight);
        return undefined;
      }
      const incoming = this.#receive(record);
      if (incoming) return incoming;
    }
  }

  #receive(record: DatagramRecord): Incoming | undefined {
    if (record.epoch === this.#read.number + 1 && this.#handshaking) this.#read.keepEarly(record);
    const isOld = record.epoch === this.#previousRead?.number && record.type === CONTENT.application_data;
    const epoch = isOld ? this.#previousRead : this.#read;
    if (record.epoch !== epoch?.number) return undefined;
    const secured = epoch.isSecured;
    if (secured && record.version !== this.#recordVersion) return undefined;
    const content = epoch.open(record, this.receiveLimit);
    if (!content) return undefined;
    if (secured) this.accepted++;
    this.noteRecord('received', record.header, secured);

    if (isOld) return { kind: 'data', bytes: content, underOldKeys: true };
    if (record.type === CONTENT.handshake) this.#receiveFragments(record, content);
    else if (record.type === CONTENT.change_cipher_spec) {
      this.#sawChangeCipherSpec ||= this.#handshaking && content.equals(CHANGE_CIPHER_SPEC.raw);
    } else if (record.type === CONTENT.alert && isAlert(content, secured)) return { kind: 'alert', bytes: content };
    else if (secured && record.type === CONTENT.application_data) return { kind: 'data', bytes: content };
    else if (secured && record.type === CONTENT.heartbeat) return { kind: 'heartbeat', bytes: content };
    return undefined;
  }

  #receiveFragments(record: DatagramRecord, content: Buffer): void {
    for (const fragment of splitFragments(content) ?? []) {
      if (fragment.type === MESSAGE.Finished && record.epoch === this.#lastFlight?.readEpoch) {
        // The peer repeats its Finished when our last flight was lost (RFC 6347, section 4.2.4).
        this.#lastFlight.isDue ||= fragment.offset === 0;
      } else if (this.#handshaking || this.#beginsHandshake(record, fragment)) this.#reassembly.add(fragment);
    }
  }

  #beginsHandshake(record: DatagramRecord, fragment: Fragment): boolean {
    if (fragment.type !== (this.host.isServer ? MESSAGE.ClientHello : MESSAGE.HelloRequest)) return false;
    if (this.#read.number > 0) return fragment.sequence === 0 && fragment.length <= MAX_LATE_HELLO;
    if (fragment.sequence > MAX_HELLO_SEQUENCE) return false;
    // The cookie exchange kept no state, so its numbers are taken up from the hello (RFC 6347, section 4.2.1).
    this.#messageSequence = this.#reassembly.nextSequence = fragment.sequence;
    this.#write.sequence = Math.min(record.sequence, 2 ** 47);
    this.#handshaking = true;
    return true;
  }

  expectBoundary(): void {
    this.#reassembly.clear();
  }

  setReadProtection(protection: Protection): void {
    const old = this.#read;
    this.#forgetOldKeys();
    this.#previousRead = old.isSecured ? old : undefined;
    this.#read = new ReadEpoch(old.number + 1, protection);
    this.#sawChangeCipherSpec = false;
    this.#reassembly.clear(); // nothing that came under the old keys may pass for having come under the new
    this.#input.splice(this.#inputAt, 0, ...old.early.splice(0));
  }

  #forgetOldKeys(): void {
    this.#previousRead?.protection.dispose();
    this.#previousRead = undefined;
  }

  skipEarlyData(): void {} // only TLS 1.3 has any

  endHandshake(): void {
    const entries = this.#flightAnswered ? [] : this.#flight;
    this.#lastFlight = { entries, readEpoch: this.#read.number, sentAt: this.host.now(), repeats: 0, isDue: false };
    this.#flight = [];
    this.timer.stop();
    this.#handshaking = false;
    this.#messageSequence = this.#reassembly.nextSequence = 0;
    this.#reassembly.clear();
    this.#read.early.length = 0;
    this.#forgetOldKeys();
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
    this.timer.start(this.host.now());
    const entry = { message, keys: this.#write };
    this.#flight.push(entry);
    this.#transmit(entry, this.#mtu);
  }

  /** When `retransmit` is due. */
  get deadline(): number | undefined {
    return this.timer.deadline;
  }

  retransmit(): void {
    this.timer.backOff(this.host.now(), 'a handshake flight', 'ERR_TLS_HANDSHAKE_TIMEOUT');
    this.#repeat(this.#flight, this.timer.retransmissions);
  }

  /** Once for a datagram, however many Finished messages it has. */
  #repeatLastFlight(last: LastFlight): void {
    last.isDue = false;
    if (++last.repeats > MAX_RETRANSMISSIONS && this.host.now() - last.sentAt > LAST_FLIGHT_LIFETIME) last.entries = [];
    this.#repeat(last.entries, last.repeats);
  }

  #repeat(flight: readonly FlightEntry[], attempt: number): void {
    const mtu = attempt >= CAUTIOUS.afterRetransmissions ? Math.min(this.#mtu, CAUTIOUS.mtu) : this.#mtu;
    for (const entry of flight) this.#transmit(entry, mtu);
  }

  #transmit({ message, keys }: FlightEntry, mtu: number): void {
    if (!message) {
      this.#pack(CONTENT.change_cipher_spec, CHANGE_CIPHER_SPEC.raw, keys, mtu);
      return;
    }
    const room = (): number => this.#capacity(mtu - this.#filled, keys) - FRAGMENT_HEADER;
    let offset = 0;
    do {
      // No message is cut to fill the last few bytes of a datagram.
      if (room() < Math.min(message.length - offset, 64)) this.#closeDatagram();
      const bytes = message.bytes.subarray(offset, offset + room());
      this.#pack(CONTENT.handshake, encodeFragment({ ...message, offset, bytes }), keys, mtu);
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
    this.#pack(type, content, this.#write, this.#mtu);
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

  #pack(type: number, content: Buffer, keys: WriteEpoch, mtu: number): void {
    const id = { epoch: keys.epoch, sequence: checkSequence(keys.sequence++), type, version: this.#recordVersion };
    const record = sealRecord(id, content, keys.protection);
    if (this.#filled + record.length > mtu) this.#closeDatagram();
    this.#open.push(record);
    this.#filled += record.length;
    this.noteRecord('sent', record.subarray(0, RECORD_HEADER), keys.protection !== UNPROTECTED);
  }

  #closeDatagram(): void {
    if (this.#open.length > 0) this.#output.push(Buffer.concat(this.#open));
    this.#open = [];
    this.#filled = 0;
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
    this.timer.stop();
    this.#forgetOldKeys();
    this.#read.protection.dispose();
    this.#write.protection.dispose();
    this.#retired?.dispose();
    this.#flight = [];
    this.#lastFlight = undefined;
  }
}
