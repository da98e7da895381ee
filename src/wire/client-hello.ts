import { EMPTY } from './bytes.js';
import { decodeError } from './error.js';
import { Extensions } from './extensions.js';
import { decode, type Reader } from './reader.js';
import { Writer } from './writer.js';

/** The fixed fields of a ClientHello, and its extensions unread. Numbers are as on the wire. */
export interface HelloFields {
  readonly legacyVersion: number;
  readonly random: Buffer;
  readonly sessionId: Buffer;
  /** Present, if only empty, in DTLS alone. */
  readonly cookie: Buffer | undefined;
  readonly cipherSuites: readonly number[];
  readonly compressionMethods: Buffer;
  readonly extensions: Extensions;
}

export interface KeyShare {
  readonly group: number;
  readonly share: Buffer;
}

/** A ClientHello as plain data. A list is undefined when its extension is absent. */
export interface ClientHello extends HelloFields {
  /** The whole message with its handshake header; in the SSLv2 format, the record without its two length bytes. */
  readonly raw: Buffer;
  readonly format: 'tls' | 'dtls' | 'sslv2';
  readonly servername: string | undefined;
  /** Protocol names here and in the rest of the engine are latin1 strings: one character for each byte. */
  readonly alpn: readonly string[] | undefined;
  readonly supportedVersions: readonly number[] | undefined;
  readonly groups: readonly number[] | undefined;
  readonly signatureSchemes: readonly number[] | undefined;
}

export function readProtocolName(reader: Reader): string {
  return reader.vector(1, 1).toString('latin1');
}

/** RFC 6066, section 3. No second name type was ever defined, and a list may hold one name of each. */
function readServerName(reader: Reader): string {
  const names = reader.list(2, (item) => ({ type: item.u8(), name: item.vector(2, 1, 255) }));
  const [first] = names;
  if (names.length !== 1 || first?.type !== 0 || first.name.includes(0)) {
    throw decodeError('the server_name extension does not hold exactly one host name');
  }
  return first.name.toString('latin1');
}

function complete(fields: HelloFields, raw: Buffer, format: ClientHello['format']): ClientHello {
  const { legacyVersion, random, sessionId, cookie, cipherSuites, compressionMethods, extensions } = fields;
  return {
    legacyVersion,
    random,
    sessionId,
    cookie,
    cipherSuites,
    compressionMethods,
    extensions,
    raw,
    format,
    servername: extensions.parse('server_name', readServerName),
    alpn: extensions.parse('application_layer_protocol_negotiation', (reader) => reader.list(2, readProtocolName, 1)),
    supportedVersions: extensions.parse('supported_versions', (reader) => reader.u16List(1, 1)),
    groups: extensions.parse('supported_groups', (reader) => reader.u16List(2, 1)),
    signatureSchemes: extensions.parse('signature_algorithms', (reader) => reader.u16List(2, 1)),
  };
}

/** RFC 8446, section 4.1.2; RFC 6347, section 4.2.1. `raw` starts with the handshake header. */
export function decodeClientHello(raw: Buffer, datagram: boolean): ClientHello {
  const fields = decode(raw.subarray(datagram ? 12 : 4), 'the ClientHello', (reader) => ({
    legacyVersion: reader.u16(),
    random: reader.take(32),
    sessionId: reader.vector(1, 0, 32),
    cookie: datagram ? reader.vector(1) : undefined,
    cipherSuites: reader.u16List(2),
    compressionMethods: reader.vector(1, 1),
    extensions: reader.remaining > 0 ? Extensions.read(reader) : new Extensions(),
  }));
  return complete(fields, raw, datagram ? 'dtls' : 'tls');
}

/** RFC 5246, appendix E.2. Cipher kinds that exist only in SSL 2.0 are left out. */
export function decodeSslv2Hello(raw: Buffer): ClientHello {
  const fields = decode(raw.subarray(1), 'the SSLv2-format ClientHello', (reader) => {
    const legacyVersion = reader.u16();
    const [specsLength, idLength, challengeLength] = [reader.u16(), reader.u16(), reader.u16()];
    if (specsLength % 3 !== 0 || challengeLength < 16)
      throw decodeError('the SSLv2-format ClientHello has a bad length');
    const specs = Array.from({ length: specsLength / 3 }, () => reader.uint(3));
    reader.take(idLength);
    return {
      legacyVersion,
      random: Buffer.concat([Buffer.alloc(32), reader.take(challengeLength).subarray(0, 32)]).subarray(-32),
      sessionId: EMPTY,
      cookie: undefined,
      cipherSuites: specs.filter((spec) => spec <= 0xffff),
      compressionMethods: Buffer.of(0),
      extensions: new Extensions(),
    };
  });
  return complete(fields, raw, 'sslv2');
}

/** The body, without a handshake header. */
export function encodeClientHello(hello: HelloFields): Buffer {
  const writer = new Writer().u16(hello.legacyVersion).bytes(hello.random).vector(1, hello.sessionId);
  if (hello.cookie) writer.vector(1, hello.cookie);
  writer.u16List(2, hello.cipherSuites).vector(1, hello.compressionMethods);
  if (hello.extensions.byId.size > 0) hello.extensions.write(writer);
  return writer.finish();
}

const PADDED_LENGTH = 512;

/** Of what `encodeClientHello` writes. */
function encodedLength({
  random,
  sessionId,
  cookie,
  cipherSuites,
  compressionMethods,
  extensions,
}: HelloFields): number {
  let length = 2 + random.length + 1 + sessionId.length + (cookie ? 1 + cookie.length : 0);
  length += 2 + 2 * cipherSuites.length + 1 + compressionMethods.length + (extensions.byId.size > 0 ? 2 : 0);
  for (const data of extensions.byId.values()) length += 4 + data.length;
  return length;
}

/** Some load balancers hang on a hello of 256 to 511 bytes (RFC 7685). `reserved` bytes have yet to be added. */
export function padClientHello(hello: HelloFields, reserved = 0): void {
  const length = 4 + encodedLength(hello) + reserved;
  if (length < PADDED_LENGTH / 2 || length >= PADDED_LENGTH) return;
  hello.extensions.set('padding', Buffer.alloc(Math.max(1, PADDED_LENGTH - length - 4)));
}
