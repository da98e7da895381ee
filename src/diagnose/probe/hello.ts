// A ClientHello that may offer anything with a number, since its answer is only read and never acted on.
import type { Settings } from '../../config/settings.js';
import { OCSP_REQUEST, UNCOMPRESSED_POINTS } from '../../handshake/extension-values.js';
import { EMPTY } from '../../wire/bytes.js';
import { encodeClientHello, padClientHello } from '../../wire/client-hello.js';
import { Extensions } from '../../wire/extensions.js';
import { GROUPS, type Group } from '../../wire/groups.js';
import { CONTENT, MESSAGE } from '../../wire/protocol.js';
import { REGISTERED_GROUPS, REGISTERED_SCHEMES, REGISTERED_SUITES } from '../../wire/registry.js';
import { FALLBACK_SCSV, RENEGOTIATION_SCSV, suiteById } from '../../wire/suites.js';
import { ALL_VERSIONS, SSL3, TLS10, TLS12, TLS13, type Version } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import { suitePattern } from '../weakness.js';
import type { Terms } from './sealed.js';

export interface Offer {
  /** The only version that counts as an answer. */
  readonly version: Version;
  readonly suites: readonly number[];
  readonly groups: readonly number[];
  readonly schemes: readonly number[];
  readonly alpn?: readonly string[];
  /** Methods beside "null". */
  readonly compression?: readonly number[];
  /** The first of `groups`, if the hello is to have a real key share so that all of a TLS 1.3 answer can be read. */
  readonly keyed?: Group | undefined;
  /** In TLS 1.3: the earlier versions are on offer too. An answer in one of them is a no, but what it shows is kept. */
  readonly orOlder?: boolean;
}

/** What differs from one connection to the next. */
export interface Sender {
  readonly servername: string | undefined;
  random(length: number): Buffer;
  /** For the offer's `keyed` group. */
  readonly share: Buffer | undefined;
}

export const X25519 = 0x001d;
const FIRST_POST_QUANTUM = 0x0200;
const EXPLICIT_CURVES = 0xff01;
/** Some appliances ignore a hello with more than 128 suites. */
const MAX_SUITES = 120;
const TLS13_SUITE = /^TLS_(AES|CHACHA20|SHA\d|SM4|AEGIS|ASCON|GOSTR341112_256_WITH_\w+_MGM)/;

const [BROKEN, WEAK] = [suitePattern('broken'), suitePattern('weak')];

/** What puts a suite later in a hello, from the gravest reason on. ChaCha20 in first place is a signal to some. */
function demeritOf(name: string): number {
  return (
    (/PSK|SRP|KRB5|_(EC)?DH_(?!anon)|GOST|ECCPWD/.test(name) ? 64 : 0) +
    (BROKEN.test(name) ? 32 : WEAK.test(name) ? 16 : 0) +
    (name.includes('ECDHE_') ? 0 : name.includes('DHE_') ? 4 : 8) +
    (name.includes('CHACHA') ? 1 : /AES_\d+_(GCM|CBC)/.test(name) ? 0 : 2)
  );
}

/** Each suite's demerit above its inverted number, so that a numeric sort ranks them. */
function rankSuites(): { tls13: number[]; older: number[] } {
  const keys: number[] = [];
  REGISTERED_SUITES.forEach((name, id) => {
    if (id !== 0 && id !== RENEGOTIATION_SCSV && id !== FALLBACK_SCSV)
      keys.push((demeritOf(name) << 16) | (0xffff - id));
  });
  const lists = { tls13: [] as number[], older: [] as number[] };
  for (const key of Uint32Array.from(keys).sort()) {
    const id = 0xffff - (key & 0xffff);
    lists[TLS13_SUITE.test(REGISTERED_SUITES.get(id) ?? '') ? 'tls13' : 'older'].push(id);
  }
  return lists;
}

let ranked: ReturnType<typeof rankSuites> | undefined;

/** Every registered suite that may go with the version, in batches that fit a hello. The strong ones come first. */
export function suiteBatches(version: Version): number[][] {
  ranked ??= rankSuites();
  const suites = version === TLS13 ? ranked.tls13 : ranked.older;
  const count = Math.ceil(suites.length / MAX_SUITES);
  return Array.from({ length: count }, (_, index) => suites.slice(index * MAX_SUITES, (index + 1) * MAX_SUITES));
}

export const ALL_GROUPS = [
  X25519,
  ...[...REGISTERED_GROUPS.keys()].filter((id) => id !== X25519 && id < EXPLICIT_CURVES),
];

/** The strong hashes first, so that a server which follows the client's order does not trip over MD5. */
export const ALL_SCHEMES = [...REGISTERED_SCHEMES.keys()].sort(
  (left, right) => Number(left < 0x0400) - Number(right < 0x0400) || (left < 0x0400 ? right - left : left - right),
);

/** Offered a post-quantum group without its key share, OpenSSL 3.5 asks for a second hello. */
const isClassical = (group: number): boolean => group < FIRST_POST_QUANTUM;

/** These suites, with every group and scheme. */
export function wideOffer(version: Version, suites: readonly number[]): Offer {
  return { version, suites, groups: ALL_GROUPS, schemes: ALL_SCHEMES };
}

/** A hello that nearly any server answers with its certificate: all of TLS 1.3, and the older suites that we speak. */
export function firstOffer(keyed: Group | undefined): Offer {
  const older = suiteBatches(TLS12)
    .flat()
    .filter((id) => suiteById(id)?.psk === false);
  const suites = [...suiteBatches(TLS13).flat(), ...older].slice(0, MAX_SUITES);
  return { ...wideOffer(TLS13, suites), groups: ALL_GROUPS.filter(isClassical), keyed, orOlder: true };
}

/** A TLS 1.3 hello whose whole answer can be read, with every scheme. */
export function keyedOffer(terms: Terms): Offer {
  // A server may look among the groups for the curve of its certificate.
  const groups = [...new Set([terms.group.id, ...GROUPS.map(({ id }) => id).filter(isClassical)])];
  return { version: TLS13, suites: [terms.suite.id], groups, schemes: ALL_SCHEMES, keyed: terms.group };
}

/** What the engine offers in that version. */
export function ownOffer(version: Version, { suites, groups, schemes }: Settings): Offer {
  const ids = (rows: readonly { id: number }[]) => rows.map(({ id }) => id);
  const fitting = suites.filter((suite) => suite.minVersion <= version && version <= suite.maxVersion);
  return { version, suites: ids(fitting), groups: ids(groups), schemes: ids(schemes) };
}

const written = (write: (writer: Writer) => Writer) => write(new Writer()).finish();

const encodedLists = new WeakMap<readonly number[], Buffer>();

/** Most hellos of a scan have the same groups and schemes. */
function encodedList(values: readonly number[]): Buffer {
  const encoded = encodedLists.get(values) ?? new Writer().u16List(2, values).finish();
  encodedLists.set(values, encoded);
  return encoded;
}

function extensionsOf(offer: Offer, { servername, random, share }: Sender): Extensions {
  const { version, groups, schemes, alpn } = offer;
  const extensions = new Extensions();
  if (version === SSL3) return extensions;
  if (servername !== undefined) {
    const name = (entry: Writer) => entry.u8(0).vector(2, Buffer.from(servername));
    extensions.set('server_name', new Writer().vector(2, name).finish());
  }
  extensions.set('extended_master_secret', EMPTY);
  extensions.set('status_request', OCSP_REQUEST);
  extensions.set('ec_point_formats', UNCOMPRESSED_POINTS);
  extensions.set('supported_groups', encodedList(groups));
  if (version >= TLS12) extensions.set('signature_algorithms', encodedList(schemes));
  if (alpn?.length) {
    const names = written((list) => list.list(2, alpn, (item, name) => item.vector(1, Buffer.from(name, 'latin1'))));
    extensions.set('application_layer_protocol_negotiation', names);
  }
  if (version === TLS13) {
    extensions.set('supported_versions', new Writer().u16List(1, offer.orOlder ? ALL_VERSIONS : [TLS13]).finish());
    extensions.set('psk_key_exchange_modes', Buffer.of(1, 1));
    // Any 32 bytes are an X25519 key. For every other group the server has to name its choice in a HelloRetryRequest.
    const shared = share ? groups.slice(0, 1) : groups.filter((group) => group === X25519);
    const shares = written((list) => list.list(2, shared, (item, id) => item.u16(id).vector(2, share ?? random(32))));
    extensions.set('key_share', shares);
    // A scheme that has been struck out may still sign the certificates.
    if (share) extensions.set('signature_algorithms_cert', encodedList(ALL_SCHEMES));
  }
  return extensions;
}

/** The whole record. */
export function encodeOffer(offer: Offer, sender: Sender): Buffer {
  const { version } = offer;
  const fields = {
    legacyVersion: Math.min(version, TLS12),
    random: sender.random(32),
    sessionId: version === TLS13 ? sender.random(32) : EMPTY,
    cookie: undefined,
    cipherSuites: version === TLS13 && !offer.orOlder ? offer.suites : [...offer.suites, RENEGOTIATION_SCSV],
    compressionMethods: Buffer.of(...(offer.compression ?? []), 0),
    extensions: extensionsOf(offer, sender),
  };
  if (version > SSL3) padClientHello(fields);
  const body = encodeClientHello(fields);
  return new Writer()
    .u8(CONTENT.handshake)
    .u16(Math.min(version, TLS10))
    .vector(2, (record) => record.u8(MESSAGE.ClientHello).vector(3, body))
    .finish();
}
