import { VERSIONS, type VersionRow } from '../../wire/versions.js';
import {
  badValue,
  type Flag,
  group,
  inert,
  integer,
  parsed,
  readInteger,
  refused,
  text,
  toggle,
} from '../flags/table.js';

const MAX_FRAGMENT = 16384;
const MAX_UINT32 = 2 ** 32 - 1;
const FOR_SERVERS = 'It is for servers';
const FOR_CLIENTS = 'It is for clients';
const FRAGMENT_RANGE = { min: 512, max: MAX_FRAGMENT };

/** A bound for streams and one for datagrams. Each may be given by a use of the flag of its own. */
export interface VersionBounds {
  readonly stream?: VersionRow;
  readonly datagram?: VersionRow;
}

function versionBound(help: string): Flag<VersionBounds> {
  const read = (word: string, earlier: VersionBounds | undefined) => {
    if (word.toLowerCase() === 'none') return {};
    const wanted = word.toLowerCase().replace(/v1\.0$/, 'v1');
    const row = VERSIONS.find(({ name }) => name.toLowerCase() === wanted);
    if (!row) throw badValue(`"${word}" is not one of ${VERSIONS.map(({ name }) => name).join(', ')}, None`);
    return { ...earlier, [row.datagram ? 'datagram' : 'stream']: row };
  };
  return { kind: 'works', help, placeholder: 'VERSION', read };
}

/** OpenSSL takes a second size for handshake messages. Here the larger of the two pads all records. */
function readPadding(word: string): number {
  const sizes = word.split(',');
  if (sizes.length > 2) throw badValue(`"${word}" has more than two sizes`);
  return Math.max(...sizes.map((size) => readInteger(size, 0, MAX_FRAGMENT)));
}

export const PROTOCOL_FLAGS = group('Protocol', {
  tls1_3: toggle('Use only TLS 1.3'),
  tls1_2: toggle('Use only TLS 1.2'),
  tls1_1: toggle('Use only TLS 1.1'),
  tls1: toggle('Use only TLS 1.0'),
  ssl3: toggle('Use only SSL 3.0'),
  ssl2: refused('SSL 2.0 is broken beyond repair (RFC 6176), and tlsmith does not speak it'),
  dtls: toggle('Use DTLS, over UDP'),
  dtls1_2: toggle('Use only DTLS 1.2'),
  dtls1: toggle('Use only DTLS 1.0'),
  min_protocol: versionBound('The oldest version to use, such as TLSv1 or DTLSv1.2'),
  max_protocol: versionBound('The newest version to use'),
  no_tls1_3: toggle('Do not use TLS 1.3'),
  no_tls1_2: toggle('Do not use TLS 1.2'),
  no_tls1_1: toggle('Do not use TLS 1.1'),
  no_tls1: toggle('Do not use TLS 1.0'),
  no_ssl3: toggle('Do not use SSL 3.0'),
  no_ssl2: inert('SSL 2.0 is never used'),

  security_policy: text('NAME', 'Keep to a named policy ("tlsmith policies" lists them), or to one in a .json file'),
  ssl_config: text('NAME', 'Take settings from this entry of the ssl_conf section of the configuration file'),
  cipher: text('STRING', 'The cipher suites of TLS 1.2 and older, as a cipher string'),
  ciphersuites: text('LIST', 'The cipher suites of TLS 1.3, between colons'),
  groups: text('LIST', 'The key exchange groups, between colons; * before one sends a key share for it'),
  curves: text('LIST', 'The same as -groups'),
  sigalgs: text('LIST', 'The signature algorithms, such as ECDSA+SHA256:rsa_pss_rsae_sha256'),
  client_sigalgs: text('LIST', 'The signature algorithms for client certificates'),
  strict: toggle('Send a certificate only if the peer says that it can verify its whole chain'),

  no_ticket: toggle('Use no session tickets; in TLS 1.3 a server keeps the sessions itself'),
  allow_no_dhe_kex: toggle('Allow TLS 1.3 resumption with no fresh key exchange'),
  no_renegotiation: toggle('Refuse all renegotiation'),
  legacy_renegotiation: toggle('Renegotiate even with a peer that lacks secure renegotiation (unsafe)'),

  no_etm: toggle('Do not use encrypt-then-MAC'),
  no_ems: toggle('Do not use the extended master secret'),
  no_middlebox: toggle('Do not disguise TLS 1.3 as a resumed TLS 1.2 for middleboxes'),
  bugs: toggle("Work around peers' bugs: pad the ClientHello, and do not split CBC records"),
  tx_cert_comp: toggle('Compress our certificates for a peer that can read them so'),
  no_tx_cert_comp: toggle('Never compress our certificates'),
  rx_cert_comp: toggle('Offer to read compressed certificates, which is the default'),
  no_rx_cert_comp: toggle('Do not offer to read compressed certificates'),
  comp: inert('Record compression is unsafe (CRIME), and tlsmith does not have it'),
  no_comp: inert('Records are never compressed'),
  debug_broken_protocol: refused('tlsmith never breaks the protocol on purpose'),

  record_padding: parsed('SIZE', 'Pad TLS 1.3 records to a multiple of this size', readPadding),
  max_send_frag: integer('SIZE', 'The most plaintext to send in a record, from 512 to 16384', FRAGMENT_RANGE),
  split_send_frag: inert("It divides writes among OpenSSL's cipher pipelines, and there are none here", 'SIZE'),
  record_size_limit: integer('SIZE', 'The most plaintext to take in a record (RFC 8449)', { min: 64, max: 16385 }),
});

export const CLIENT_PROTOCOL_FLAGS = group('Client protocol', {
  legacy_server_connect: toggle('Connect to a server that lacks secure renegotiation'),
  no_legacy_server_connect: toggle('Do not connect to such a server, which is the default'),
  fallback_scsv: toggle('Say that this is a retry with a lower version (RFC 7507)'),
  maxfraglen: integer('SIZE', 'Ask for records of at most 512, 1024, 2048 or 4096 bytes'),
  enable_pha: toggle('Offer post-handshake authentication in TLS 1.3'),
  grease: toggle('Offer reserved values that the server must ignore (RFC 8701)'),
  serverpref: inert(FOR_SERVERS),
  prioritize_chacha: inert(FOR_SERVERS),
  named_curve: { ...text('NAME', FOR_SERVERS), kind: 'inert' },
  prefer_no_dhe_kex: inert(FOR_SERVERS),
  client_renegotiation: inert(FOR_SERVERS),
  no_resumption_on_reneg: inert(FOR_SERVERS),
});

export const SERVER_PROTOCOL_FLAGS = group('Server protocol and sessions', {
  serverpref: toggle("Choose by our own order, not the client's"),
  prioritize_chacha: toggle('With -serverpref, choose ChaCha20 for a client that puts it first'),
  named_curve: text('NAME', 'The one group to use, or "auto"'),
  prefer_no_dhe_kex: toggle('With -allow_no_dhe_kex, prefer resumption with no key exchange'),
  client_renegotiation: toggle('Accept a renegotiation that the client starts'),
  no_resumption_on_reneg: toggle('Make every renegotiation a full handshake'),
  dhparam: text('FILE', 'The parameters for DHE suites; by default those in the certificate file, or an ffdhe group'),
  no_dhe: toggle('Choose no DHE suite'),
  cert_comp: toggle('Compress the certificates for clients that can read them so'),
  stateless: toggle('Answer each first TLS 1.3 hello with a cookie'),
  num_tickets: integer('COUNT', 'How many tickets to send after a TLS 1.3 handshake; 2 by default', { max: 255 }),
  no_cache: toggle('Keep no sessions; tickets still resume'),
  ext_cache: toggle('Keep sessions in a store outside the engine, and report each use of it'),
  context: text('TEXT', 'The session ID context, of up to 32 bytes'),
  id_prefix: text('TEXT', 'Begin every session ID with this'),
  no_resume_ephemeral: toggle('Do not resume sessions that came from an ephemeral key exchange'),
  early_data: toggle('Accept early data'),
  max_early_data: integer('BYTES', 'How much early data the tickets allow; 16384 with -early_data', {
    max: MAX_UINT32,
  }),
  recv_max_early_data: integer('BYTES', 'The most early data to read or skip; 16384 by default', { max: MAX_UINT32 }),
  anti_replay: toggle('Accept the early data of a ticket only once, which is the default'),
  no_anti_replay: toggle('Accept early data that is replayed'),
  legacy_server_connect: inert(FOR_CLIENTS),
  no_legacy_server_connect: inert(FOR_CLIENTS),
});
