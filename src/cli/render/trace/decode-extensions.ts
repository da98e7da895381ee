import { hex16, printable } from '../../../wire/bytes.js';
import { extensionName } from '../../../wire/registry.js';
import type { NameFormat } from '../../../x509/name-format.js';
import { upperHex } from '../../../x509/text.js';
import { POINT_FORMATS, srtpProfileWords, versionWords } from '../words.js';
import {
  authorityItem,
  COMPRESSION_ALGORITHMS,
  certificateStatus,
  enumerated,
  groupField,
  schemeItem,
} from './fields.js';
import { type Decoder, named, type Printer } from './printer.js';

/** Where the extension stands. Several have another shape in each message. */
export interface Place {
  readonly message: string;
  readonly nameFormat: NameFormat;
}

/** OpenSSL's names, where they are not the registered ones. */
const NAMES: Readonly<Record<number, string>> = {
  18: 'signed_certificate_timestamps',
  41: 'psk',
  13172: 'next_proto_neg',
  65281: 'renegotiate',
};

const text = (bytes: Buffer) => printable(bytes.toString('latin1'));
const protocolItem: Decoder = (item) => item.line(text(item.vector(1)));
const schemes: Decoder = (data) => data.each(2, schemeItem);

function versionItem(item: Printer, deeper = 0): void {
  const version = item.u16();
  const words = versionWords(version);
  item.line(`${words === 'UNKNOWN' ? named(version, undefined) : words} (${version})`, deeper);
}

function keyShareItem(item: Printer): void {
  item.line(`NamedGroup: ${groupField(item.u16())}`, 2);
  item.opaque('key_exchange: ', 2, 2);
}

/** RFC 6962, section 3.2. */
function timestampItem(item: Printer): void {
  item.line('SignedCertificateTimestamp');
  item.nested(item.vector(2), (sct) => {
    sct.line(`version=${enumerated({ 0: 'v1' }, sct.u8())}`);
    sct.hex('log_id', sct.take(32));
    sct.line(`timestamp=${sct.take(8).readBigUInt64BE()}`);
    sct.opaque('extensions', 2);
    schemeItem(sct);
    sct.opaque('signature', 2);
  });
}

function certificateTypes(data: Printer, { message }: Place): void {
  const item: Decoder = (type) => type.line(enumerated({ 0: 'x509', 1: 'openpgp', 2: 'rpk' }, type.u8()));
  if (message === 'ClientHello') data.each(1, item);
  else item(data);
}

const applicationSettings: Decoder = (data) => data.each(2, protocolItem);

/** By number. An extension that is empty never comes here, and one that is not listed is dumped. */
const DECODERS: Readonly<Record<number, (data: Printer, place: Place) => void>> = {
  0: (data) =>
    data.each(2, (item) => item.line(`${enumerated({ 0: 'host_name' }, item.u8())}: ${text(item.vector(2))}`)),
  1: (data) => {
    const code = data.u8();
    const size = code >= 1 && code <= 4 ? `2^${code + 8} (${256 << code} bytes)` : 'UNKNOWN';
    data.line(`max_fragment_length := ${size} (${code})`);
  },
  5: (data, { message }) => {
    if (message === 'Certificate') return certificateStatus(data);
    data.line(`status_type=${enumerated({ 1: 'ocsp' }, data.u8())}`);
    data.opaque('responder_id_list', 2);
    data.opaque('request_extensions', 2);
  },
  10: (data) => data.each(2, (item) => item.line(groupField(item.u16()))),
  11: (data) => data.each(1, (item) => item.line(enumerated(POINT_FORMATS, item.u8()))),
  12: (data) => data.line(`srp_I: ${text(data.vector(1))}`),
  13: schemes,
  14: (data) => {
    data.each(2, (item) => item.line(srtpProfileWords(item.u16())));
    data.opaque('srtp_mki', 1);
  },
  15: (data) => data.line(enumerated({ 1: 'peer_allowed_to_send', 2: 'peer_not_allowed_to_send' }, data.u8())),
  16: (data) => data.each(2, protocolItem),
  18: (data) => data.each(2, timestampItem),
  19: certificateTypes,
  20: certificateTypes,
  21: (data) => data.line(`${data.rest().length} bytes of padding`),
  27: (data) => data.each(1, (item) => item.line(enumerated(COMPRESSION_ALGORITHMS, item.u16()))),
  28: (data) => data.line(`record_size_limit=${data.u16()}`),
  34: schemes,
  35: (data) => data.hex('ticket', data.rest(), 2),
  41: (data, { message }) => {
    if (message !== 'ClientHello') return data.line(`selected_identity=${data.u16()}`);
    data.each(2, (item) => {
      item.opaque('identity', 2);
      item.line(`obfuscated_ticket_age=${item.u32()}`);
    });
    data.each(2, (item) => item.opaque('binder', 1));
  },
  42: (data) => data.line(`max_early_data=${data.u32()}`),
  43: (data, { message }) => (message === 'ClientHello' ? data.each(1, versionItem) : versionItem(data, 2)),
  44: (data) => data.opaque('cookie', 2),
  45: (data) => data.each(1, (item) => item.line(enumerated(['psk_ke', 'psk_dhe_ke'], item.u8()))),
  47: (data, { nameFormat }) => data.each(2, authorityItem(nameFormat)),
  48: (data) =>
    data.each(2, (item) => {
      item.opaque('certificate_extension_oid', 1);
      item.opaque('certificate_extension_values', 2);
    }),
  50: schemes,
  51: (data, { message }) => {
    if (message === 'ClientHello') data.each(2, keyShareItem);
    else if (data.remaining === 2) data.line(`NamedGroup: ${groupField(data.u16())}`, 2);
    else keyShareItem(data);
  },
  54: (data) => data.opaque('cid', 1),
  13172: (data) => {
    while (data.remaining > 0) protocolItem(data);
  },
  17513: applicationSettings,
  17613: applicationSettings,
  65037: (data, { message }) => {
    if (message !== 'ClientHello') return data.dumpRest();
    data.line(`type=${enumerated(['outer', 'inner'], data.u8())}`);
    if (data.remaining === 0) return;
    data.line(`kdf_id=${hex16(data.u16())}, aead_id=${hex16(data.u16())}, config_id=${data.u8()}`);
    data.opaque('enc', 2);
    data.opaque('payload', 2);
  },
  65281: (data) => {
    const finished = data.vector(1);
    data.line(finished.length > 0 ? `verify_data (len=${finished.length}): ${upperHex(finished)}` : '<EMPTY>', 2);
  },
};

/** The block of extensions at the printer's position. */
export function printExtensions(printer: Printer, place: Place): void {
  const extension: Decoder = (item) => {
    const id = item.u16();
    const data = item.vector(2);
    item.line(`extension_type=${named(id, NAMES[id] ?? extensionName(id))}(${id}), length=${data.length}`);
    if (data.length > 0) item.nested(data, (inner) => (DECODERS[id] ? DECODERS[id](inner, place) : inner.dumpRest()));
  };
  if (printer.remaining === 0) printer.line('No extensions');
  else printer.each(2, extension, (length) => (length > 0 ? `extensions, length = ${length}` : 'No extensions'));
}
