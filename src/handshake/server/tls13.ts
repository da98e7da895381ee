/** A TLS 1.3 server, from the ClientHello on: RFC 8446, section 2. */
import { EMPTY } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError } from '../../wire/error.js';
import { Extensions } from '../../wire/extensions.js';
import { decodeEmpty, encodeServerHello } from '../../wire/messages.js';
import { TLS12 } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import { authenticate, authenticatePeer } from '../certificate13.js';
import { chooseSigner } from '../credentials.js';
import { readWishes } from '../extension-values.js';
import { readFinished, sendFinished } from '../finished.js';
import type { Handshake } from '../handshake.js';
import { earlyProtection, HandshakeKeys, type Keys13 } from '../keys/keys13.js';
import { listed } from '../negotiation.js';
import { makeSession } from '../resumption.js';
import { type Signer, schemeName } from '../signatures.js';
import type { Steps } from '../steps.js';
import { answerExtensions } from './answers.js';
import type { Choice } from './choice13.js';
import { sendCertificateRequest } from './client-auth13.js';
import { acceptPsk, earlyDataAllowance, readPskModes } from './psk13.js';
import { SELECTED_VERSION, settleHello } from './retry.js';
import { sendTickets } from './tickets13.js';

function chooseServerSigner(hs: Handshake, { extensions, servername, signatureSchemes }: ClientHello): Signer {
  const { credentials } = hs.settings;
  if (!signatureSchemes) {
    throw protocolError(
      'missing_extension',
      'MISSING_SIGALGS_EXTENSION',
      'the client offered TLS 1.3 without signature_algorithms',
    );
  }
  const signer = chooseSigner(hs, credentials, readWishes(extensions, servername));
  if (signer) return signer;
  const text =
    credentials.length === 0
      ? 'we have no certificate for this client, and share no key with it'
      : `none of our certificates suits the client, which takes the signature schemes ${listed(signatureSchemes, schemeName)}`;
  const reason = credentials.length === 0 ? 'NO_SUITABLE_SIGNATURE_ALGORITHM' : 'NO_SHARED_SIGNATURE_ALGORITHMS';
  throw protocolError('handshake_failure', reason, text);
}

/** Call it when the ClientHello is the last in the transcript. */
function* answerEarlyData(hs: Handshake, { hello, psk }: Choice, earlySecret: Buffer | undefined): Steps<boolean> {
  if (!hello.extensions.flag('early_data')) return false;
  hs.end.earlyAllowance = psk ? yield* earlyDataAllowance(hs, psk.offer, psk.chosen) : 0;
  const accepted = earlySecret !== undefined && hs.end.earlyAllowance > 0;
  hs.details.earlyData = accepted ? 'accepted' : 'rejected';
  if (accepted) hs.records.setReadProtection(earlyProtection(hs, hs.suite, earlySecret));
  else hs.records.skipEarlyData(hs.settings.receiveMaxEarlyData);
  return accepted;
}

/** Returns the secret of the key exchange, if there is one. */
function sendServerHello(hs: Handshake, { hello, psk, group, share }: Choice): Buffer | undefined {
  const extensions = new Extensions().set('supported_versions', SELECTED_VERSION);
  const answer = group && hs.crypto.keyExchange(group.name).accept(share ?? EMPTY);
  if (answer) extensions.set('key_share', new Writer().u16(group.id).vector(2, answer.share).finish());
  if (psk) extensions.set('pre_shared_key', new Writer().u16(psk.chosen.index).finish());
  hs.details.group = group;
  const random = hs.crypto.random(32);
  const { sessionId } = hello;
  hs.send(
    'ServerHello',
    encodeServerHello({ legacyVersion: TLS12, random, sessionId, cipherSuite: hs.suite.id, extensions }),
  );
  hs.noteExtensions('sent', 'ServerHello', extensions);
  hs.end.payChangeCipherSpec();
  return answer?.secret;
}

export function* finishAsServer13(hs: Handshake, first: ClientHello): Steps<Keys13> {
  const { records, details, end } = hs;
  end.owesChangeCipherSpec = hs.settings.middleboxCompatibility;
  const choice = yield* settleHello(hs, first);
  const { hello, psk } = choice;
  details.suite = choice.suite;
  const earlySecret = psk && acceptPsk(hs, hello, psk.offer, psk.chosen);
  const signer = psk ? undefined : chooseServerSigner(hs, hello);
  const { withDhe, withoutDhe } = readPskModes(hs, hello);
  hs.transcript.add(hello.raw);
  const answers = yield* answerExtensions(hs, hello);
  const early = yield* answerEarlyData(hs, choice, earlySecret);
  if (early) answers.set('early_data', EMPTY);

  const handshakeKeys = new HandshakeKeys(hs, earlySecret, sendServerHello(hs, choice));
  records.setWriteProtection(handshakeKeys.protection('server'));
  hs.send('EncryptedExtensions', answers.write(new Writer()).finish());
  hs.noteExtensions('sent', 'EncryptedExtensions', answers);
  const request = signer && hs.settings.clientAuth !== 'none' ? sendCertificateRequest(hs, EMPTY) : undefined;
  if (signer) yield* authenticate(hs, signer, { context: EMPTY, extensions: hello.extensions });
  sendFinished(hs, handshakeKeys.finished('server'));
  const keys = handshakeKeys.applicationKeys();
  records.setWriteProtection(keys.protection('server'));

  end.answersEarly = early;
  if (early) decodeEmpty(yield* hs.read('EndOfEarlyData', 'early'), 'the EndOfEarlyData');
  records.setReadProtection(handshakeKeys.protection('client'));
  if (request) yield* authenticatePeer(hs, request);
  yield* readFinished(hs, handshakeKeys.finished('client'));
  records.setReadProtection(keys.protection('client'));

  handshakeKeys.complete(keys, hello.extensions.flag('post_handshake_auth'));
  details.session = makeSession(hs, EMPTY, EMPTY, psk?.chosen.resumable?.session);
  if (withDhe || withoutDhe) yield* sendTickets(hs, keys, details.session);
  return keys;
}
