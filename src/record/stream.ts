import { EMPTY, hex16 } from '../wire/bytes.js';
import { protocolError } from '../wire/error.js';
import { CONTENT, MAX_PLAINTEXT, MESSAGE } from '../wire/protocol.js';
import { SSL3, TLS10, TLS12, TLS13 } from '../wire/versions.js';
import { ByteQueue } from './byte-queue.js';
import { notTls } from './foreign.js';
import {
  CHANGE_CIPHER_SPEC,
  checkChangeCipherSpec,
  checkMessageLength,
  checkSequence,
  excessHandshakeData,
  type Incoming,
  MAX_SEALED_LENGTH,
  type Message,
  RecordLayer,
  unexpectedRecord,
} from './layer.js';
import { outerType, type Protection, UNPROTECTED, writeHeader } from './protection.js';
import { GrowingRecords, SMALL_RECORD } from './sizing.js';
import { allocateOutput } from './slabs.js';

const HEADER = 5;
const WARNING = 1;
/** Records in a row that carry nothing: empty ones, and the ChangeCipherSpec that TLS 1.3 ignores. */
export const MAX_EMPTY_RECORDS = 32;
/** The tag and content type that a skipped record has beside its early data. */
const SKIPPED_OVERHEAD = 17;
const MAX_SSLV2_HELLO = 4096;

export function frameMessage(type: number, body: Buffer): Buffer {
  const raw = Buffer.allocUnsafe(4 + body.length);
  raw[0] = type;
  raw.writeUIntBE(body.length, 1, 3);
  raw.set(body, 4);
  return raw;
}

/** The record layer of TLS: RFC 8446, section 5, and RFC 5246, section 6. */
export class StreamRecords extends RecordLayer {
  readonly datagram = false;
  readonly #input = new ByteQueue();
  readonly #handshakeInput = new ByteQueue();
  #read = UNPROTECTED;
  #readSequence = 0;
  #emptyRecords = 0;
  #skippable = -1;
  #handshaking = true;
  #write = UNPROTECTED;
  #writeSequence = 0;
  #unsealed: Buffer[] = [];
  #output: Buffer[] = [];
  #growth: GrowingRecords | undefined;

  feed(bytes: Buffer): void {
    this.#input.append(bytes);
  }

  release(): void {
    this.#input.release();
  }

  get backlog(): number {
    return this.#input.length;
  }

  takeRest(): Buffer {
    return Buffer.from(this.#input.take(this.#input.length) ?? EMPTY);
  }

  next(): Incoming | undefined {
    for (;;) {
      const message = this.#nextMessage();
      if (message) return message;
      if (!this.#input.gather(HEADER)) return undefined;
      const type = this.#input.uint(0, 1);
      const version = this.#input.uint(1, 2);
      const length = this.#input.uint(3, 2);
      if (this.#isSslv2Hello(type, version)) return this.#readSslv2Hello();
      this.#checkHeader(type, version, length);
      const sealed = this.#input.take(HEADER + length, HEADER);
      if (!sealed) return undefined;
      const incoming = this.#open(type, version, sealed);
      if (incoming) return incoming;
    }
  }

  #nextMessage(): Message | undefined {
    if (!this.#handshakeInput.gather(4)) return undefined;
    const type = this.#handshakeInput.uint(0, 1);
    const length = this.#handshakeInput.uint(1, 3);
    checkMessageLength(type, length);
    const raw = this.#handshakeInput.take(4 + length);
    if (!raw) return undefined;
    if (this.#handshakeInput.length === 0) this.#handshakeInput.release();
    this.noteMessage('received', type, raw);
    return { kind: 'message', type, body: raw.subarray(4), raw, sslv2: false };
  }

  /** Its header is a length with the top bit set, and then the type of the message. */
  #isSslv2Hello(type: number, version: number): boolean {
    const first = this.#readSequence === 0 && this.version === undefined;
    return first && this.host.isServer && type >= 0x80 && (version & 0xff) === MESSAGE.ClientHello;
  }

  #readSslv2Hello(): Message | undefined {
    const length = this.#input.uint(0, 2) & 0x7fff;
    if (length < 9 || length > MAX_SSLV2_HELLO) throw notTls(this.#input.take(HEADER) ?? EMPTY);
    const record = this.#input.take(2 + length);
    if (!record) return undefined;
    const raw = Buffer.from(record.subarray(2));
    this.#readSequence++;
    this.noteMessage('received', MESSAGE.ClientHello, raw);
    return { kind: 'message', type: MESSAGE.ClientHello, body: raw, raw, sslv2: true };
  }

  /** A bad header is refused before its body is waited for. */
  #checkHeader(type: number, version: number, length: number): void {
    if (version >> 8 !== 3) throw notTls(headerOf(type, version, length));
    // A peer that refuses our choice of version cannot be expected to use it for the alert that says so.
    const lenient = this.#read === UNPROTECTED && (type === CONTENT.alert || this.version === TLS13);
    if (this.version !== undefined && version !== Math.min(this.version, TLS12) && !lenient) {
      const text = `the peer sent a record of version ${hex16(version)} in a ${this.protocol} connection`;
      throw protocolError('protocol_version', 'WRONG_VERSION_NUMBER', text);
    }
    if (length > (this.version === TLS13 ? MAX_PLAINTEXT + 256 : MAX_SEALED_LENGTH)) {
      throw protocolError('record_overflow', 'PACKET_LENGTH_TOO_LONG', `the peer sent a record of ${length} bytes`);
    }
  }

  #open(outer: number, version: number, sealed: Buffer): Incoming | undefined {
    let type = outer;
    const protection = this.#protectionFor(type);
    const id = { epoch: 0, sequence: checkSequence(this.#readSequence), type, version };
    const unreadable = this.#skippable >= 0 && type === CONTENT.application_data && protection === UNPROTECTED;
    let content = unreadable ? undefined : protection.open(id, sealed);
    if (!content) {
      this.noteRecord('received', headerOf(outer, version, sealed.length), true);
      return this.#skip(sealed.length);
    }
    if (protection === this.#read) this.#readSequence++;
    if (type !== CONTENT.change_cipher_spec) this.#skippable = -1;

    const limit = protection === UNPROTECTED ? MAX_PLAINTEXT : this.receiveLimit + Number(protection.hidesType);
    if (content.length > limit) {
      const text = `the peer sent a record with ${content.length} bytes of plaintext, and the limit is ${limit}`;
      throw protocolError('record_overflow', 'DATA_LENGTH_TOO_LONG', text);
    }
    if (protection.hidesType) {
      let end = content.length - 1;
      while (end >= 0 && content[end] === 0) end--;
      type = content[end] ?? 0;
      content = content.subarray(0, Math.max(end, 0));
      if (type === CONTENT.change_cipher_spec) throw unexpectedRecord('the peer encrypted a ChangeCipherSpec');
    }
    if (this.host.listener) {
      const innerType = protection.hidesType ? type : undefined;
      this.noteRecord('received', headerOf(outer, version, sealed.length), protection !== UNPROTECTED, innerType);
    }
    return this.#dispatch(type, content);
  }

  /** In TLS 1.3 two kinds of record may come in the clear after keys are set, and only during the handshake. */
  #protectionFor(type: number): Protection {
    if (!this.#read.hidesType || type === CONTENT.application_data) return this.#read;
    // A peer that could not make sense of our hello has no keys for its alert.
    const earlyAlert = type === CONTENT.alert && this.#readSequence === 0;
    if (this.#handshaking && (type === CONTENT.change_cipher_spec || earlyAlert)) return UNPROTECTED;
    throw unexpectedRecord(`the peer sent an unencrypted record of type ${type} after keys were agreed`);
  }

  #skip(length: number): undefined {
    if (this.#skippable < 0) {
      const text =
        'a record failed its integrity check: it was changed on the way, or the two ends have different keys';
      throw protocolError('bad_record_mac', 'DECRYPTION_FAILED_OR_BAD_RECORD_MAC', text);
    }
    this.#skippable -= Math.max(1, length - SKIPPED_OVERHEAD);
    if (this.#skippable >= 0) return undefined;
    throw protocolError('unexpected_message', 'TOO_MUCH_EARLY_DATA', 'the client sent more early data than we skip');
  }

  #dispatch(type: number, content: Buffer): Incoming | undefined {
    // A fatal alert says more than our complaint would. TLS 1.3 lets no warning come between (RFC 8446, section 5.1).
    const mayInterrupt = type === CONTENT.alert && (this.version !== TLS13 || content[0] !== WARNING);
    if (type !== CONTENT.handshake && !mayInterrupt && this.#handshakeInput.length > 0) {
      throw unexpectedRecord('the peer sent another kind of record in the middle of a handshake message');
    }
    if (type === CONTENT.change_cipher_spec) {
      checkChangeCipherSpec(content, this.version === TLS13 ? 'unexpected_message' : 'illegal_parameter');
      this.noteMessage('received', MESSAGE.ChangeCipherSpec, content);
      return this.version === TLS13 ? this.#countEmpty() : CHANGE_CIPHER_SPEC;
    }
    if (type !== CONTENT.handshake && type !== CONTENT.alert && type !== CONTENT.application_data) {
      throw unexpectedRecord(`the peer sent a record of the unknown type ${type}`);
    }
    if (content.length > 0) this.#emptyRecords = 0;
    else if (type === CONTENT.application_data) this.#countEmpty();
    else throw unexpectedRecord('the peer sent an empty handshake or alert record');
    if (type !== CONTENT.handshake) return { kind: type === CONTENT.alert ? 'alert' : 'data', bytes: content };
    this.#handshakeInput.append(content);
    return undefined;
  }

  #countEmpty(): undefined {
    if (++this.#emptyRecords <= MAX_EMPTY_RECORDS) return undefined;
    const text = `the peer sent more than ${MAX_EMPTY_RECORDS} empty records in a row`;
    throw protocolError('unexpected_message', 'TOO_MANY_EMPTY_FRAGMENTS', text);
  }

  expectBoundary(): void {
    if (this.#handshakeInput.length > 0) throw excessHandshakeData();
  }

  setReadProtection(protection: Protection): void {
    this.#read.dispose();
    this.#read = protection;
    this.#readSequence = 0;
    this.expectBoundary();
  }

  skipEarlyData(limit: number): void {
    this.#skippable = limit;
  }

  endHandshake(): void {
    this.#handshaking = false;
  }

  writeMessage(type: number, body: Buffer): Buffer {
    const raw = frameMessage(type, body);
    // Encrypted messages share records, which saves work. Old peers are safest with one message in each.
    if (this.#write.hidesType) this.#unsealed.push(raw);
    else this.writeRecord(CONTENT.handshake, raw);
    this.noteMessage('sent', type, raw);
    return raw;
  }

  writeChangeCipherSpec(): void {
    this.#sealMessages();
    const protection = this.#write.hidesType ? UNPROTECTED : this.#write;
    this.#seal(CONTENT.change_cipher_spec, [CHANGE_CIPHER_SPEC.raw], [1], protection);
    this.noteMessage('sent', MESSAGE.ChangeCipherSpec, CHANGE_CIPHER_SPEC.raw);
  }

  writeRecord(type: number, content: Buffer): void {
    this.#sealMessages();
    this.#seal(type, [content], cut([], content.length, this.fragment), this.#write);
  }

  writeData(chunks: readonly Buffer[]): void {
    this.#sealMessages();
    const { recordSizing, splitCbcRecords } = this.host.settings;
    let length = 0;
    for (const chunk of chunks) length += chunk.length;
    const sizes: number[] = [];
    if (splitCbcRecords && this.#write.chainsIv && length > 1) {
      sizes.push(1); // its MAC makes the next IV unpredictable (BEAST)
      length--;
    }
    let small = recordSizing === 'latency' ? length : 0;
    if (recordSizing === 'dynamic' && length > SMALL_RECORD) {
      this.#growth ??= new GrowingRecords();
      small = this.#growth.smallBytes(length, this.host.now());
    }
    cut(sizes, small, Math.min(SMALL_RECORD, this.fragment));
    this.#seal(CONTENT.application_data, chunks, cut(sizes, length - small, this.fragment), this.#write);
  }

  writeRaw(bytes: Buffer): void {
    this.#sealMessages();
    this.#output.push(bytes);
  }

  get recordsWritten(): number {
    return this.#writeSequence;
  }

  setWriteProtection(protection: Protection): void {
    this.#sealMessages();
    this.#write.dispose();
    this.#write = protection;
    this.#writeSequence = 0;
  }

  takeOutput(): Buffer | undefined {
    this.#sealMessages();
    if (this.#output.length <= 1) return this.#output.pop();
    return Buffer.concat(this.#output.splice(0));
  }

  dispose(): void {
    this.#read.dispose();
    this.#write.dispose();
    this.#unsealed = [];
    this.#output = [];
  }

  #sealMessages(): void {
    if (this.#unsealed.length > 0) this.writeRecord(CONTENT.handshake, Buffer.concat(this.#unsealed.splice(0)));
  }

  /** Before a version is agreed, the one that the most servers put up with (RFC 8446, section 5.1). */
  #recordVersion(type: number): number {
    if (this.version !== undefined) return Math.min(this.version, TLS12);
    if (this.#write.hidesType || type === CONTENT.change_cipher_spec) return TLS12;
    return this.host.settings.versions.includes(SSL3) ? SSL3 : TLS10;
  }

  /** The length of a record's plaintext once TLS 1.3 has added the type and any padding. */
  #innerLength(size: number, protection: Protection): number {
    if (!protection.hidesType) return size;
    const block = this.host.settings.recordPadding;
    return block > 1 ? Math.min(Math.ceil((size + 1) / block) * block, this.fragment + 1) : size + 1;
  }

  /** Seals `chunks` as records of the given sizes, all in one buffer. */
  #seal(type: number, chunks: readonly Buffer[], sizes: readonly number[], protection: Protection): void {
    let total = 0;
    for (const size of sizes) total += HEADER + protection.sealedLength(this.#innerLength(size, protection));
    if (total === 0) return;
    const output = allocateOutput(total);
    const version = this.#recordVersion(type);
    const outer = outerType(protection, type);
    let at = 0;
    let index = 0;
    let used = 0;
    for (const size of sizes) {
      const start = at + HEADER + protection.prefixLength;
      for (let filled = 0; filled < size; ) {
        const chunk = chunks[index] as Buffer;
        const copied = Math.min(chunk.length - used, size - filled);
        output.set(copied === chunk.length ? chunk : chunk.subarray(used, used + copied), start + filled);
        filled += copied;
        used += copied;
        if (used === chunk.length) {
          index++;
          used = 0;
        }
      }
      const inner = this.#innerLength(size, protection);
      if (inner > size) output[start + size] = type;
      if (inner > size + 1) output.fill(0, start + size + 1, start + inner);
      const length = protection.sealedLength(inner);
      writeHeader(output, at, outer, version, length);
      const sequence = protection === this.#write ? checkSequence(this.#writeSequence++) : 0;
      protection.seal({ epoch: 0, sequence, type: outer, version }, output, at + HEADER, inner);
      if (this.host.listener) {
        const innerType = protection.hidesType ? type : undefined;
        this.noteRecord('sent', output.subarray(at, at + HEADER), protection !== UNPROTECTED, innerType);
      }
      at += HEADER + length;
    }
    this.#output.push(output);
  }
}

function headerOf(type: number, version: number, length: number): Buffer {
  const header = Buffer.alloc(HEADER);
  writeHeader(header, 0, type, version, length);
  return header;
}

/** Appends the sizes of the records that carry `length` bytes. */
function cut(sizes: number[], length: number, fragment: number): number[] {
  for (let left = length; left > 0; left -= fragment) sizes.push(Math.min(left, fragment));
  return sizes;
}
