/** A TLS 1.3 client, from the ServerHello on: RFC 8446, section 2. */
import { EMPTY, hex16 } from '../../wire/bytes.js';
import { protocolError } from '../../wire/error.js';
import { Extensions } from '../../wire/extensions.js';
import { groupById } from '../../wire/groups.js';
import type { ServerHello } from '../../wire/messages.js';
import { decode } from '../../wire/reader.js';
import { authenticatePeer } from '../certificate13.js';
import { readFinished, sendFinished } from '../finished.js';
import { type Handshake, illegal } from '../handshake.js';
import { HandshakeKeys, type Keys13 } from '../keys/keys13.js';
import { makeSession, resume } from '../resumption.js';
import type { Steps } from '../steps.js';
import { takeAnswers } from './answers.js';
import { answerRequest13, type Request13, takeRequest13 } from './certificate-request.js';
import type { Offer, OfferedPsk } from './offer.js';

function acceptedPsk(hs: Handshake, offer: Offer, { extensions }: ServerHello): OfferedPsk | undefined {
  const index = extensions.parse('pre_shared_key', (reader) => reader.u16());
  if (index === undefined) return undefined;
  const psk = offer.psks[index];
  if (!psk) throw illegal('BAD_PSK_IDENTITY', `the server selected PSK number ${index}, which we did not offer`);
  if (psk.suite.hash !== hs.suite.hash) {
    throw illegal(
      'CIPHERSUITE_DIGEST_HAS_CHANGED',
      `the server chose ${hs.suite.name}, whose hash is not that of the PSK`,
    );
  }
  if (psk.resumable) resume(hs, psk.resumable);
  else hs.details.pskIdentity = psk.identity.toString();
  return psk;
}

function sharedSecret(hs: Handshake, offer: Offer, { extensions }: ServerHello, psk?: OfferedPsk): Buffer | undefined {
  const answer = extensions.parse('key_share', (reader) => ({ id: reader.u16(), share: reader.vector(2, 1) }));
  if (!answer) {
    if (psk && hs.settings.pskWithoutDhe !== 'never') return undefined;
    throw protocolError('missing_extension', 'NO_SUITABLE_KEY_SHARE', 'the ServerHello has no key share');
  }
  const group = groupById(answer.id);
  const ours = group && offer.shares.get(group);
  if (!ours) {
    throw illegal(
      'BAD_KEY_SHARE',
      `the server's key share is in ${group?.name ?? hex16(answer.id)}, in which we sent none`,
    );
  }
  hs.details.group = group;
  return ours.finish(answer.share);
}

/** The server may take early data only on the terms that it was written under (section 4.2.10). */
function takeEarlyDataAnswer(hs: Handshake, offer: Offer, accepted: boolean, psk: OfferedPsk | undefined): void {
  if (accepted && (!psk || psk !== offer.psks[0] || psk.suite.id !== hs.suite.id || psk.alpn !== hs.details.alpn)) {
    throw illegal('BAD_EARLY_DATA', 'the server accepted our early data under another key, suite or protocol');
  }
  hs.details.earlyData = accepted ? 'accepted' : 'rejected';
}

function* readEncryptedExtensions(hs: Handshake, offer: Offer, psk: OfferedPsk | undefined): Steps<void> {
  const answers = decode(yield* hs.read('EncryptedExtensions'), 'the EncryptedExtensions', Extensions.read);
  hs.noteExtensions('received', 'EncryptedExtensions', answers);
  answers.check('EncryptedExtensions', offer.extensions);
  takeAnswers(hs, answers);
  if (offer.earlyData) takeEarlyDataAnswer(hs, offer, answers.flag('early_data'), psk);
}

function* authenticateServer(hs: Handshake, offer: Offer): Steps<Request13 | undefined> {
  const body = yield* hs.readOptional('CertificateRequest', 'Certificate');
  const request = body && takeRequest13(hs, body);
  if (request?.context.length)
    throw illegal('INVALID_CONTEXT', 'a CertificateRequest within the handshake has a context');
  yield* authenticatePeer(hs, { context: EMPTY, extensions: offer.extensions });
  return request;
}

export function* finishAsClient13(hs: Handshake, offer: Offer, hello: ServerHello): Steps<Keys13> {
  const { records, details } = hs;
  hello.extensions.check('ServerHello', offer.extensions);
  const psk = acceptedPsk(hs, offer, hello);
  const handshakeKeys = new HandshakeKeys(hs, psk?.earlySecret, sharedSecret(hs, offer, hello, psk));
  // An alert must go under the key that the server is reading with, which early data leaves in doubt for now.
  if (!offer.earlyData) records.setWriteProtection(handshakeKeys.protection('client'));
  records.setReadProtection(handshakeKeys.protection('server'));

  yield* readEncryptedExtensions(hs, offer, psk);
  if (offer.earlyData && details.earlyData === 'rejected')
    records.setWriteProtection(handshakeKeys.protection('client'));
  const request = psk ? undefined : yield* authenticateServer(hs, offer);
  yield* readFinished(hs, handshakeKeys.finished('server'));
  const keys = handshakeKeys.applicationKeys();
  records.setReadProtection(keys.protection('server'));

  if (details.earlyData === 'accepted') {
    hs.send('EndOfEarlyData');
    records.setWriteProtection(handshakeKeys.protection('client'));
  }
  hs.end.payChangeCipherSpec();
  if (request) yield* answerRequest13(hs, request);
  sendFinished(hs, handshakeKeys.finished('client'));
  records.setWriteProtection(keys.protection('client'));

  handshakeKeys.complete(keys, offer.extensions.has('post_handshake_auth'));
  details.session = makeSession(hs, EMPTY, EMPTY, psk?.resumable?.session);
  return keys;
}
