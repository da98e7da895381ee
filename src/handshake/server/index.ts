import { type ClientHello, decodeClientHello, decodeSslv2Hello } from '../../wire/client-hello.js';
import { TLS13 } from '../../wire/versions.js';
import { type Handshake, illegal } from '../handshake.js';
import type { Keys12 } from '../keys/keys12.js';
import type { Keys13 } from '../keys/keys13.js';
import { sameName } from '../resumption.js';
import { type Steps, waitFor } from '../steps.js';
import { finishAsServer12 } from './tls12.js';
import { finishAsServer13 } from './tls13.js';
import { chooseVersion } from './version.js';

function* readClientHello(hs: Handshake): Steps<ClientHello> {
  const { raw, sslv2 } = yield* hs.take('ClientHello');
  const hello = sslv2 ? decodeSslv2Hello(raw) : decodeClientHello(raw, hs.records.datagram);
  hs.noteExtensions('received', 'ClientHello', hello.extensions);
  hs.clientRandom = hello.random;
  hs.details.servername = hello.servername;
  return hello;
}

/** A renegotiation stays with the settings that the first hello chose, so it may not ask for another name. */
function* chooseSettings({ end, previous }: Handshake, hello: ClientHello): Steps<void> {
  if (previous && !sameName(previous.servername, hello.servername)) {
    throw illegal('BAD_EXTENSION', 'the client asked for another server name in a renegotiation');
  }
  if (previous || !end.hooks.clientHello) return;
  end.settings = (yield* waitFor('context choice', end.hooks.clientHello(hello))) ?? end.settings;
}

export function* handshakeAsServer(hs: Handshake): Steps<Keys12 | Keys13> {
  const hello = yield* readClientHello(hs);
  yield* chooseSettings(hs, hello);
  const newest = chooseVersion(hs, hello);
  hs.records.expectBoundary();
  return hs.version === TLS13 ? yield* finishAsServer13(hs, hello) : yield* finishAsServer12(hs, hello, newest);
}
