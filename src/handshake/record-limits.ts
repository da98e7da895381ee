/** max_fragment_length (RFC 6066, section 4) and record_size_limit (RFC 8449). */
import type { Extensions } from '../wire/extensions.js';
import { MAX_PLAINTEXT } from '../wire/protocol.js';
import { TLS13, type Version } from '../wire/versions.js';
import { type Handshake, illegal } from './handshake.js';

const MIN_RECORD_SIZE_LIMIT = 64;

export function fragmentCode(length: number | undefined): number | undefined {
  return length === undefined ? undefined : Math.log2(length) - 8;
}

export function readFragmentCode(extensions: Extensions): number | undefined {
  const code = extensions.parse('max_fragment_length', (reader) => reader.u8());
  if (code === undefined || (code >= 1 && code <= 4)) return code;
  throw illegal('TLSEXT_INVALID_MAX_FRAGMENT_LENGTH', `max_fragment_length has the unknown value ${code}`);
}

/** It only ever falls: a renegotiation is sent under the old keys, whose limit still holds (RFC 8449, section 4). */
function limitSending({ records }: Handshake, limit: number): void {
  records.sendLimit = Math.min(records.sendLimit, limit);
}

export function agreeOnFragmentCode(hs: Handshake, code: number): void {
  hs.details.maxFragmentCode = code;
  hs.receiveLimit = 256 << code;
  limitSending(hs, hs.receiveLimit);
}

export function readSizeLimit(extensions: Extensions): number | undefined {
  const limit = extensions.parse('record_size_limit', (reader) => reader.u16());
  if (limit === undefined || limit >= MIN_RECORD_SIZE_LIMIT) return limit;
  throw illegal(
    'BAD_EXTENSION',
    `a record_size_limit of ${limit} is below the least allowed, ${MIN_RECORD_SIZE_LIMIT}`,
  );
}

/** What we say on the wire, which may not be more than `version` allows. */
export function ownSizeLimit({ settings }: Handshake, version: Version): number {
  const largest = MAX_PLAINTEXT + Number(version === TLS13);
  return Math.min(settings.recordSizeLimit ?? largest, largest);
}

/** Both are as on the wire, where TLS 1.3 counts the byte of the content type. */
export function agreeOnSizeLimits(hs: Handshake, ours: number, theirs: number): void {
  const typeByte = Number(hs.version === TLS13);
  limitSending(hs, theirs - typeByte);
  hs.receiveLimit = Math.min(ours - typeByte, MAX_PLAINTEXT);
}
