/** A client of TLS 1.2 or older, from the ServerHello on: RFC 5246, section 7.3. */
import type { Session } from '../../config/session.js';
import { detach } from '../../wire/bytes.js';
import { readProtocolName } from '../../wire/client-hello.js';
import { protocolError } from '../../wire/error.js';
import type { Extensions } from '../../wire/extensions.js';
import {
  decodeCertificate,
  decodeEmpty,
  decodeTicket12,
  encodeCertificate12,
  readOcspStatus,
  readSctList,
  type ServerHello,
} from '../../wire/messages.js';
import { decode } from '../../wire/reader.js';
import { SSL3 } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import type { Certificate } from '../../x509/certificate.js';
import { fitsSuite } from '../credentials.js';
import { agreeOnEncryptThenMac } from '../encrypt-then-mac.js';
import { agreeOnExtendedMasterSecret, checkExtendedMasterSecret } from '../extended-master-secret.js';
import { checkPointFormats } from '../extension-values.js';
import { type Handshake, illegal } from '../handshake.js';
import type { CertificateRequest } from '../hooks.js';
import { KeyChange, type Keys12, masterSecret } from '../keys/keys12.js';
import { acceptChain, checkSamePeer, checkSamePsk, verifyPeer } from '../peer-chain.js';
import { agreeOnFragmentCode } from '../record-limits.js';
import { checkRenegotiationInfo } from '../renegotiation-info.js';
import { MAX_SESSION_AGE, makeSession, type Resumable, resume } from '../resumption.js';
import { type Signer, sendCertificateVerify } from '../signatures.js';
import type { Steps } from '../steps.js';
import { takeAnswers } from './answers.js';
import { chooseClientSigner, takeRequest12 } from './certificate-request.js';
import { readServerKeyExchange, sendClientKeyExchange } from './key-exchange.js';
import type { Offer } from './offer.js';

/** draft-agl-tls-nextprotoneg-03: the first of the server's protocols that we have, or else our own first. */
function takeNextProtocols(hs: Handshake, answers: Extensions): void {
  const advertised = answers.parse('next_protocol_negotiation', (reader) => {
    const names: string[] = [];
    while (reader.remaining > 0) names.push(readProtocolName(reader));
    return names;
  });
  if (!advertised) return;
  if (hs.details.alpn !== undefined) throw illegal('BAD_EXTENSION', 'the server answered both ALPN and NPN');
  const ours = hs.settings.npn ?? [];
  const common = advertised.find((name) => ours.includes(name));
  hs.details.npn = { protocol: common ?? ours[0] ?? '', agreed: common !== undefined, advertised };
}

function sendNextProtocol(hs: Handshake): void {
  if (!hs.details.npn || hs.previous) return;
  const name = Buffer.from(hs.details.npn.protocol, 'latin1');
  const padding = Buffer.alloc(32 - ((name.length + 2) % 32));
  hs.send('NextProtocol', new Writer().vector(1, name).vector(1, padding).finish());
}

function takeHelloAnswers(hs: Handshake, offer: Offer, answers: Extensions): void {
  const { details, settings, previous } = hs;
  answers.check('ServerHello12', offer.extensions);
  checkRenegotiationInfo(hs, answers);
  if (!details.secureRenegotiation && !settings.legacyServerConnect && !settings.legacyRenegotiation) {
    const text =
      'the server lacks secure renegotiation (RFC 5746), so another client could put its own data before ours';
    throw protocolError('handshake_failure', 'UNSAFE_LEGACY_RENEGOTIATION_DISABLED', text);
  }
  agreeOnExtendedMasterSecret(hs, answers);
  checkPointFormats(answers);
  takeAnswers(hs, answers);
  takeNextProtocols(hs, answers);
  agreeOnEncryptThenMac(hs, answers.flag('encrypt_then_mac'));
  const timestamps = settings.requestScts && answers.get('signed_certificate_timestamp');
  if (timestamps) details.sctList = readSctList(timestamps);
  if (previous) {
    details.alpn = previous.alpn;
    details.npn = previous.npn;
  }
}

function resumedSession(hs: Handshake, { sessionId, resumable }: Offer, hello: ServerHello): Resumable | undefined {
  if (sessionId.length === 0 || !hello.sessionId.equals(sessionId)) return undefined;
  if (!resumable) throw illegal('INVALID_SESSION_ID', 'the server resumed a session that we did not offer');
  const { version, suite, extendedMasterSecret, maxFragmentCode } = resumable.session;
  if (version !== hs.version || suite.id !== hs.suite.id) {
    throw illegal('OLD_SESSION_CIPHER_NOT_RETURNED', 'the server resumed our session with another version or suite');
  }
  checkExtendedMasterSecret(hs, extendedMasterSecret);
  // It holds for the whole session, and a server that resumes need not repeat it (RFC 6066, sections 1.1 and 4).
  if (maxFragmentCode !== undefined && !hello.extensions.has('record_size_limit'))
    agreeOnFragmentCode(hs, maxFragmentCode);
  resume(hs, resumable);
  return resumable;
}

function* authenticateServer(hs: Handshake, offer: Offer, stapled: boolean): Steps<Certificate | undefined> {
  if (hs.suite.authentication === 'none') {
    checkSamePeer(hs);
    return undefined;
  }
  const leaf = acceptChain(hs, decodeCertificate(yield* hs.read('Certificate'), hs.version).entries) as Certificate;
  // Having promised a staple, a server may still leave it out (RFC 6066, section 8).
  const status = stapled ? yield* hs.readOptional('CertificateStatus', 'ServerKeyExchange') : undefined;
  if (status) hs.details.ocspResponse = detach(decode(status, 'the CertificateStatus', readOcspStatus));
  yield* verifyPeer(hs);
  const { publicKey } = leaf;
  const groups = offer.groups.map(({ id }) => id);
  if (fitsSuite(publicKey, hs.suite, groups)) return leaf;
  const text = `the server's ${publicKey.curve ?? publicKey.type} key does not fit ${hs.suite.name} and the curves that we offered`;
  throw illegal('WRONG_CERTIFICATE_TYPE', text);
}

function* readCertificateRequest(hs: Handshake): Steps<CertificateRequest | undefined> {
  const body = yield* hs.readOptional('CertificateRequest', 'ServerHelloDone');
  if (body && hs.suite.authentication === 'none') {
    throw protocolError('handshake_failure', 'UNEXPECTED_MESSAGE', 'a server without a certificate asked for ours');
  }
  return body && takeRequest12(hs, body);
}

function* sendCertificate(hs: Handshake, request: CertificateRequest): Steps<Signer | undefined> {
  const signer = yield* chooseClientSigner(hs, request);
  hs.details.credential = signer?.credential;
  if (!signer && hs.version === SSL3) hs.end.sendAlert('warning', 'no_certificate');
  else hs.send('Certificate', encodeCertificate12(signer?.credential.chain ?? []));
  return signer;
}

/** From the server's Certificate to our CertificateVerify. Returns the master secret. */
function* exchangeKeys(hs: Handshake, offer: Offer, stapled: boolean): Steps<Buffer> {
  const leaf = yield* authenticateServer(hs, offer, stapled);
  const share = yield* readServerKeyExchange(hs, offer, leaf);
  const request = yield* readCertificateRequest(hs);
  decodeEmpty(yield* hs.read('ServerHelloDone'), 'the ServerHelloDone');
  hs.records.expectBoundary();

  const signer = request && (yield* sendCertificate(hs, request));
  const master = masterSecret(hs, yield* sendClientKeyExchange(hs, offer, leaf, share));
  checkSamePsk(hs);
  if (signer) yield* sendCertificateVerify(hs, signer, master);
  return master;
}

/** The session under its new ticket. Undefined if the server changed its mind (RFC 5077, section 3.3). */
function* readTicket(hs: Handshake, session: Session): Steps<Session | undefined> {
  const { lifetime, ticket } = decodeTicket12(yield* hs.read('NewSessionTicket'));
  if (ticket.length === 0) return undefined;
  return {
    ...session,
    id: hs.crypto.hash('sha256', ticket),
    createdAt: hs.end.now(),
    lifetime: Math.min(lifetime || session.lifetime, MAX_SESSION_AGE),
    ticket: detach(ticket),
    ticketLifetimeHint: lifetime,
  };
}

export function* finishAsClient12(hs: Handshake, offer: Offer, hello: ServerHello): Steps<Keys12> {
  if (offer.earlyData) {
    const text = `the server chose ${hs.records.protocol}, which cannot follow the early data that we sent`;
    throw protocolError('protocol_version', 'WRONG_VERSION_ON_EARLY_DATA', text);
  }
  takeHelloAnswers(hs, offer, hello.extensions);
  const stapled = hello.extensions.flag('status_request');
  const ticketed = hello.extensions.flag('session_ticket');
  const resumed = resumedSession(hs, offer, hello)?.session;
  const master = resumed?.secret ?? (yield* exchangeKeys(hs, offer, stapled));
  const session = resumed ?? makeSession(hs, detach(hello.sessionId), master, undefined);

  const change = new KeyChange(hs, master);
  if (!resumed) change.send(() => sendNextProtocol(hs));
  const renewed = ticketed ? yield* readTicket(hs, session) : undefined;
  yield* change.read();
  if (resumed) change.send(() => sendNextProtocol(hs));

  hs.details.session = renewed ?? session;
  if (renewed || (!resumed && session.id.length > 0)) hs.end.newSession = hs.details.session;
  return change.complete();
}
