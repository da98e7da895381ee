import type { Psk } from '../../handshake/hooks.js';
import { usageError } from '../../wire/error.js';
import { TLS13 } from '../../wire/versions.js';
import type { FlagValues } from '../flags/table.js';
import type { PSK_FLAGS } from './flags.js';

const DEFAULT_IDENTITY = 'Client_identity';

export type NamedPsk = Psk & { readonly identity: string };

/** The key for TLS 1.3, or the one for older versions. */
export type PskChoice = (tls13: boolean) => NamedPsk | undefined;

async function pskFromSession(path: string): Promise<Psk> {
  const { version, secret, suite, maxEarlyData, alpn } = (await import('./session-file.js')).loadSession(path);
  if (version !== TLS13) throw usageError('ERR_TLS_INVALID_SESSION', `-psk_session: ${path} is not a TLS 1.3 session`);
  return { key: secret, suite, maxEarlyData, alpn };
}

/** Undefined if the flags give no key. */
export async function pskFromFlags(flags: FlagValues<typeof PSK_FLAGS>): Promise<PskChoice | undefined> {
  const identity = flags.psk_identity ?? DEFAULT_IDENTITY;
  const plain = flags.psk && { identity, key: flags.psk };
  const newer = flags.psk_session === undefined ? plain : { identity, ...(await pskFromSession(flags.psk_session)) };
  return newer && ((tls13) => (tls13 ? newer : plain));
}
