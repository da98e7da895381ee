/** The server's answers that mean the same in a TLS 1.2 ServerHello and in EncryptedExtensions. */
import { detach } from '../../wire/bytes.js';
import { readProtocolName } from '../../wire/client-hello.js';
import { decodeError } from '../../wire/error.js';
import type { Extensions } from '../../wire/extensions.js';
import { readHeartbeatMode, readSrtp } from '../datagram-extensions.js';
import { type Handshake, illegal } from '../handshake.js';
import {
  agreeOnFragmentCode,
  agreeOnSizeLimits,
  fragmentCode,
  readFragmentCode,
  readSizeLimit,
} from '../record-limits.js';

function takeAlpn(hs: Handshake, answers: Extensions): void {
  const names = answers.parse('application_layer_protocol_negotiation', (reader) => reader.list(2, readProtocolName));
  if (!names) return;
  const [name] = names;
  if (name === undefined || names.length > 1) throw decodeError('the server did not select exactly one ALPN protocol');
  if (!hs.settings.alpn.includes(name))
    throw illegal('BAD_EXTENSION', 'the server selected an ALPN protocol that we did not offer');
  hs.details.alpn = name;
}

function takeRecordLimits(hs: Handshake, answers: Extensions): void {
  const code = readFragmentCode(answers);
  const limit = readSizeLimit(answers);
  if (code !== undefined && (limit !== undefined || code !== fragmentCode(hs.settings.maxFragmentLength))) {
    const text = 'the server changed max_fragment_length, or answered it along with record_size_limit';
    throw illegal('TLSEXT_INVALID_MAX_FRAGMENT_LENGTH', text);
  }
  if (code !== undefined) agreeOnFragmentCode(hs, code);
  if (limit !== undefined) agreeOnSizeLimits(hs, hs.settings.recordSizeLimit ?? Number.POSITIVE_INFINITY, limit);
}

function takeSrtp(hs: Handshake, answers: Extensions): void {
  const srtp = readSrtp(answers);
  if (!srtp) return;
  const [profile = -1, ...others] = srtp.profiles;
  if (others.length > 0 || srtp.mki.length > 0 || !hs.settings.srtpProfiles.includes(profile)) {
    throw illegal(
      'BAD_SRTP_PROTECTION_PROFILE_LIST',
      'the server did not select one of our SRTP profiles, with no MKI',
    );
  }
  hs.details.srtpProfile = profile;
}

function takeCustom(hs: Handshake, answers: Extensions): void {
  const { customExtensions } = hs.settings;
  if (customExtensions.size === 0) return;
  const answered = [...answers.byId].filter(([id]) => customExtensions.has(id));
  hs.details.customExtensions = new Map(answered.map(([id, data]) => [id, detach(data)]));
}

/** The caller has already refused any that we did not ask for. */
export function takeAnswers(hs: Handshake, answers: Extensions): void {
  answers.flag('server_name');
  takeAlpn(hs, answers);
  takeRecordLimits(hs, answers);
  takeSrtp(hs, answers);
  takeCustom(hs, answers);
  hs.details.peerTakesHeartbeats = readHeartbeatMode(answers);
}
