// Signed certificate timestamps, and the bytes that a log signs for one: RFC 6962, sections 3.2 and 3.3.
import type { Primitives } from '../../crypto/primitives.js';
import { decode, Reader } from '../../wire/reader.js';
import { Writer } from '../../wire/writer.js';
import type { Certificate } from '../certificate.js';
import { constructed, type Der, parseDer } from '../der.js';
import { der } from '../der-writer.js';
import { OID } from '../oids.js';

const VERSION_1 = 0;
const CERTIFICATE_TIMESTAMP = 0;
const ENTRY_TYPES = { certificate: 0, precertificate: 1 };

export interface Sct {
  readonly logId: Buffer;
  /** Milliseconds since 1970. */
  readonly timestamp: number;
  readonly extensions: Buffer;
  /** The number of a TLS signature scheme. */
  readonly scheme: number;
  readonly signature: Buffer;
}

/** The serialized SCTs of a SignedCertificateTimestampList. */
export function splitSctList(list: Buffer): Buffer[] {
  return decode(list, 'the list of SCTs', (reader) => reader.list(2, (item) => item.vector(2, 1), 1));
}

/** Undefined for a version that we do not know. */
export function parseSct(bytes: Buffer): Sct | undefined {
  const reader = new Reader(bytes, 'an SCT');
  if (reader.u8() !== VERSION_1) return undefined;
  const sct = {
    logId: reader.take(32),
    timestamp: reader.u32() * 2 ** 32 + reader.u32(),
    extensions: reader.vector(2),
    scheme: reader.u16(),
    signature: reader.vector(2),
  };
  reader.end();
  return sct;
}

export function certificateEntry(certificate: Certificate): Buffer {
  return new Writer().u16(ENTRY_TYPES.certificate).vector(3, certificate.der).finish();
}

/** What the log saw of a certificate that has its SCTs inside: all but them. */
export function precertificateEntry(certificate: Certificate, issuer: Certificate, crypto: Primitives): Buffer {
  const withoutScts = (field: Der) => {
    const kept = field
      .inner()
      .items()
      .filter((extension) => extension.fields().next().oid() !== OID.certificateScts);
    return kept.length > 0 ? der.explicit(3, der.sequence(...kept.map(({ raw }) => raw))) : undefined;
  };
  const fields = parseDer(certificate.tbs, 'the certificate').items();
  const tbs = der.sequence(...fields.map((field) => (field.tag === constructed(3) ? withoutScts(field) : field.raw)));
  const keyHash = crypto.hash('sha256', issuer.publicKey.spki);
  return new Writer().u16(ENTRY_TYPES.precertificate).bytes(keyHash).vector(3, tbs).finish();
}

export function signedBytes({ timestamp, extensions }: Sct, entry: Buffer): Buffer {
  const header = new Writer().u8(VERSION_1).u8(CERTIFICATE_TIMESTAMP);
  return header
    .u32(Math.floor(timestamp / 2 ** 32))
    .u32(timestamp % 2 ** 32)
    .bytes(entry)
    .vector(2, extensions)
    .finish();
}
