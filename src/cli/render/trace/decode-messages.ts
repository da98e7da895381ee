import { printable } from '../../../wire/bytes.js';
import { RETRY_RANDOM } from '../../../wire/messages.js';
import { suiteName } from '../../../wire/registry.js';
import type { CipherSuite } from '../../../wire/suites.js';
import { SSL3, TLS12, TLS13, type Version } from '../../../wire/versions.js';
import { hexDigits } from '../text.js';
import { upperCode, versionWords } from '../words.js';
import { certificateText } from './certificate-text.js';
import { type Place, printExtensions } from './decode-extensions.js';
import {
  authorityItem,
  COMPRESSION_ALGORITHMS,
  certificateStatus,
  enumerated,
  groupField,
  schemeField,
  schemeItem,
} from './fields.js';
import { named, type Printer } from './printer.js';

/** What the shape of a message depends on. */
export interface Context extends Place {
  readonly version: Version;
  readonly datagram: boolean;
  readonly suite: CipherSuite | undefined;
}

/** A certificate message is small, and a peer must not make the trace unpack more than this. */
const MAX_UNCOMPRESSED_BYTES = 1 << 20;

const CERTIFICATE_TYPES = {
  1: 'rsa_sign',
  2: 'dss_sign',
  3: 'rsa_fixed_dh',
  4: 'dss_fixed_dh',
  64: 'ecdsa_sign',
  65: 'rsa_fixed_ecdh',
  66: 'ecdsa_fixed_ecdh',
};

function suiteField(id: number): string {
  return `{${upperCode(id >> 8, 2)}, ${upperCode(id & 0xff, 2)}} ${named(id, suiteName(id))}`;
}

function compressionField(method: number): string {
  return `${['No Compression', 'Zlib Compression'][method] ?? 'UNKNOWN'} (${upperCode(method, 2)})`;
}

function printVersion(body: Printer, label: string): void {
  const version = body.u16();
  body.line(`${label}=0x${hexDigits(version, 1)} (${versionWords(version)})`);
}

function printHelloStart(body: Printer, label: string): void {
  printVersion(body, label);
  const random = body.take(32);
  body.line(random.equals(RETRY_RANDOM) ? 'Random: (HelloRetryRequest)' : 'Random:');
  body.line(`gmt_unix_time=${upperCode(random.readUInt32BE(), 8)}`, 2);
  body.hex('random_bytes', random.subarray(4), 2);
  body.opaque('session_id', 1);
}

function printSignature(body: Printer, { version }: Context): void {
  if (version >= TLS12) body.line(`Signature Algorithm: ${schemeField(body.u16())}`);
  body.opaque('Signature', 2);
}

function printExchange(body: Printer, { exchange, psk }: CipherSuite): void {
  const name = exchange === 'rsa' && !psk ? 'rsa' : exchange.toUpperCase();
  body.line(`KeyExchangeAlgorithm=${psk && exchange !== 'psk' ? `${name}PSK` : name}`);
}

function printCertificates(body: Printer, context: Context): void {
  const tls13 = context.version === TLS13;
  if (tls13) body.opaque('context', 1);
  const entry = (item: Printer) => {
    const der = item.vector(3);
    item.line(`ASN.1Cert, length=${der.length}`);
    item.block(`------details-----\n${certificateText(der, context.nameFormat)}------------------\n`);
    if (tls13) printExtensions(item, { ...context, message: 'Certificate' });
  };
  body.each(3, entry, (length) => `certificate_list, length=${length}`);
}

function uncompress(algorithm: number, bytes: Buffer): Buffer | undefined {
  const zlib = process.getBuiltinModule('node:zlib');
  try {
    return [undefined, zlib.inflateSync, zlib.brotliDecompressSync][algorithm]?.(bytes, {
      maxOutputLength: MAX_UNCOMPRESSED_BYTES,
    });
  } catch {
    return undefined;
  }
}

function printHeartbeat(body: Printer): void {
  body.opaque('payload', 2);
  body.hex('padding', body.rest());
}

/** RFC 5246, appendix E.2; the message type has been read. */
export function printSslv2Hello(body: Printer): void {
  printVersion(body, 'client_version');
  const [specs, id, challenge] = [body.u16(), body.u16(), body.u16()];
  body.line(`cipher_specs (len=${specs})`);
  body.nested(body.take(specs), (list) => {
    while (list.remaining > 0) {
      const spec = list.uint(3);
      list.line(spec > 0xffff ? `SSL 2.0 cipher kind ${upperCode(spec, 6)}` : suiteField(spec));
    }
  });
  body.hex('session_id', body.take(id));
  body.hex('challenge', body.take(challenge));
}

/** By the name of the message. One that is not listed is empty, or dumped. */
export const MESSAGE_DECODERS: Readonly<Record<string, (body: Printer, context: Context) => void>> = {
  ClientHello(body, context) {
    printHelloStart(body, 'client_version');
    if (context.datagram) body.opaque('cookie', 1);
    body.each(
      2,
      (item) => item.line(suiteField(item.u16())),
      (length) => `cipher_suites (len=${length})`,
    );
    body.each(
      1,
      (item) => item.line(compressionField(item.u8())),
      (length) => `compression_methods (len=${length})`,
    );
    printExtensions(body, context);
  },
  HelloVerifyRequest(body) {
    printVersion(body, 'server_version');
    body.opaque('cookie', 1);
  },
  ServerHello(body, context) {
    printHelloStart(body, 'server_version');
    body.line(`cipher_suite ${suiteField(body.u16())}`);
    body.line(`compression_method: ${compressionField(body.u8())}`);
    printExtensions(body, context);
  },
  EncryptedExtensions: printExtensions,
  Certificate: printCertificates,
  CompressedCertificate(body, context) {
    const algorithm = body.u16();
    body.line(`Compression type=${enumerated(COMPRESSION_ALGORITHMS, algorithm)}`);
    body.line(`Uncompressed length=${body.uint(3)}`);
    const compressed = body.vector(3);
    body.line(`Compressed length=${compressed.length}`);
    const plain = uncompress(algorithm, compressed);
    body.nested(plain ?? compressed, (inner) => (plain ? printCertificates(inner, context) : inner.dumpRest()), 0);
  },
  CertificateStatus: certificateStatus,
  ServerKeyExchange(body, context) {
    const { suite } = context;
    if (!suite) return body.dumpRest();
    printExchange(body, suite);
    if (suite.psk) body.opaque('psk_identity_hint', 2, 2);
    if (suite.exchange === 'dhe') for (const label of ['dh_p', 'dh_g', 'dh_Ys']) body.opaque(label, 2, 2);
    if (suite.exchange === 'ecdhe') {
      body.constant(3, 'curve type');
      body.line(`named_curve: ${groupField(body.u16())}`, 2);
      body.opaque('point', 1, 2);
    }
    if (!suite.psk && suite.authentication !== 'none') printSignature(body, context);
  },
  CertificateRequest(body, context) {
    if (context.version === TLS13) {
      body.opaque('request_context', 1);
      return printExtensions(body, context);
    }
    body.each(
      1,
      (item) => item.line(enumerated(CERTIFICATE_TYPES, item.u8())),
      (length) => `certificate_types (len=${length})`,
    );
    if (context.version === TLS12) body.each(2, schemeItem, (length) => `signature_algorithms (len=${length})`);
    body.each(2, authorityItem(context.nameFormat), (length) => `certificate_authorities (len=${length})`);
  },
  ClientKeyExchange(body, { suite, version }) {
    if (!suite) return body.dumpRest();
    printExchange(body, suite);
    if (suite.psk) body.opaque('psk_identity', 2, 2);
    if (suite.exchange === 'rsa')
      body.hex('EncryptedPreMasterSecret', version === SSL3 ? body.rest() : body.vector(2), 2);
    if (suite.exchange === 'dhe') body.opaque('dh_Yc', 2, 2);
    if (suite.exchange === 'ecdhe') body.opaque('ecdh_Yc', 1, 2);
  },
  CertificateVerify: printSignature,
  Finished: (body) => body.hex('verify_data', body.rest()),
  NewSessionTicket(body, context) {
    const tls13 = context.version === TLS13;
    body.line(`ticket_lifetime_hint=${body.u32()}`, 2);
    if (tls13) {
      body.line(`ticket_age_add=${body.u32()}`, 2);
      body.opaque('ticket_nonce', 1, 2);
    }
    body.opaque('ticket', 2, 2);
    if (tls13) body.nested(body.rest(), (rest) => printExtensions(rest, context));
  },
  KeyUpdate: (body) => body.line(enumerated(['update_not_requested', 'update_requested'], body.u8())),
  NextProtocol(body) {
    body.line(`selected_protocol: ${printable(body.vector(1).toString('latin1'))}`);
    body.opaque('padding', 1);
  },
  HeartbeatRequest: printHeartbeat,
  HeartbeatResponse: printHeartbeat,
};
