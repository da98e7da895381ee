import type { Session } from '../config/session.js';
import { decodeError } from '../wire/error.js';
import { decode, type Reader } from '../wire/reader.js';
import { suiteById } from '../wire/suites.js';
import { versionByWire, wireVersion } from '../wire/versions.js';
import { Writer } from '../wire/writer.js';

// A session as a server keeps it, in a ticket or a store: smaller and quicker than the DER of codec.ts.

const FORMAT = 1;
/** Milliseconds since the epoch fit. */
export const TIME_BYTES = 6;
export const CLIENT_AUTH = [undefined, 'none', 'optional', 'required'] as const;

// Each optional field has one bit of a mask, in the order of these lists. To change them is to change FORMAT.
const TEXTS = ['servername', 'alpn', 'pskIdentity', 'pskIdentityHint'] as const;
const NUMBERS = ['ticketLifetimeHint', 'maxFragmentCode', 'groupId', 'peerSchemeId'] as const;
const BYTES = ['ticket', 'ocspResponse', 'sctList'] as const;

function writeOptional<Name extends keyof Session>(
  writer: Writer,
  session: Session,
  names: readonly Name[],
  write: (value: NonNullable<Session[Name]>) => void,
): void {
  writer.u8(names.reduce((mask, name, bit) => (session[name] === undefined ? mask : mask | (1 << bit)), 0));
  for (const name of names) {
    const value = session[name];
    if (value !== undefined && value !== null) write(value);
  }
}

function readOptional<Name extends string, Value>(
  reader: Reader,
  names: readonly Name[],
  read: () => Value,
): Partial<Record<Name, Value>> {
  const mask = reader.u8();
  const fields: Partial<Record<Name, Value>> = {};
  for (const [bit, name] of names.entries()) {
    if (mask & (1 << bit)) fields[name] = read();
  }
  return fields;
}

export function packSession(session: Session, writer = new Writer()): Buffer {
  writer
    .u8(FORMAT)
    .u16(wireVersion(session.version, session.datagram))
    .u16(session.suite.id)
    .vector(1, session.id)
    .vector(1, session.secret)
    .uint(TIME_BYTES, Math.floor(session.createdAt))
    .u32(session.lifetime)
    .uint(TIME_BYTES, Math.floor(session.authenticatedAt))
    .vector(1, session.context)
    .u8(CLIENT_AUTH.indexOf(session.clientAuth))
    .list(3, session.peerCertificates, (list, certificate) => list.vector(3, certificate))
    .u16(session.verifyResult)
    .u8(Number(session.extendedMasterSecret))
    .u32(session.ticketAgeAdd)
    .u32(session.maxEarlyData);
  writeOptional(writer, session, TEXTS, (text) => writer.vector(3, Buffer.from(text)));
  writeOptional(writer, session, NUMBERS, (number) => writer.u32(number));
  writeOptional(writer, session, BYTES, (bytes) => writer.vector(3, bytes));
  return writer.finish();
}

function readFields(reader: Reader): Session {
  reader.constant(FORMAT, 'format');
  const protocol = versionByWire(reader.u16());
  const suite = suiteById(reader.u16());
  if (!protocol || !suite) throw decodeError('the stored session has an unknown version or suite');
  const session: Session = {
    version: protocol.version,
    datagram: protocol.datagram,
    suite,
    id: reader.vector(1),
    secret: reader.vector(1),
    createdAt: reader.uint(TIME_BYTES),
    lifetime: reader.u32(),
    authenticatedAt: reader.uint(TIME_BYTES),
    context: reader.vector(1),
    clientAuth: CLIENT_AUTH[reader.u8()],
    peerCertificates: reader.list(3, (list) => list.vector(3)),
    verifyResult: reader.u16(),
    extendedMasterSecret: reader.u8() === 1,
    ticketAgeAdd: reader.u32(),
    maxEarlyData: reader.u32(),
  };
  return Object.assign(
    session,
    readOptional(reader, TEXTS, () => reader.vector(3).toString()),
    readOptional(reader, NUMBERS, () => reader.u32()),
    readOptional(reader, BYTES, () => reader.vector(3)),
  );
}

/** Undefined for what is damaged or was written by a release with another format: that costs only a full handshake. */
export function unpackSession(bytes: Buffer): Session | undefined {
  try {
    return decode(bytes, 'the stored session', readFields);
  } catch {
    return undefined;
  }
}
