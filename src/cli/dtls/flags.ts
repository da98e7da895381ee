import type { Settings } from '../../config/settings.js';
import { usageError } from '../../wire/error.js';
import { srtpProfileIds } from '../../wire/srtp.js';
import { type FlagValues, group, inert, integer, parsed, toggle } from '../flags/table.js';
import { isDatagram } from '../protocol/versions.js';

export const DTLS_FLAGS = group('DTLS', {
  mtu: integer('BYTES', 'The largest packet to send, with its IP and UDP headers', { min: 256, max: 65_535 }),
  timeout: toggle('Send an unanswered handshake flight again after a quarter of a second, not a whole one'),
  use_srtp: parsed('PROFILES', 'The SRTP profiles to offer or accept, separated by colons', (word) =>
    srtpProfileIds(word.split(':')),
  ),
});

export const SERVER_DTLS_FLAGS = group(DTLS_FLAGS.title, {
  listen: inert('every DTLS client must return a cookie before anything is kept for it'),
});

export type DtlsFlags = FlagValues<typeof DTLS_FLAGS> & Parameters<typeof isDatagram>[0];

const FOR_STREAMS = ['unix', 'starttls', 'nbio_test', 'pause', 'early_data', 'stateless'];

const conflict = (message: string) => usageError('ERR_INCOMPATIBLE_OPTION_PAIR', message);

/** Checks the flags against the transport. Over TCP, OpenSSL ignores the others of this group, and so do we. */
export function datagramSettings(flags: DtlsFlags): Partial<Settings> {
  if (!isDatagram(flags)) {
    if ('listen' in flags) throw conflict('-listen needs -dtls, -dtls1 or -dtls1_2');
    return {};
  }
  const unfit = FOR_STREAMS.find((name) => name in flags);
  if (unfit) throw conflict(`-${unfit} cannot be used with DTLS`);
  return { heartbeat: true, srtpProfiles: flags.use_srtp };
}
