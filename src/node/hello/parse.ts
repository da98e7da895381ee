import { decodeError, TlsError, usageError } from '../../wire/error.js';
import { CONTENT, MESSAGE } from '../../wire/protocol.js';
import { describeHello } from './describe.js';
import type { ClientHello } from './types.js';

/** No hello can be longer: its suites and its extensions each have a length of two bytes. */
const MAX_HELLO_LENGTH = 2 * 0x10000 + 1024;
const TLS = { record: 5, message: 4 };
const DTLS = { record: 13, message: 12 };

function need(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length <= bytes.length) return bytes.subarray(start, start + length);
  throw new TlsError('protocol', 'ERR_TLS_INCOMPLETE_HELLO', 'the bytes end before the ClientHello does');
}

function bodyLength(header: Buffer): number {
  if (header[0] !== MESSAGE.ClientHello) throw decodeError('the first handshake message is not a ClientHello');
  const length = header.readUIntBE(1, 3);
  if (length > MAX_HELLO_LENGTH) throw decodeError(`a ClientHello cannot have ${length} bytes`);
  return length;
}

function* fragments(bytes: Buffer, headerLength: number): Generator<Buffer, never> {
  for (let at = 0; ; ) {
    const header = need(bytes, at, headerLength);
    const length = header.readUInt16BE(headerLength - 2);
    if (header[0] !== CONTENT.handshake || length === 0) throw decodeError('a record holds no part of a ClientHello');
    yield need(bytes, at + headerLength, length);
    at += headerLength + length;
  }
}

function fromStreamRecords(bytes: Buffer): Buffer {
  const records = fragments(bytes, TLS.record);
  const parts: Buffer[] = [];
  let gathered = 0;
  const gather = (length: number): Buffer => {
    while (gathered < length) {
      const part = records.next().value;
      parts.push(part);
      gathered += part.length;
    }
    return Buffer.concat(parts, length);
  };
  return gather(TLS.message + bodyLength(gather(TLS.message)));
}

/** RFC 6347, section 4.2.3, for fragments that are in order. */
function fromDatagramRecords(bytes: Buffer): Buffer {
  const records = fragments(bytes, DTLS.record);
  const parts: Buffer[] = [];
  for (let gathered = 0; ; ) {
    const fragment = records.next().value;
    if (fragment.length < DTLS.message || fragment.readUIntBE(6, 3) !== gathered) {
      throw decodeError('the fragments of the ClientHello are malformed or out of order');
    }
    const length = bodyLength(fragment);
    const part = fragment.subarray(DTLS.message, DTLS.message + fragment.readUIntBE(9, 3));
    parts.push(part);
    gathered += part.length;
    if (gathered < length) continue;
    return Buffer.concat([fragment.subarray(0, 6), Buffer.alloc(3), fragment.subarray(1, 4), ...parts]);
  }
}

function locate(bytes: Buffer): Pick<ClientHello, 'raw' | 'format'> {
  const [first = 0, second = 0, third] = need(bytes, 0, 3);
  if (first === CONTENT.handshake && second === 0xfe) return { raw: fromDatagramRecords(bytes), format: 'dtls' };
  if (first === CONTENT.handshake && second === 3) return { raw: fromStreamRecords(bytes), format: 'tls' };
  if (first & 0x80 && third === MESSAGE.ClientHello) {
    return { raw: need(bytes, 2, bytes.readUInt16BE() & 0x7fff), format: 'sslv2' };
  }
  if (first !== MESSAGE.ClientHello) throw decodeError('the bytes are not a ClientHello');
  // Where the other formats have a length, which is never this large, that of SSLv2 has its version.
  if (second === 3) return { raw: bytes, format: 'sslv2' };
  const length = bodyLength(need(bytes, 0, TLS.message));
  if (bytes.length === DTLS.message + length && bytes.readUIntBE(9, 3) === length)
    return { raw: bytes, format: 'dtls' };
  return { raw: need(bytes, 0, TLS.message + length), format: 'tls' };
}

/**
 * Reads a ClientHello from the first bytes of a connection (TLS or DTLS records, or the SSLv2 format) or from the bare
 * message. What follows it is ignored. Throws a TlsError, whose code is `ERR_TLS_INCOMPLETE_HELLO` if more bytes may help.
 *
 * @example
 * socket.once('data', (bytes) => console.log(parseClientHello(bytes).ja4));
 */
export function parseClientHello(bytes: Uint8Array): ClientHello {
  if (!(bytes instanceof Uint8Array)) throw usageError('ERR_INVALID_ARG_TYPE', 'parseClientHello takes a Buffer');
  return describeHello(locate(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)));
}
