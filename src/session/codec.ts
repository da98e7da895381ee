import type { Session } from '../config/session.js';
import { detach, EMPTY, hex16 } from '../wire/bytes.js';
import { messageOf, usageError } from '../wire/error.js';
import { suiteById } from '../wire/suites.js';
import { versionByWire, wireVersion } from '../wire/versions.js';
import { constructed, type Der, parseDer, primitive, TAG } from '../x509/der.js';
import { der } from '../x509/der-writer.js';
import { readExtras, writeExtras } from './extras.js';

// A session in the DER of OpenSSL's i2d_SSL_SESSION, which node:tls also hands to programs.

const STRUCTURE_VERSION = 1;
const EXTENDED_MASTER_SECRET = 1;
const MAX_ID_LENGTH = 32;
const MAX_SECRET_LENGTH = 512;
const MAX_UINT16 = 0xffff;
const MAX_UINT32 = 0xffffffff;
/** What OpenSSL takes when a session gives no lifetime. */
const DEFAULT_LIFETIME = 3;

/** The tags of the optional fields, all EXPLICIT. Those that later releases add are passed over. */
const FIELD = {
  time: 1,
  timeout: 2,
  peer: 3,
  context: 4,
  verifyResult: 5,
  servername: 6,
  pskIdentityHint: 7,
  pskIdentity: 8,
  lifetimeHint: 9,
  ticket: 10,
  compression: 11,
  flags: 13,
  ageAdd: 14,
  maxEarlyData: 15,
  alpn: 16,
  maxFragmentCode: 17,
  applicationData: 18,
  group: 19,
} as const;

type Field = keyof typeof FIELD;

/** RFC 4279, section 5.1. The other texts have one character for each byte. */
const encodingOf = (field: Field) => (field === 'pskIdentity' || field === 'pskIdentityHint' ? 'utf8' : 'latin1');

export function encodeSession(session: Session): Buffer {
  // As in OpenSSL, a number that is zero is left out.
  const number = (field: Field, value = 0) => der.explicit(FIELD[field], value ? der.integer(value) : undefined);
  const bytes = (field: Field, value: Buffer | undefined) => der.explicit(FIELD[field], value && der.octets(value));
  const text = (field: Field, value: string | undefined) =>
    bytes(field, value === undefined ? undefined : Buffer.from(value, encodingOf(field)));
  return der.sequence(
    der.integer(STRUCTURE_VERSION),
    der.integer(wireVersion(session.version, session.datagram)),
    der.octets(Buffer.of(session.suite.id >> 8, session.suite.id & 0xff)),
    der.octets(session.id),
    der.octets(session.secret),
    number('time', Math.floor(session.createdAt / 1000)),
    der.explicit(FIELD.timeout, der.integer(session.lifetime)),
    der.explicit(FIELD.peer, session.peerCertificates[0]),
    bytes('context', session.context),
    number('verifyResult', session.verifyResult),
    text('servername', session.servername),
    text('pskIdentityHint', session.pskIdentityHint),
    text('pskIdentity', session.pskIdentity),
    number('lifetimeHint', session.ticketLifetimeHint),
    bytes('ticket', session.ticket),
    number('flags', session.extendedMasterSecret ? EXTENDED_MASTER_SECRET : 0),
    number('ageAdd', session.ticketAgeAdd),
    number('maxEarlyData', session.maxEarlyData),
    text('alpn', session.alpn),
    number('maxFragmentCode', session.maxFragmentCode),
    bytes('applicationData', writeExtras(session)),
    number('group', session.groupId),
  );
}

/** Keeps a copy of `bytes`. Throws ERR_TLS_INVALID_SESSION. */
export function decodeSession(bytes: Uint8Array, what = 'the session'): Session {
  try {
    return readSession(parseDer(detach(bytes), what));
  } catch (cause) {
    throw usageError('ERR_TLS_INVALID_SESSION', messageOf(cause), cause);
  }
}

function readSession(element: Der): Session {
  const fields = element.fields();
  const first = fields.next();
  if (first.tag !== TAG.integer || first.number() !== STRUCTURE_VERSION) {
    throw element.fault('it does not begin as a session does');
  }
  const wire = fields.next().number();
  const protocol = versionByWire(wire);
  if (!protocol) throw element.fault(`tlsmith does not speak its protocol version ${hex16(wire)}`);
  const suiteId = sized(fields.next(), 'cipher suite', 2, 2).readUInt16BE();
  const suite = suiteById(suiteId);
  if (!suite) throw element.fault(`tlsmith does not have its cipher suite ${hex16(suiteId)}`);
  const id = sized(fields.next(), 'ID', 0, MAX_ID_LENGTH);
  const secret = sized(fields.next(), 'secret', 0, MAX_SECRET_LENGTH);
  fields.optional(primitive(0)); // the key argument of SSL 2.0
  const tagged = new Map<number, Der>();
  for (let last = 0; !fields.done; ) {
    const field = fields.next();
    const tag = field.tag - constructed(0);
    if (tag <= last || tag > 30) throw element.fault('its fields are out of order');
    tagged.set(tag, field);
    last = tag;
  }
  if (tagged.has(FIELD.compression)) throw element.fault('it uses compression, which tlsmith does not have');
  const optional = readOptionalFields((field) => tagged.get(FIELD[field])?.inner());
  return { version: protocol.version, datagram: protocol.datagram, suite, id, secret, ...optional };
}

function sized(element: Der, what: string, min: number, max: number): Buffer {
  const bytes = element.octets();
  if (bytes.length < min || bytes.length > max) throw element.fault(`its ${what} has ${bytes.length} bytes`);
  return bytes;
}

function readOptionalFields(
  find: (field: Field) => Der | undefined,
): Omit<Session, 'version' | 'datagram' | 'suite' | 'id' | 'secret'> {
  const number = (field: Field, max: number) => {
    const element = find(field);
    if (element && element.number() > max) throw element.fault(`its field ${field} is out of range`);
    return element?.number();
  };
  const bytes = (field: Field, max: number, min = 0) => {
    const element = find(field);
    return element && sized(element, `field ${field}`, min, max);
  };
  const text = (field: Field, max: number) => bytes(field, max)?.toString(encodingOf(field));
  const extras = readExtras(find('applicationData')?.octets());
  const seconds = number('time', 2 ** 38);
  const createdAt = seconds ? seconds * 1000 + extras.milliseconds : Date.now();
  const peer = find('peer')?.expect(TAG.sequence).raw;
  // OpenSSL 3.3 and later write 255 where no length was asked for.
  const fragmentCode = number('maxFragmentCode', 255) ?? 0;
  return {
    createdAt,
    lifetime: Math.min(find('timeout')?.number() ?? DEFAULT_LIFETIME, MAX_UINT32),
    authenticatedAt: extras.authenticatedAt ?? createdAt,
    context: bytes('context', MAX_ID_LENGTH) ?? EMPTY,
    clientAuth: extras.clientAuth,
    peerCertificates: peer ? [peer, ...extras.issuers] : [],
    verifyResult: number('verifyResult', MAX_UINT16) ?? 0,
    extendedMasterSecret: ((number('flags', MAX_UINT32) ?? 0) & EXTENDED_MASTER_SECRET) !== 0,
    servername: text('servername', 255),
    nameless: extras.nameless,
    alpn: text('alpn', 255),
    pskIdentity: text('pskIdentity', MAX_UINT16),
    pskIdentityHint: text('pskIdentityHint', MAX_UINT16),
    ticket: bytes('ticket', MAX_UINT16, 1),
    ticketLifetimeHint: number('lifetimeHint', MAX_UINT32),
    ticketAgeAdd: number('ageAdd', MAX_UINT32) ?? 0,
    maxEarlyData: number('maxEarlyData', MAX_UINT32) ?? 0,
    maxFragmentCode: fragmentCode >= 1 && fragmentCode <= 4 ? fragmentCode : undefined,
    groupId: number('group', MAX_UINT16) || undefined,
    peerSchemeId: extras.peerSchemeId,
    ocspResponse: extras.ocspResponse,
    sctList: extras.sctList,
  };
}
