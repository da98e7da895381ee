import type { Invocation } from '../flags/parse.js';
import type { FlagGroup, FlagValues } from '../flags/table.js';
import type { PROTOCOL_FLAGS } from './flags.js';
import { isDatagram } from './versions.js';

/** The invocation with what -ssl_config and the configuration file add to it. Most have neither, and load nothing. */
export async function withSslConfig<Values extends FlagValues<typeof PROTOCOL_FLAGS> & { readonly config?: string }>(
  role: 'client' | 'server',
  invocation: Invocation<Values>,
  groups: readonly FlagGroup[],
): Promise<Invocation<Values>> {
  const { flags } = invocation;
  const path = flags.config ?? process.env.TLSMITH_CONF;
  if (flags.ssl_config === undefined && !path) return invocation;
  const { applySslConfig } = await import('./ssl-config.js');
  return applySslConfig(invocation, groups, { isServer: role === 'server', datagram: isDatagram(flags), path });
}
