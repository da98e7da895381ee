/** Reading the ServerHello, and the two ways in which a server first asks for another ClientHello. */
import { UNPROTECTED } from '../../record/protection.js';
import { hex16 } from '../../wire/bytes.js';
import { protocolError } from '../../wire/error.js';
import { decodeHelloVerifyRequest, decodeServerHello, RETRY_RANDOM, type ServerHello } from '../../wire/messages.js';
import { MESSAGE } from '../../wire/protocol.js';
import { suiteById } from '../../wire/suites.js';
import { TLS12, TLS13, type Version, versionByWire, versionName, wireVersionName } from '../../wire/versions.js';
import { type Handshake, illegal } from '../handshake.js';
import { isDowngraded, suitsVersion } from '../negotiation.js';
import type { Steps } from '../steps.js';
import { sendClientHello } from './hello.js';
import { makeShares, type Offer } from './offer.js';

/** A server may change its cookie secret while we answer, so one more is allowed for (RFC 6347, section 4.2.1). */
const MAX_COOKIE_ROUNDS = 4;

function* answerCookieRequests(hs: Handshake, offer: Offer): Steps<void> {
  for (let round = 0; round < MAX_COOKIE_ROUNDS; round++) {
    const { type } = yield* hs.peek('ServerHello', hs.previous ? 'application' : 'none');
    if (type !== MESSAGE.HelloVerifyRequest) return;
    hs.details.helloCookie = Buffer.from(decodeHelloVerifyRequest((yield* hs.take('HelloVerifyRequest')).body).cookie);
    hs.transcript.restart();
    sendClientHello(hs, offer);
  }
}

function chosenVersion(hs: Handshake, offer: Offer, hello: ServerHello): Version {
  const selected = offer.newest === TLS13 ? hello.extensions.parse('supported_versions', (r) => r.u16()) : undefined;
  if (selected !== undefined) {
    if (selected === TLS13 && hello.legacyVersion === TLS12) return TLS13;
    throw illegal(
      'BAD_PROTOCOL_VERSION_NUMBER',
      `the server's supported_versions selects ${wireVersionName(selected)} in a hello of ${wireVersionName(hello.legacyVersion)}`,
    );
  }
  const { datagram } = hs.records;
  const row = versionByWire(hello.legacyVersion);
  if (row?.datagram === datagram && row.version !== TLS13 && offer.versions.includes(row.version)) return row.version;
  const offered = offer.versions.map((version) => versionName(version, datagram)).join(', ');
  const text = `the server chose ${wireVersionName(hello.legacyVersion)}, and we offered ${offered}`;
  throw protocolError('protocol_version', 'UNSUPPORTED_PROTOCOL', text);
}

function agreeOnSuite(hs: Handshake, offer: Offer, id: number): void {
  const suite = offer.suites.find((each) => each.id === id);
  if (!suite || !suitsVersion(suite, hs.version)) {
    const why = suite ? `${hs.records.protocol} cannot use` : 'we did not offer';
    throw illegal(
      'WRONG_CIPHER_RETURNED',
      `the server chose ${suiteById(id)?.name ?? `the suite ${hex16(id)}`}, which ${why}`,
    );
  }
  if (hs.details.helloRetry && suite !== hs.suite) {
    throw illegal('WRONG_CIPHER_RETURNED', 'the server chose another suite than in its HelloRetryRequest');
  }
  hs.details.suite = suite;
}

/** Reads a ServerHello or a HelloRetryRequest, and checks what they have in common. */
function* readEither(hs: Handshake, offer: Offer): Steps<{ hello: ServerHello; raw: Buffer; retry: boolean }> {
  const { body, raw } = yield* hs.take('ServerHello', hs.previous ? 'application' : 'none');
  const hello = decodeServerHello(body);
  const retryRandom = hello.random.equals(RETRY_RANDOM);
  hs.noteExtensions('received', retryRandom ? 'HelloRetryRequest' : 'ServerHello', hello.extensions);
  const version = chosenVersion(hs, offer, hello);
  if (hs.details.helloRetry && version !== TLS13) {
    throw illegal('WRONG_SSL_VERSION', 'the server chose another version than in its HelloRetryRequest');
  }
  hs.agreeOnVersion(version);
  if (isDowngraded(offer.newest, version, hello.random)) {
    const text = `the server could speak a newer version than ${hs.records.protocol}, so something on the way changed our hello`;
    throw illegal('INAPPROPRIATE_FALLBACK', text);
  }
  if (hello.compressionMethod !== 0)
    throw illegal('UNSUPPORTED_COMPRESSION_ALGORITHM', 'the server chose compression, which we did not offer');
  if (version === TLS13 && !hello.sessionId.equals(offer.sessionId)) {
    throw illegal('INVALID_SESSION_ID', 'the server did not echo our session ID');
  }
  agreeOnSuite(hs, offer, hello.cipherSuite);
  return { hello, raw, retry: retryRandom && version === TLS13 };
}

/** RFC 8446, section 4.1.4. */
function retryHello(hs: Handshake, offer: Offer, { extensions }: ServerHello, raw: Buffer): void {
  extensions.check('HelloRetryRequest', offer.extensions);
  const id = extensions.parse('key_share', (reader) => reader.u16());
  offer.cookie = extensions.parse('cookie', (reader) => reader.vector(2, 1));
  if (id !== undefined) {
    const group = offer.groups.find((each) => each.id === id);
    if (!group || offer.shares.has(group)) {
      const why = group ? `${group.name}, which it already has` : `${hex16(id)}, which we did not offer`;
      throw illegal('BAD_KEY_SHARE', `the server asked for a key share in the group ${why}`);
    }
    offer.shares = makeShares(hs, [group]);
  } else if (!offer.cookie)
    throw illegal('NO_CHANGE_FOLLOWING_HRR', 'the server asked for a second hello that is no different');
  hs.records.expectBoundary();
  hs.details.helloRetry = true;
  hs.transcript.restartFromHash(hs.transcriptHash());
  hs.transcript.add(raw);
  offer.psks = offer.psks.filter(({ suite }) => suite.hash === hs.suite.hash);
  if (offer.earlyData) {
    offer.earlyData = undefined;
    hs.details.earlyData = 'rejected';
    hs.records.setWriteProtection(UNPROTECTED);
  }
  hs.end.payChangeCipherSpec();
  sendClientHello(hs, offer);
}

export function* readServerHello(hs: Handshake, offer: Offer): Steps<ServerHello> {
  if (hs.records.datagram) yield* answerCookieRequests(hs, offer);
  let answer = yield* readEither(hs, offer);
  hs.end.owesChangeCipherSpec = hs.version === TLS13 && hs.settings.middleboxCompatibility && !offer.earlyData;
  if (answer.retry) {
    retryHello(hs, offer, answer.hello, answer.raw);
    answer = yield* readEither(hs, offer);
  }
  if (answer.retry)
    throw protocolError('unexpected_message', 'UNEXPECTED_MESSAGE', 'the server sent a second HelloRetryRequest');
  hs.transcript.add(answer.raw);
  hs.serverRandom = answer.hello.random;
  return answer.hello;
}
