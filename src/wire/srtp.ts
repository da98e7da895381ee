import { printable } from './bytes.js';
import { usageError } from './error.js';

/** Protection profiles by OpenSSL's names: RFC 5764, section 4.1.2, and RFC 7714, section 14.2. */
export const SRTP_PROFILES = {
  SRTP_AES128_CM_SHA1_80: 1,
  SRTP_AES128_CM_SHA1_32: 2,
  SRTP_NULL_SHA1_80: 5,
  SRTP_NULL_SHA1_32: 6,
  SRTP_AEAD_AES_128_GCM: 7,
  SRTP_AEAD_AES_256_GCM: 8,
} as const;

export type SrtpProfile = keyof typeof SRTP_PROFILES;

const NAMES = Object.keys(SRTP_PROFILES) as SrtpProfile[];

export function srtpProfileName(id: number | undefined): SrtpProfile | undefined {
  return NAMES.find((name) => SRTP_PROFILES[name] === id);
}

/** Takes the registry's names too, which have `HMAC_` before `SHA1`. */
export function srtpProfileIds(words: readonly string[]): number[] {
  const ids = words.map((word) => {
    const name = NAMES.find((known) => known === word.toUpperCase().replace('HMAC_', ''));
    if (name) return SRTP_PROFILES[name];
    throw usageError('ERR_INVALID_ARG_VALUE', `unknown SRTP profile "${printable(word)}": use ${NAMES.join(', ')}`);
  });
  return [...new Set(ids)];
}
