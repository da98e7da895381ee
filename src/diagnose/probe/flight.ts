// Reads what a server sends in answer to a hello. Nothing in it is authenticated.
import type { Conversation } from '../../dial/conversation.js';
import { alertName } from '../../wire/alerts.js';
import { EMPTY } from '../../wire/bytes.js';
import { readProtocolName } from '../../wire/client-hello.js';
import { TlsError } from '../../wire/error.js';
import { decodeCertificate, decodeServerHello, RETRY_RANDOM } from '../../wire/messages.js';
import { CONTENT, MESSAGE } from '../../wire/protocol.js';
import { Reader } from '../../wire/reader.js';
import { suiteName } from '../../wire/registry.js';
import { TLS12, TLS13 } from '../../wire/versions.js';
import type { FlightOpener, PlainRecord } from './sealed.js';

/** What the server chose. In TLS 1.3 a hello without keys sees only the version, the suite and the group. */
export interface Flight {
  version: number;
  suite: number;
  compression: number;
  secureRenegotiation: boolean;
  /** It is a HelloRetryRequest. */
  retry: boolean;
  alpn?: string | undefined;
  group?: number | undefined;
  dhBits?: number;
  scheme?: number;
  chain?: readonly Buffer[];
  stapled?: boolean;
  /** False until the last message has come. A server may choose a suite and then find that it cannot serve it. */
  whole: boolean;
}

const FATAL = 2;
const NAMED_CURVE = 3;

/** The keys for a TLS 1.3 answer, and the ClientHello that it answers. */
export interface Keyed {
  readonly opener: FlightOpener;
  readonly hello: Buffer;
}

const CLEAR_TYPES: readonly unknown[] = [CONTENT.handshake, CONTENT.alert];
const SEALED_TYPES: readonly unknown[] = [CONTENT.application_data, CONTENT.change_cipher_spec, CONTENT.alert];

function handshakeContent({ type, content }: PlainRecord): Buffer {
  if (type === CONTENT.handshake) return content;
  const alert = content[1] ?? 0;
  if (type !== CONTENT.alert || (content[0] !== FATAL && alert !== 0)) return EMPTY;
  throw new TlsError('alert', 'ERR_SSL_ALERT', `the alert ${alertName(alert) ?? alert}`, { alert });
}

/** The content of the next record if it is a handshake's, and nothing for a warning or a ChangeCipherSpec. */
async function readRecord(talk: Conversation, opener: FlightOpener | undefined): Promise<Buffer> {
  const first = talk.takeNow(1) ?? (await talk.take(1));
  const type = first[0] ?? 0;
  // A server that has nothing but SSL 2.0 answers with an error in that format.
  if (type === 0x80) throw new TlsError('alert', 'ERR_SSL_UNSUPPORTED_PROTOCOL', 'an SSL 2.0 error');
  if (!(opener ? SEALED_TYPES : CLEAR_TYPES).includes(type)) throw talk.unexpected(first);
  const header = talk.takeNow(4) ?? (await talk.take(4));
  if (type === CONTENT.handshake && header[0] !== 3) throw talk.unexpected(Buffer.concat([first, header]));
  const length = header.readUInt16BE(2);
  const content = talk.takeNow(length) ?? (await talk.take(length));
  return handshakeContent(opener && type === CONTENT.application_data ? opener.open(content) : { type, content });
}

function readServerHello(body: Buffer): Flight {
  const { legacyVersion, random, cipherSuite, compressionMethod, extensions } = decodeServerHello(body);
  const version = extensions.parse('supported_versions', (reader) => reader.u16()) ?? legacyVersion;
  const share = extensions.get('key_share');
  return {
    version,
    suite: cipherSuite,
    compression: compressionMethod,
    secureRenegotiation: extensions.has('renegotiation_info'),
    retry: random.equals(RETRY_RANDOM),
    alpn: extensions.parse('application_layer_protocol_negotiation', (list) => list.list(2, readProtocolName, 1)[0]),
    group: share && new Reader(share, 'the key_share extension').u16(),
    whole: false,
  };
}

/** RFC 5246, section 7.4.3; RFC 8422, section 5.4; RFC 4279. Other kinds of exchange tell nothing that we report. */
function readKeyExchange(body: Buffer, flight: Flight): void {
  const name = suiteName(flight.suite) ?? '';
  const reader = new Reader(body, 'the ServerKeyExchange');
  if (name.includes('PSK')) reader.vector(2);
  if (/^TLS_ECDH(E|_anon)/.test(name)) {
    if (reader.u8() !== NAMED_CURVE) return;
    flight.group = reader.u16();
    reader.vector(1);
  } else if (/^TLS_(DHE|DH_anon|PSK_DHE)/.test(name)) {
    flight.dhBits = BigInt(`0x${reader.vector(2, 1).toString('hex')}`).toString(2).length;
    reader.vector(2);
    reader.vector(2);
  } else return;
  if (flight.version === TLS12 && reader.remaining > 0) flight.scheme = reader.u16();
}

/** One of the messages between the ServerHello and the ServerHelloDone. */
function readClearMessage(type: number | undefined, body: Buffer, flight: Flight): void {
  if (type === MESSAGE.Certificate) flight.chain = decodeCertificate(body, TLS12).entries.map(({ der }) => der);
  else if (type === MESSAGE.CertificateStatus) flight.stapled = true;
  else if (type === MESSAGE.ServerKeyExchange) readKeyExchange(body, flight);
  else if (type === MESSAGE.ServerHelloDone) flight.whole = true;
}

/** The same in TLS 1.3, where nothing after the signature tells more. */
function readSealedMessage(type: number | undefined, body: Buffer, flight: Flight): void {
  if (type === MESSAGE.Certificate) {
    const { entries } = decodeCertificate(body, TLS13);
    flight.chain = entries.map(({ der }) => der);
    flight.stapled = entries[0]?.extensions?.has('status_request') === true;
  } else if (type === MESSAGE.CertificateVerify) {
    flight.scheme = new Reader(body, 'the CertificateVerify').u16();
    flight.whole = true;
  }
}

function agree({ opener, hello }: Keyed, suite: number, serverHello: Buffer): FlightOpener | undefined {
  const readShare = (reader: Reader) => {
    reader.u16(); // the group
    return reader.vector(2, 1);
  };
  const share = decodeServerHello(serverHello.subarray(4)).extensions.parse('key_share', readShare);
  return opener.agree(suite, Buffer.concat([hello, serverHello]), share ?? EMPTY) ? opener : undefined;
}

/** `progress` gets the flight as soon as there is one, so that it outlives an error. */
export async function readFlight(talk: Conversation, progress: (flight: Flight) => void, keyed?: Keyed): Promise<void> {
  let flight: Flight | undefined;
  let opener: FlightOpener | undefined;
  let pending = EMPTY;
  while (!flight?.whole) {
    const end = pending.length < 4 ? 4 : 4 + pending.readUIntBE(1, 3);
    if (pending.length < end) {
      const more = await readRecord(talk, opener);
      pending = pending.length > 0 ? Buffer.concat([pending, more]) : more;
      continue;
    }
    const body = pending.subarray(4, end);
    if (flight) (opener ? readSealedMessage : readClearMessage)(pending[0], body, flight);
    else {
      if (pending[0] !== MESSAGE.ServerHello) throw talk.violation('did not begin with a ServerHello');
      flight = readServerHello(body);
      progress(flight);
      if (flight.version === TLS13) {
        opener = keyed && !flight.retry ? agree(keyed, flight.suite, pending.subarray(0, end)) : undefined;
        flight.whole = !opener;
      }
      talk.waitingFor = opener ? 'CertificateVerify' : 'ServerHelloDone';
    }
    pending = pending.subarray(end);
  }
}
