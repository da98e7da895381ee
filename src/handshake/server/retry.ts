/** HelloRetryRequest: RFC 8446, sections 4.1.4 and 4.2.2. */
import { frameMessage } from '../../record/stream.js';
import { type ClientHello, decodeClientHello } from '../../wire/client-hello.js';
import { protocolError } from '../../wire/error.js';
import { EXTENSIONS, type ExtensionName, Extensions } from '../../wire/extensions.js';
import { encodeServerHello, RETRY_RANDOM } from '../../wire/messages.js';
import { MESSAGE } from '../../wire/protocol.js';
import { decode } from '../../wire/reader.js';
import { TLS12, TLS13 } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import { type Handshake, illegal } from '../handshake.js';
import type { Steps } from '../steps.js';
import { type Choice, choose, type Retry } from './choice13.js';

export const SELECTED_VERSION: Buffer = new Writer().u16(TLS13).finish();
const COOKIE_LIFETIME = 600_000;
const COOKIE_TAG = 32;
/** What section 4.1.2 lets a second hello change. */
const MAY_CHANGE: readonly ExtensionName[] = ['key_share', 'early_data', 'cookie', 'pre_shared_key', 'padding'];

/** Cookies are good in the process that made them. */
let cookieKey: Buffer | undefined;

interface RetryState extends Retry {
  readonly helloHash: Buffer;
}

function cookieTag({ crypto }: Handshake, content: Buffer): Buffer {
  cookieKey ??= Buffer.from(crypto.random(32));
  return crypto.hmac('sha256', cookieKey, content);
}

function sealCookie(hs: Handshake, { suite, group, helloHash }: RetryState): Buffer {
  const content = new Writer()
    .uint(6, Math.floor(hs.end.now()))
    .u16(suite.id)
    .u16(group?.id ?? 0)
    .bytes(helloHash)
    .finish();
  return Buffer.concat([content, cookieTag(hs, content)]);
}

function openCookie(hs: Handshake, cookie: Buffer | undefined): RetryState {
  const content = cookie?.subarray(0, -COOKIE_TAG);
  if (!cookie || !content || !hs.crypto.equal(cookie.subarray(-COOKIE_TAG), cookieTag(hs, content))) {
    throw protocolError('decrypt_error', 'COOKIE_MISMATCH', 'the client did not return a cookie of ours');
  }
  return decode(content, 'the cookie', (reader) => {
    const [issuedAt, suiteId, groupId] = [reader.uint(6), reader.u16(), reader.u16()];
    const suite = hs.settings.suites.find(({ id }) => id === suiteId);
    const group = hs.settings.groups.find(({ id }) => id === groupId);
    if (!suite || (groupId !== 0 && !group) || Math.abs(hs.end.now() - issuedAt) > COOKIE_LIFETIME) {
      throw illegal('COOKIE_MISMATCH', "the client's cookie has expired, or was made under other settings");
    }
    return { suite, group, helloHash: reader.rest() };
  });
}

function readCookie({ extensions }: ClientHello): Buffer | undefined {
  return extensions.parse('cookie', (reader) => reader.vector(2, 1));
}

function retryExtensions({ group }: Retry, cookie: Buffer | undefined): Extensions {
  const extensions = new Extensions().set('supported_versions', SELECTED_VERSION);
  if (group) extensions.set('key_share', new Writer().u16(group.id).finish());
  return cookie ? extensions.set('cookie', new Writer().vector(2, cookie).finish()) : extensions;
}

function encodeRetry({ sessionId }: ClientHello, { suite }: Retry, extensions: Extensions): Buffer {
  return encodeServerHello({
    legacyVersion: TLS12,
    random: RETRY_RANDOM,
    sessionId,
    cipherSuite: suite.id,
    extensions,
  });
}

/** The settings were chosen for the first hello, so the second may not ask for anything else. */
function checkSameHello(first: ClientHello, second: ClientHello): void {
  const same = (left?: Buffer, right?: Buffer): boolean => (left && right ? left.equals(right) : left === right);
  const changed = (Object.keys(EXTENSIONS) as ExtensionName[]).find(
    (name) => !MAY_CHANGE.includes(name) && !same(first.extensions.get(name), second.extensions.get(name)),
  );
  const sameFields =
    first.legacyVersion === second.legacyVersion &&
    first.random.equals(second.random) &&
    first.sessionId.equals(second.sessionId) &&
    first.cipherSuites.join() === second.cipherSuites.join();
  if (changed || !sameFields) {
    throw illegal('INCONSISTENT_CLIENT_HELLO', `the second ClientHello changed ${changed ?? 'a field that must stay'}`);
  }
}

function* askAgain(hs: Handshake, first: ClientHello, state: RetryState): Steps<ClientHello> {
  const extensions = retryExtensions(state, hs.settings.statelessRetry ? sealCookie(hs, state) : undefined);
  hs.send('ServerHello', encodeRetry(first, state, extensions));
  hs.noteExtensions('sent', 'HelloRetryRequest', extensions);
  hs.end.payChangeCipherSpec();
  if (first.extensions.has('early_data')) {
    hs.details.earlyData = 'rejected';
    hs.records.skipEarlyData(hs.settings.receiveMaxEarlyData);
  }
  const second = decodeClientHello((yield* hs.take('ClientHello')).raw, false);
  hs.noteExtensions('received', 'ClientHello', second.extensions);
  hs.records.expectBoundary();
  checkSameHello(first, second);
  return second;
}

/** Builds the transcript of the first round from `state` alone, as a server that kept nothing must. */
function* chooseAgain(hs: Handshake, hello: ClientHello, state: RetryState, cookie?: Buffer): Steps<Choice> {
  if (hello.extensions.has('early_data')) throw illegal('BAD_EXTENSION', 'the second ClientHello offers early data');
  hs.details.helloRetry = true;
  hs.transcript.restartFromHash(state.helloHash);
  hs.transcript.add(frameMessage(MESSAGE.ServerHello, encodeRetry(hello, state, retryExtensions(state, cookie))));
  const choice = yield* choose(hs, hello, state);
  if (choice.group && !choice.share)
    throw illegal('BAD_KEY_SHARE', 'the second ClientHello has no key share that we can use');
  return choice;
}

/** The choice for the hello that the handshake goes on with, which is not yet in the transcript. */
export function* settleHello(hs: Handshake, first: ClientHello): Steps<Choice> {
  const { statelessRetry } = hs.settings;
  let hello = first;
  if (!statelessRetry || !first.extensions.has('cookie')) {
    const choice = yield* choose(hs, first);
    const group = choice.share ? undefined : choice.group;
    if (!group && !statelessRetry) return choice;
    const state = { suite: choice.suite, group, helloHash: hs.crypto.hash(choice.suite.hash, first.raw) };
    hello = yield* askAgain(hs, first, state);
    if (choice.psk && !hello.extensions.has('pre_shared_key')) {
      throw illegal('INCONSISTENT_CLIENT_HELLO', 'the second ClientHello dropped the pre-shared key that we chose');
    }
    if (!statelessRetry) return yield* chooseAgain(hs, hello, state);
  }
  hs.end.owesChangeCipherSpec = false;
  const cookie = readCookie(hello);
  return yield* chooseAgain(hs, hello, openCookie(hs, cookie), cookie);
}
