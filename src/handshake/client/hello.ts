/** Writing the ClientHello. */
import { frameMessage } from '../../record/stream.js';
import { EMPTY } from '../../wire/bytes.js';
import { encodeClientHello, type HelloFields, padClientHello } from '../../wire/client-hello.js';
import { type ExtensionName, Extensions } from '../../wire/extensions.js';
import { bindersLength, encodeOfferedPsks, writeAuthorities } from '../../wire/messages.js';
import { MESSAGE } from '../../wire/protocol.js';
import { FALLBACK_SCSV, RENEGOTIATION_SCSV } from '../../wire/suites.js';
import { SSL3, TLS10, TLS12, TLS13, wireVersion } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import { encodeCompressionOffer } from '../compression.js';
import { encodeSrtp, HEARTBEAT_OFFER } from '../datagram-extensions.js';
import { encodeProtocols, encodeSchemes, OCSP_REQUEST, UNCOMPRESSED_POINTS } from '../extension-values.js';
import type { Handshake } from '../handshake.js';
import { Hkdf } from '../keys/schedule.js';
import { PSK_MODES } from '../negotiation.js';
import { fragmentCode, ownSizeLimit } from '../record-limits.js';
import { encodeRenegotiationInfo } from '../renegotiation-info.js';
import type { Offer } from './offer.js';

/** `new` is for a hello that offers TLS 1.3, and `old` for one that offers anything before it. */
type Row = readonly [ExtensionName, 'all' | 'old' | 'new', (hs: Handshake, offer: Offer) => Buffer | false | undefined];

const NULL_COMPRESSION = Buffer.of(0);

function greased(offer: Offer, values: readonly number[]): readonly number[] {
  return offer.grease === undefined ? values : [offer.grease, ...values];
}

function encodeServerName(name: string): Buffer {
  return new Writer().vector(2, (list) => list.u8(0).vector(2, Buffer.from(name))).finish();
}

function encodeShares(hs: Handshake, offer: Offer): Buffer {
  const shares = [...offer.shares].map(([{ id }, { share }]) => ({ id, share }));
  if (offer.grease !== undefined && !hs.details.helloRetry) shares.unshift({ id: offer.grease, share: Buffer.of(0) });
  return new Writer().list(2, shares, (item, { id, share }) => item.u16(id).vector(2, share)).finish();
}

function encodePskModes({ settings }: Handshake): Buffer {
  const { psk_dhe_ke, psk_ke } = PSK_MODES;
  return settings.pskWithoutDhe === 'never' ? Buffer.of(1, psk_dhe_ke) : Buffer.of(2, psk_dhe_ke, psk_ke);
}

/** Servers from before TLS 1.1 may choke on the extension, so they get the signalling suite (RFC 5746, section 3.3). */
function signalsBySuite(hs: Handshake, offer: Offer): boolean {
  return !hs.previous && offer.versions.some((version) => version <= TLS10);
}

/** In the order of the hello. pre_shared_key and padding depend on all the others, and follow them. */
const ROWS: readonly Row[] = [
  ['renegotiation_info', 'old', (hs, offer) => !signalsBySuite(hs, offer) && encodeRenegotiationInfo(hs)],
  ['server_name', 'all', (_, { servername }) => servername !== undefined && encodeServerName(servername)],
  [
    'max_fragment_length',
    'all',
    ({ settings }) => {
      const code = fragmentCode(settings.maxFragmentLength);
      return code !== undefined && Buffer.of(code);
    },
  ],
  ['ec_point_formats', 'old', (_, { groups }) => groups.length > 0 && UNCOMPRESSED_POINTS],
  [
    'supported_groups',
    'all',
    (_, offer) => {
      const ids = offer.groups.map(({ id }) => id);
      return ids.length > 0 && new Writer().u16List(2, greased(offer, ids)).finish();
    },
  ],
  ['session_ticket', 'old', ({ settings }, { resumable }) => settings.tickets && (resumable?.session.ticket ?? EMPTY)],
  ['status_request', 'all', ({ settings }) => settings.requestOcsp && OCSP_REQUEST],
  ['next_protocol_negotiation', 'old', (hs) => hs.settings.npn && !hs.previous && !hs.records.datagram && EMPTY],
  [
    'application_layer_protocol_negotiation',
    'all',
    ({ settings, previous }) => settings.alpn.length > 0 && !previous && encodeProtocols(settings.alpn),
  ],
  [
    'use_srtp',
    'old',
    ({ settings, records }) =>
      records.datagram && settings.srtpProfiles.length > 0 && encodeSrtp(settings.srtpProfiles),
  ],
  ['heartbeat', 'old', ({ settings, records }) => records.datagram && settings.heartbeat && HEARTBEAT_OFFER],
  [
    'encrypt_then_mac',
    'old',
    ({ settings }, { suites }) =>
      settings.encryptThenMac && suites.some(({ cipher }) => cipher.mode === 'cbc') && EMPTY,
  ],
  ['signed_certificate_timestamp', 'all', ({ settings }) => settings.requestScts && EMPTY],
  ['extended_master_secret', 'old', ({ settings }) => settings.extendedMasterSecret !== 'off' && EMPTY],
  ['post_handshake_auth', 'new', ({ settings }) => settings.postHandshakeAuth && EMPTY],
  [
    'record_size_limit',
    'all',
    (hs, { newest }) =>
      hs.settings.recordSizeLimit !== undefined && new Writer().u16(ownSizeLimit(hs, newest)).finish(),
  ],
  [
    'signature_algorithms_cert',
    'all',
    ({ settings: { certificateSchemes } }, { legacyVersion }) =>
      legacyVersion >= TLS12 && certificateSchemes && encodeSchemes(certificateSchemes),
  ],
  [
    'signature_algorithms',
    'all',
    ({ settings }, { legacyVersion }) => legacyVersion >= TLS12 && encodeSchemes(settings.schemes),
  ],
  ['supported_versions', 'new', (_, offer) => new Writer().u16List(1, greased(offer, offer.versions)).finish()],
  ['psk_key_exchange_modes', 'new', encodePskModes],
  ['key_share', 'new', encodeShares],
  ['cookie', 'new', (_, { cookie }) => cookie && new Writer().vector(2, cookie).finish()],
  ['compress_certificate', 'new', ({ settings }) => encodeCompressionOffer(settings.certificateCompression.accept)],
  ['early_data', 'new', (_, { earlyData }) => earlyData && EMPTY],
  [
    'certificate_authorities',
    'new',
    ({ settings: { authorities } }) => authorities.length > 0 && writeAuthorities(new Writer(), authorities).finish(),
  ],
];

function buildExtensions(hs: Handshake, offer: Offer): Extensions {
  const extensions = new Extensions();
  const offered = { all: true, new: offer.newest === TLS13, old: offer.versions.some((version) => version < TLS13) };
  if (offer.grease !== undefined) extensions.byId.set(offer.grease, EMPTY);
  for (const [id, data] of hs.settings.customExtensions) extensions.byId.set(id, data);
  for (const [name, when, build] of ROWS) {
    const data = offered[when] && build(hs, offer);
    if (data) extensions.set(name, data);
  }
  if (offer.newest !== SSL3) return extensions;
  // SSL 3.0 has no extensions, but for the one that RFC 5746 gave it.
  const binding = extensions.get('renegotiation_info');
  return binding ? new Extensions().set('renegotiation_info', binding) : new Extensions();
}

function cipherSuites(hs: Handshake, offer: Offer): readonly number[] {
  const ids = offer.suites.map(({ id }) => id);
  if (signalsBySuite(hs, offer)) ids.push(RENEGOTIATION_SCSV);
  if (hs.settings.fallbackScsv) ids.push(FALLBACK_SCSV);
  return greased(offer, ids);
}

function encodePsks(hs: Handshake, { psks }: Offer): Buffer {
  const identities = psks.map(({ identity, resumable }) => {
    const session = resumable?.session;
    const age = session ? Math.max(0, hs.end.now() - session.createdAt) + session.ticketAgeAdd : 0;
    return { identity, obfuscatedAge: age >>> 0 };
  });
  return encodeOfferedPsks({ identities, binders: psks.map(({ earlySecret }) => Buffer.alloc(earlySecret.length)) });
}

/** Fills in the binders, which end both `body` and `extension` and cover all before them. */
function bind(hs: Handshake, { psks }: Offer, body: Buffer, extension: Buffer): void {
  const length = bindersLength(psks.map(({ earlySecret }) => earlySecret));
  const covered = Buffer.concat([hs.transcript.bytes, frameMessage(MESSAGE.ClientHello, body).subarray(0, -length)]);
  const binders = psks.map(({ suite, earlySecret, resumable }) =>
    new Hkdf(hs.crypto, suite.hash).binder(earlySecret, !resumable, covered),
  );
  const encoded = new Writer().list(2, binders, (item, binder) => item.vector(1, binder)).finish();
  body.set(encoded, body.length - length);
  extension.set(encoded, extension.length - length);
}

export function sendClientHello(hs: Handshake, offer: Offer): void {
  const { datagram } = hs.records;
  const extensions = buildExtensions(hs, offer);
  const hello: HelloFields = {
    legacyVersion: wireVersion(offer.legacyVersion, datagram),
    random: hs.clientRandom,
    sessionId: offer.sessionId,
    cookie: datagram ? (hs.details.helloCookie ?? EMPTY) : undefined,
    cipherSuites: cipherSuites(hs, offer),
    compressionMethods: NULL_COMPRESSION,
    extensions,
  };
  const psks = offer.psks.length > 0 ? encodePsks(hs, offer) : undefined;
  if (hs.settings.padHello && !datagram && offer.newest !== SSL3) padClientHello(hello, psks ? 4 + psks.length : 0);
  if (psks) extensions.set('pre_shared_key', psks);
  const body = encodeClientHello(hello);
  if (psks) bind(hs, offer, body, psks);
  hs.send('ClientHello', body);
  hs.noteExtensions('sent', 'ClientHello', extensions);
  // The suite asks for the same answer as the extension does.
  if (signalsBySuite(hs, offer)) extensions.set('renegotiation_info', EMPTY);
  offer.extensions = extensions;
}
