/** The answers that mean the same in a TLS 1.2 ServerHello and in EncryptedExtensions. */
import { EMPTY, printable } from '../../wire/bytes.js';
import type { ClientHello } from '../../wire/client-hello.js';
import { protocolError, usageError } from '../../wire/error.js';
import { Extensions, extensionName } from '../../wire/extensions.js';
import { TLS13 } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import { encodeSrtp, HEARTBEAT_OFFER, readHeartbeatMode, readSrtp } from '../datagram-extensions.js';
import { encodeProtocols } from '../extension-values.js';
import type { Handshake } from '../handshake.js';
import {
  agreeOnFragmentCode,
  agreeOnSizeLimits,
  ownSizeLimit,
  readFragmentCode,
  readSizeLimit,
} from '../record-limits.js';
import { type Steps, waitFor } from '../steps.js';

function answerName(hs: Handshake, { servername }: ClientHello, answers: Extensions): void {
  if (servername === undefined) return;
  const known = hs.end.hooks.acknowledgeName?.(servername) ?? true;
  // RFC 6066, section 3. TLS 1.3 has no warnings.
  if (known === true && (hs.version === TLS13 || !hs.details.resumed)) answers.set('server_name', EMPTY);
  if (known === 'warn' && hs.version !== TLS13) hs.end.sendAlert('warning', 'unrecognized_name');
}

/** RFC 7301, section 3.2. */
function* selectAlpn(hs: Handshake, offered: readonly string[]): Steps<string | undefined> {
  const { hooks, settings } = hs.end;
  if (hooks.selectAlpn) {
    const name = yield* waitFor('ALPN choice', hooks.selectAlpn(offered, hs.details.servername));
    if (name === undefined || offered.includes(name)) return name;
    throw usageError(
      'ERR_TLS_ALPN_CALLBACK_INVALID_RESULT',
      `the client did not offer the protocol "${printable(String(name))}"`,
    );
  }
  const name = settings.alpn.find((each) => offered.includes(each));
  if (name !== undefined || settings.alpn.length === 0) return name;
  const text = `the client offered ${printable(offered.slice(0, 6).join(', '))} by ALPN, and we have ${settings.alpn.join(', ')}`;
  throw protocolError('no_application_protocol', 'NO_APPLICATION_PROTOCOL', text);
}

/** record_size_limit takes the place of max_fragment_length (RFC 8449, section 5). */
function answerRecordLimits(hs: Handshake, { extensions }: ClientHello, answers: Extensions): void {
  const theirs = readSizeLimit(extensions);
  const code = theirs === undefined ? readFragmentCode(extensions) : undefined;
  if (theirs !== undefined) {
    const ours = ownSizeLimit(hs, hs.version);
    agreeOnSizeLimits(hs, ours, theirs);
    answers.set('record_size_limit', new Writer().u16(ours).finish());
  } else if (code !== undefined) {
    agreeOnFragmentCode(hs, code);
    answers.set('max_fragment_length', Buffer.of(code));
  }
}

function answerDatagramExtensions(
  { settings, details }: Handshake,
  { extensions }: ClientHello,
  answers: Extensions,
): void {
  const offered = readSrtp(extensions)?.profiles;
  details.srtpProfile = settings.srtpProfiles.find((profile) => offered?.includes(profile));
  if (details.srtpProfile !== undefined) answers.set('use_srtp', encodeSrtp([details.srtpProfile]));
  details.peerTakesHeartbeats = settings.heartbeat ? readHeartbeatMode(extensions) : undefined;
  if (details.peerTakesHeartbeats !== undefined) answers.set('heartbeat', HEARTBEAT_OFFER);
}

function answerCustom(hs: Handshake, { extensions }: ClientHello, answers: Extensions): void {
  for (const [id, data] of hs.settings.customExtensions) {
    const name = extensionName(id);
    // Of those that the engine knows, only the timestamps are plain data, and TLS 1.3 has them elsewhere.
    const allowed = !name || (name === 'signed_certificate_timestamp' && hs.version !== TLS13);
    if (allowed && extensions.byId.has(id)) answers.byId.set(id, data);
  }
}

/** Call it once it is known whether a session is resumed. */
export function* answerExtensions(hs: Handshake, hello: ClientHello, answers = new Extensions()): Steps<Extensions> {
  answerName(hs, hello, answers);
  answerRecordLimits(hs, hello, answers);
  if (hs.previous) hs.details.alpn = hs.previous.alpn;
  else if (hello.alpn) {
    hs.details.alpn = yield* selectAlpn(hs, hello.alpn);
    if (hs.details.alpn !== undefined)
      answers.set('application_layer_protocol_negotiation', encodeProtocols([hs.details.alpn]));
  }
  if (hs.records.datagram) answerDatagramExtensions(hs, hello, answers);
  answerCustom(hs, hello, answers);
  return answers;
}
