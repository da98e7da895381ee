import type { Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { Keeper } from '../../session/keeper.js';
import { MemoryStore } from '../../session/memory-store.js';
import { loadDhParameters } from '../files.js';
import { lastOf } from '../flags/parse.js';
import type { ProtocolInvocation } from './settings.js';

/** The number 1 as OpenSSL's s_server keeps it in memory. Its sessions show it as their context. */
const DEFAULT_CONTEXT = Buffer.of(1, 0, 0, 0);
const DEFAULT_EARLY_DATA = 16384;

/** Tells of sessions on standard error, in the lines of OpenSSL's -ext_cache. */
class ReportingStore extends MemoryStore {
  override get(key: string): Buffer | undefined {
    const value = super.get(key);
    if (key.startsWith('session:')) process.stderr.write(`Lookup session: cache ${value ? 'hit' : 'miss'}\n`);
    return value;
  }

  override set(key: string, value: Buffer, ttl: number): void {
    super.set(key, value, ttl);
    if (key.startsWith('session:')) process.stderr.write('New session added to external cache\n');
  }
}

export function serverSettings({ flags, given }: ProtocolInvocation, crypto: Primitives): Partial<Settings> {
  const dhFile = flags.no_dhe ? undefined : flags.dhparam;
  return {
    dhParameters: flags.no_dhe ? 'none' : dhFile === undefined ? 'auto' : loadDhParameters(dhFile),
    statelessRetry: flags.stateless,
    sessions: new Keeper({ crypto, store: flags.ext_cache && new ReportingStore() }),
    sessionCache: !flags.no_cache,
    sessionContext: flags.context === undefined ? DEFAULT_CONTEXT : Buffer.from(flags.context),
    sessionIdPrefix: Buffer.from(flags.id_prefix ?? ''),
    ticketCount: flags.num_tickets,
    resumeEphemeral: !flags.no_resume_ephemeral,
    maxEarlyData: flags.max_early_data ?? (flags.early_data ? DEFAULT_EARLY_DATA : undefined),
    receiveMaxEarlyData: flags.recv_max_early_data,
    antiReplay: lastOf(given, 'anti_replay', 'no_anti_replay') !== 'no_anti_replay',
  };
}
