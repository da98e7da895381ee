import type { AlgorithmChoices } from '../../config/algorithms.js';
import { usageError } from '../../wire/error.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13, type Version } from '../../wire/versions.js';
import type { FlagValues } from '../flags/table.js';
import type { PROTOCOL_FLAGS } from './flags.js';

type Flags = FlagValues<typeof PROTOCOL_FLAGS>;
type VersionFlags = readonly (readonly [flag: keyof Flags, version: Version | undefined])[];

const ONLY: VersionFlags = [
  ['ssl3', SSL3],
  ['tls1', TLS10],
  ['tls1_1', TLS11],
  ['tls1_2', TLS12],
  ['tls1_3', TLS13],
  ['dtls', undefined],
  ['dtls1', TLS11],
  ['dtls1_2', TLS12],
];

const WITHOUT: VersionFlags = [
  ['no_ssl3', SSL3],
  ['no_tls1', TLS10],
  ['no_tls1_1', TLS11],
  ['no_tls1_2', TLS12],
  ['no_tls1_3', TLS13],
];

export function isDatagram(flags: Pick<Flags, 'dtls' | 'dtls1' | 'dtls1_2'>): boolean {
  return Boolean(flags.dtls ?? flags.dtls1 ?? flags.dtls1_2);
}

/** As in OpenSSL, -min_protocol and -max_protocol each replace their end of a flag such as -tls1_2. */
export function versionChoices(flags: Flags): AlgorithmChoices {
  const only = ONLY.filter(([flag]) => flags[flag]);
  const without = WITHOUT.filter(([flag]) => flags[flag]);
  const [first, second = without[0]] = only;
  if (first && second) {
    throw usageError('ERR_INVALID_ARG_VALUE', `-${first[0]} and -${second[0]} cannot be used together`);
  }
  const datagram = isDatagram(flags);
  const kind = datagram ? 'datagram' : 'stream';
  return {
    datagram,
    minVersion: flags.min_protocol?.[kind]?.version ?? first?.[1],
    maxVersion: flags.max_protocol?.[kind]?.version ?? first?.[1],
    disabledVersions: without.flatMap(([, version]) => version ?? []),
  };
}
