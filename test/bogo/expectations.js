// Each -expect flag that describes a finished handshake: how to read the fact, and what the flag says it must be.
import { readFileSync } from 'node:fs';
import { wireVersion } from '../../src/wire/versions.js';
import { readPem } from '../../src/x509/files/pem.js';

export class Mismatch extends Error {}

const base64 = (bytes) => bytes?.toString('base64') ?? '';
const packed = (names) => names?.map((name) => String.fromCharCode(name.length) + name).join('') ?? '';
const holds = (fact) => ({ kind: 'switch', fact, wanted: () => true });
const equals = (fact, wanted = (value) => value) => ({ kind: 'value', fact, wanted });
const certificatesIn = (path) => readPem(readFileSync(path), path).map(({ der }) => base64(der));

/** BoringSSL's word for what became of early data, from the facts that our engine gives. */
function earlyDataReason({ details, flags, offered, hello }) {
  if (details.earlyData === 'accepted') return 'accept';
  if (!flags['enable-early-data']) return 'disabled';
  if (details.version < 0x304) return 'protocol_version';
  if (flags.server ? !hello.extensions.has('pre_shared_key') : !offered) return 'no_session_offered';
  if (!flags.server && offered.maxEarlyData === 0) return 'unsupported_for_session';
  if (!flags.server && details.earlyData === 'none') return 'alpn_mismatch';
  if (details.helloRetry && (details.resumed || !flags.server)) return 'hello_retry_request';
  if (!details.resumed) return 'session_not_resumed';
  if (flags.server && offered.maxEarlyData === 0) return 'unsupported_for_session';
  return flags.server && details.earlyData === 'rejected' && offered.alpn !== details.alpn
    ? 'alpn_mismatch'
    : 'peer_declined';
}

export const EXPECTATIONS = {
  'expect-version': equals(({ details, flags }) => wireVersion(details.version, Boolean(flags.dtls)), Number),
  'expect-cipher': equals(({ details }) => details.suite.id, Number),
  'expect-curve-id': equals(({ details }) => details.group?.id, Number),
  'expect-peer-signature-algorithm': equals(
    ({ details }) => (details.version < 0x303 ? 0 : details.session.peerSchemeId),
    Number,
  ),
  'expect-server-name': equals(({ details }) => details.servername ?? ''),
  'expect-alpn': equals(({ details }) => details.alpn ?? ''),
  'expect-advertised-alpn': equals(({ hello }) => packed(hello.alpn)),
  'expect-next-proto': equals(({ details }) => details.npn?.protocol ?? ''),
  'expect-ocsp-response': equals(({ details }) => base64(details.ocspResponse)),
  'expect-signed-cert-timestamps': equals(({ details }) => base64(details.sctList)),
  'expect-certificate-types': equals(({ details }) => base64(Buffer.from(details.certificateRequest.types))),
  'expect-client-ca-list': equals(
    ({ details }) => details.certificateRequest.authorities.map((name) => name.toString('hex')).join() || '<EMPTY>',
  ),
  'expect-peer-cert-file': equals(
    ({ details }) => details.peerChain.map(({ der }) => base64(der)).join(),
    (path) => certificatesIn(path).join(),
  ),
  'expect-peer-verify-pref': {
    kind: 'list',
    fact: ({ details, hello }) => (hello?.signatureSchemes ?? details.certificateRequest.schemes).join(),
    wanted: (list) => list.join(),
  },
  'expect-early-data-reason': equals(earlyDataReason),
  'expect-accept-early-data': holds(({ details }) => details.earlyData === 'accepted'),
  'expect-no-offer-early-data': holds(({ details }) => details.earlyData === 'none'),
  'expect-extended-master-secret': holds(({ details }) => details.extendedMasterSecret || details.version === 0x304),
  'expect-secure-renegotiation': holds(({ details }) => details.secureRenegotiation || details.version === 0x304),
  'expect-no-secure-renegotiation': holds(({ details }) => !details.secureRenegotiation),
  'expect-hrr': holds(({ details }) => details.helloRetry),
  'expect-no-hrr': holds(({ details }) => !details.helloRetry),
  'expect-session-id': holds(({ details }) => details.session.id.length > 0),
  'expect-no-session-id': holds(({ details }) => details.session.id.length === 0),
  'expect-session-miss': holds(({ details }) => !details.resumed),
  'expect-verify-result': holds(
    ({ details, flags }) => (details.session.verifyResult !== 0) === Boolean(flags['verify-fail']),
  ),
};

export function expect(what, actual, wanted) {
  if (actual !== wanted) throw new Mismatch(`${what}: ${JSON.stringify(actual)}, not ${JSON.stringify(wanted)}`);
}

/** `facts` has the handshake's `details`, the `hello` that a server read, and the session that was `offered`. */
export function checkHandshake(flags, facts) {
  for (const [name, { fact, wanted }] of Object.entries(EXPECTATIONS)) {
    if (flags[name] !== undefined) expect(`-${name}`, fact({ ...facts, flags }), wanted(flags[name]));
  }
}

/** What a client takes from its session while early data is in flight, which is what the flags then describe. */
export function checkOfferedSession(flags, details, session) {
  const peerChain = session.peerCertificates.map((der) => ({ der }));
  const assumed = {
    ...details,
    suite: session.suite,
    alpn: session.alpn,
    version: session.version,
    peerChain,
    session,
  };
  checkHandshake(flags, { details: assumed, offered: session });
}

/** The messages of a connection, in the form of -expect-msg-callback. */
export function messageLog(events, hello) {
  const line = (event) => {
    if (event.type === 'alert') return `alert ${event.level === 'fatal' ? 2 : 1} ${event.number}`;
    if (event.name === 'ClientHello' && hello?.format === 'sslv2') return 'v2clienthello';
    return event.name === 'ChangeCipherSpec' ? 'ccs' : `hs ${event.bytes[0]}`;
  };
  return events.map((event) => `${event.direction === 'sent' ? 'write' : 'read'} ${line(event)}\n`).join('');
}
