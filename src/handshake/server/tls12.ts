/** A server of TLS 1.2 or older, from the ClientHello on: RFC 5246, section 7.3. */
import { EMPTY } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { Extensions } from '../../wire/extensions.js';
import {
  CERTIFICATE_TYPES,
  decodeCertificate,
  encodeCertificate12,
  encodeCertificateRequest12,
  encodeOcspStatus,
  encodeServerHello,
} from '../../wire/messages.js';
import { decode } from '../../wire/reader.js';
import { RENEGOTIATION_SCSV } from '../../wire/suites.js';
import { SSL3, TLS12, type Version, wireVersion } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import type { Certificate } from '../../x509/certificate.js';
import { stapleFor } from '../certificate13.js';
import { agreeOnEncryptThenMac } from '../encrypt-then-mac.js';
import { agreeOnExtendedMasterSecret } from '../extended-master-secret.js';
import { checkPointFormats, UNCOMPRESSED_POINTS, writeProtocols } from '../extension-values.js';
import { type Handshake, illegal } from '../handshake.js';
import { KeyChange, type Keys12, masterSecret } from '../keys/keys12.js';
import { downgradeMark } from '../negotiation.js';
import { acceptChain, checkSamePsk, verifyPeer } from '../peer-chain.js';
import { checkRenegotiationInfo, encodeRenegotiationInfo } from '../renegotiation-info.js';
import { makeSession } from '../resumption.js';
import { allowedSchemes, readCertificateVerify } from '../signatures.js';
import { type Steps, waitFor } from '../steps.js';
import { answerExtensions } from './answers.js';
import { type Choice12, choose12 } from './choice12.js';
import { readClientKeyExchange, sendServerKeyExchange } from './key-exchange.js';
import { type Resumed, sendTicket12, tryResumption } from './resumption12.js';
import { keepsSessions, newSessionId } from './sessions.js';

function checkHello(hs: Handshake, { compressionMethods, extensions, cipherSuites }: ClientHello): void {
  if (!compressionMethods.includes(0)) throw illegal('NO_COMPRESSION_SPECIFIED', 'the client insists on compression');
  checkRenegotiationInfo(hs, extensions, cipherSuites.includes(RENEGOTIATION_SCSV));
  agreeOnExtendedMasterSecret(hs, extensions);
  checkPointFormats(extensions);
}

function* answerHello(hs: Handshake, hello: ClientHello, wantsTicket: boolean): Steps<Extensions> {
  const { details, settings, previous } = hs;
  const asked = hello.extensions;
  const answers = new Extensions();
  if (details.secureRenegotiation) answers.set('renegotiation_info', encodeRenegotiationInfo(hs));
  if (hs.version === SSL3) return answers;
  yield* answerExtensions(hs, hello, answers);
  if (hs.suite.exchange === 'ecdhe' && asked.has('ec_point_formats'))
    answers.set('ec_point_formats', UNCOMPRESSED_POINTS);
  if (wantsTicket && settings.tickets && asked.has('session_ticket')) answers.set('session_ticket', EMPTY);
  details.npn = previous?.npn;
  const npn = !previous && !hs.records.datagram && details.alpn === undefined && settings.npn;
  if (npn && asked.flag('next_protocol_negotiation')) {
    answers.set('next_protocol_negotiation', writeProtocols(new Writer(), npn).finish());
  }
  const wanted = settings.encryptThenMac && asked.flag('encrypt_then_mac');
  if (agreeOnEncryptThenMac(hs, wanted)) answers.set('encrypt_then_mac', EMPTY);
  if (details.extendedMasterSecret) answers.set('extended_master_secret', EMPTY);
  return answers;
}

function sendServerHello(hs: Handshake, sessionId: Buffer, extensions: Extensions): void {
  const legacyVersion = wireVersion(hs.version, hs.records.datagram);
  const random = hs.serverRandom;
  hs.send('ServerHello', encodeServerHello({ legacyVersion, random, sessionId, cipherSuite: hs.suite.id, extensions }));
  hs.noteExtensions('sent', 'ServerHello', extensions);
}

/** Returns whether one was sent. A pre-shared key has already said who the client is. */
function sendCertificateRequest(hs: Handshake): boolean {
  const { clientAuth, authorities } = hs.settings;
  if (clientAuth === 'none' || hs.suite.authentication === 'none' || hs.suite.psk) return false;
  const allowed = allowedSchemes(hs, 'client');
  const types = [...new Set(allowed.map(({ keyType }) => CERTIFICATE_TYPES[keyType]))].sort((a, b) => a - b);
  const schemes = hs.version === TLS12 ? allowed.map(({ id }) => id) : undefined;
  hs.send('CertificateRequest', encodeCertificateRequest12({ types, schemes, authorities }));
  return true;
}

function* readClientCertificate(hs: Handshake): Steps<Certificate | undefined> {
  // In SSL 3.0 a client that has none sends a warning instead.
  const body =
    hs.version === SSL3 ? yield* hs.readOptional('Certificate', 'Certificate') : yield* hs.read('Certificate');
  const leaf = acceptChain(hs, body ? decodeCertificate(body, hs.version).entries : []);
  if (leaf) yield* verifyPeer(hs);
  return leaf;
}

function* readNextProtocol(hs: Handshake, answers: Extensions): Steps<void> {
  if (!answers.has('next_protocol_negotiation')) return;
  const [name] = decode(
    yield* hs.read('NextProtocol'),
    'the NextProtocol',
    (reader) => [reader.vector(1), reader.vector(1)] as const,
  );
  const protocol = name.toString('latin1');
  const advertised = hs.settings.npn ?? [];
  hs.details.npn = { protocol, agreed: advertised.includes(protocol), advertised };
}

/** From our ServerHello to the client's CertificateVerify. Returns the master secret. */
function* exchangeKeys(
  hs: Handshake,
  hello: ClientHello,
  choice: Choice12,
  id: Buffer,
  answers: Extensions,
): Steps<Buffer> {
  const { credential } = choice;
  const asked = hs.version === SSL3 ? new Extensions() : hello.extensions;
  const staple = credential && (yield* stapleFor(credential, asked));
  if (staple) answers.set('status_request', EMPTY);
  if (credential?.sctList && asked.has('signed_certificate_timestamp')) {
    answers.set('signed_certificate_timestamp', credential.sctList);
  }
  hs.details.credential = credential;
  sendServerHello(hs, id, answers);
  if (credential) hs.send('Certificate', encodeCertificate12(credential.chain));
  if (staple) hs.send('CertificateStatus', encodeOcspStatus(staple));
  const offer = yield* sendServerKeyExchange(hs, choice);
  const requested = sendCertificateRequest(hs);
  hs.send('ServerHelloDone');

  const leaf = requested ? yield* readClientCertificate(hs) : undefined;
  const master = masterSecret(hs, yield* readClientKeyExchange(hs, choice, offer, hello.legacyVersion));
  checkSamePsk(hs);
  if (leaf) yield* readCertificateVerify(hs, leaf, master);
  return master;
}

function* negotiateAnew(hs: Handshake, hello: ClientHello): Steps<Keys12> {
  const choice = choose12(hs, hello);
  hs.details.suite = choice.suite;
  const answers = yield* answerHello(hs, hello, keepsSessions(hs));
  const ticketed = answers.has('session_ticket');
  const id = !ticketed && keepsSessions(hs) && hs.settings.sessionCache ? newSessionId(hs) : EMPTY;
  const master = yield* exchangeKeys(hs, hello, choice, id, answers);

  const change = new KeyChange(hs, master);
  yield* change.read(readNextProtocol(hs, answers));
  const session = makeSession(hs, id, master, undefined);
  if (ticketed) yield* sendTicket12(hs, session);
  else if (id.length > 0) yield* waitFor('session', hs.settings.sessions?.save(session));
  change.send();
  hs.details.session = session;
  return change.complete();
}

function* resumeSession(hs: Handshake, hello: ClientHello, { session, renew }: Resumed): Steps<Keys12> {
  const answers = yield* answerHello(hs, hello, renew);
  sendServerHello(hs, hello.sessionId, answers);
  if (answers.has('session_ticket')) yield* sendTicket12(hs, session);
  const change = new KeyChange(hs, session.secret);
  change.send();
  yield* change.read(readNextProtocol(hs, answers));
  hs.details.session = session;
  return change.complete();
}

/** `newest` is the newest version that we could have spoken. */
export function* finishAsServer12(hs: Handshake, hello: ClientHello, newest: Version): Steps<Keys12> {
  checkHello(hs, hello);
  hs.transcript.add(hello.raw);
  hs.serverRandom = hs.crypto.random(32);
  downgradeMark(newest, hs.version)?.copy(hs.serverRandom, 24);
  const resumed = yield* tryResumption(hs, hello);
  return resumed ? yield* resumeSession(hs, hello, resumed) : yield* negotiateAnew(hs, hello);
}
