/** Contents of extensions that both roles write or read. */
import type { Extensions } from '../wire/extensions.js';
import { readAuthorities } from '../wire/messages.js';
import type { SignatureScheme } from '../wire/schemes.js';
import { Writer } from '../wire/writer.js';
import type { Wishes } from './credentials.js';
import { illegal } from './handshake.js';

export const UNCOMPRESSED_POINTS: Buffer = Buffer.of(1, 0);
/** OCSP, with no responders and no extensions. */
export const OCSP_REQUEST: Buffer = Buffer.of(1, 0, 0, 0, 0);

export function encodeSchemes(schemes: readonly SignatureScheme[]): Buffer {
  return new Writer().list(2, schemes, (item, { id }) => item.u16(id)).finish();
}

/** As NPN has them, with no length before the whole. */
export function writeProtocols(writer: Writer, names: readonly string[]): Writer {
  for (const name of names) writer.vector(1, Buffer.from(name, 'latin1'));
  return writer;
}

export function encodeProtocols(names: readonly string[]): Buffer {
  return new Writer().vector(2, (list) => writeProtocols(list, names)).finish();
}

/** RFC 8422, section 5.1.2. */
export function checkPointFormats(extensions: Extensions): void {
  const formats = extensions.parse('ec_point_formats', (reader) => reader.vector(1, 1));
  if (!formats || formats.includes(0)) return;
  throw illegal('TLS_INVALID_ECPOINTFORMAT_LIST', 'the peer does not take uncompressed points, which everyone must');
}

/** From a ClientHello or a TLS 1.3 CertificateRequest. */
export function readWishes(extensions: Extensions, servername?: string): Wishes {
  return {
    servername,
    schemes: extensions.parse('signature_algorithms', (reader) => reader.u16List(2, 1)),
    certificateSchemes: extensions.parse('signature_algorithms_cert', (reader) => reader.u16List(2, 1)),
    // The list may not be empty, but OpenSSL sends it so when told to send no names.
    authorities: extensions.parse('certificate_authorities', (reader) => readAuthorities(reader)) ?? [],
  };
}
