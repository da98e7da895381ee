import { TLS13 } from '../../wire/versions.js';
import type { Handshake } from '../handshake.js';
import type { Keys12 } from '../keys/keys12.js';
import { earlyProtection, type Keys13 } from '../keys/keys13.js';
import type { Steps } from '../steps.js';
import { sendClientHello } from './hello.js';
import { type ClientOptions, type Offer, prepareOffer } from './offer.js';
import { readServerHello } from './server-hello.js';
import { finishAsClient12 } from './tls12.js';
import { finishAsClient13 } from './tls13.js';

function sendEarlyData(hs: Handshake, { earlyData, psks: [psk] }: Offer): void {
  if (!earlyData || !psk) return;
  if (hs.settings.middleboxCompatibility) hs.records.writeChangeCipherSpec();
  hs.records.setWriteProtection(earlyProtection(hs, psk.suite, psk.earlySecret));
  hs.records.writeData([earlyData]);
}

export function* handshakeAsClient(hs: Handshake, options: ClientOptions): Steps<Keys12 | Keys13> {
  const offer = yield* prepareOffer(hs, options);
  hs.details.servername = offer.servername;
  hs.clientRandom = hs.crypto.random(32);
  // A DTLS server of OpenSSL's that has seen a cookie answers a later hello that has none without reading it.
  hs.details.helloCookie = hs.previous?.helloCookie;
  sendClientHello(hs, offer);
  sendEarlyData(hs, offer);
  const hello = yield* readServerHello(hs, offer);
  return hs.version === TLS13 ? yield* finishAsClient13(hs, offer, hello) : yield* finishAsClient12(hs, offer, hello);
}
