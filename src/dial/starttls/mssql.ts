// Microsoft SQL Server: MS-TDS, sections 2.2.3 (packets) and 2.2.6.5 (PRELOGIN).
import { Duplex } from 'node:stream';
import { ByteQueue } from '../../record/byte-queue.js';
import { EMPTY } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import { CONTENT } from '../../wire/protocol.js';
import { Writer } from '../../wire/writer.js';
import type { Conversation } from '../conversation.js';
import type { Dialogue } from './protocols.js';

const HEADER = 8;
const PACKET_SIZE = 4096;
const TYPE = { result: 0x04, prelogin: 0x12 } as const;
const END_OF_MESSAGE = 1;
const OPTION = { version: 0, encryption: 1, terminator: 0xff } as const;
const ENCRYPT = { on: 1, notSupported: 2 } as const;

function packets(payload: Buffer): Buffer {
  const writer = new Writer();
  const room = PACKET_SIZE - HEADER;
  for (let at = 0, id = 1; at < payload.length; at += room, id++) {
    const part = payload.subarray(at, at + room);
    writer.u8(TYPE.prelogin).u8(at + room >= payload.length ? END_OF_MESSAGE : 0);
    writer.u16(HEADER + part.length).u16(0);
    writer.u8(id & 0xff).u8(0);
    writer.bytes(part);
  }
  return writer.finish();
}

async function readMessage(talk: Conversation): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (;;) {
    const header = await talk.take(HEADER);
    if (header[0] !== TYPE.result || header.readUInt16BE(2) < HEADER) throw talk.unexpected(header);
    parts.push(await talk.take(header.readUInt16BE(2) - HEADER));
    if (header.readUInt8(1) & END_OF_MESSAGE) return Buffer.concat(parts);
  }
}

/** The message begins with a table of token, offset and length. */
function encryptionOption(message: Buffer): number | undefined {
  for (let at = 0; at + 5 <= message.length && message[at] !== OPTION.terminator; at += 5) {
    if (message[at] === OPTION.encryption) return message[message.readUInt16BE(at + 1)];
  }
  return undefined;
}

/** Follows the records that go one way, to see the one after ChangeCipherSpec begin: that is the Finished. */
class FinishedWatch {
  seen = false;
  #header: number[] = [];
  #skip = 0;
  #changed = false;

  read(bytes: Buffer): void {
    let at = this.#skip;
    while (at < bytes.length && !this.seen) {
      if (this.#header.push(bytes.readUInt8(at++)) < 5) continue;
      const header = Buffer.from(this.#header.splice(0));
      this.seen = this.#changed;
      this.#changed = header[0] === CONTENT.change_cipher_spec;
      at += header.readUInt16BE(3);
    }
    this.#skip = at - bytes.length;
  }
}

/** Carries the handshake inside PRELOGIN packets, and every later record bare. */
class TdsHandshakeStream extends Duplex {
  readonly #inner: Duplex;
  readonly #sent = new FinishedWatch();
  readonly #received = new FinishedWatch();
  #bareOut = false;
  #bareIn = false;
  readonly #pending = new ByteQueue();

  constructor(inner: Duplex) {
    super();
    this.#inner = inner;
    inner.on('data', (chunk: Buffer) => this.#receive(chunk));
    inner.on('end', () => this.push(null));
    inner.on('error', (error) => this.destroy(error));
    inner.on('close', () => inner.readableEnded || this.destroy());
  }

  #receive(chunk: Buffer): void {
    const pending = this.#pending;
    pending.append(chunk);
    while (!this.#bareIn && pending.length > 0) {
      // No TLS record begins with the number of a TDS packet type.
      const type = pending.gather(1) ? pending.uint(0, 1) : undefined;
      this.#bareIn = type !== TYPE.prelogin && type !== TYPE.result;
      const length = !this.#bareIn && pending.gather(HEADER) ? pending.uint(2, 2) : undefined;
      if (length === undefined) break;
      if (length < HEADER) {
        this.destroy(
          new TlsError('protocol', 'ERR_STARTTLS_PROTOCOL', 'the mssql server sent a packet with a bad length'),
        );
        return;
      }
      const body = pending.take(length, HEADER);
      if (!body) break;
      this.#received.read(body);
      this.#deliver(body);
    }
    if (this.#bareIn) this.#deliver(pending.take(pending.length) ?? EMPTY);
  }

  #deliver(bytes: Buffer): void {
    if (bytes.length > 0 && !this.push(bytes)) this.#inner.pause();
  }

  override _read(): void {
    this.#inner.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error | null) => void): void {
    this.#bareOut ||= this.#sent.seen && (this.#received.seen || chunk[0] === CONTENT.application_data);
    this.#sent.read(chunk);
    this.#inner.write(this.#bareOut ? chunk : packets(chunk), done);
  }

  override _final(done: () => void): void {
    this.#inner.end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#inner.destroy();
    done(error);
  }
}

export const mssql: Dialogue = {
  async negotiate(talk) {
    // The table of two options ends at offset 11. Then come six bytes of client version, and the wish to encrypt.
    const table = [OPTION.version, 0, 11, 0, 6, OPTION.encryption, 0, 17, 0, 1, OPTION.terminator];
    talk.ask(packets(Buffer.of(...table, 11, 0, 0, 0, 0, 0, ENCRYPT.on)), 'an answer to PRELOGIN');
    const encryption = encryptionOption(await readMessage(talk));
    if (encryption === undefined) throw talk.violation('left ENCRYPTION out of its answer to PRELOGIN');
    if (encryption === ENCRYPT.notSupported) throw talk.refusal('refused TLS: it answered ENCRYPT_NOT_SUP');
  },
  wrap: (stream) => new TdsHandshakeStream(stream),
};
