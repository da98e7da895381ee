import type { Seen } from '../../diagnose/causes/seen.js';
import { TlsError } from '../../wire/error.js';
import { reportFailure } from '../report.js';
import type { Channel } from './channel.js';

/** Says why a connection failed: in OpenSSL's line for scripts, and then in plain words. */
export async function explain(
  error: unknown,
  channel: Channel | undefined,
  route: Partial<Pick<Seen, 'phase' | 'dial' | 'servername'>> = {},
): Promise<void> {
  channel?.view.failed(error);
  // A mistake of the user's, or of ours, has nothing to do with the peer.
  if (!(error instanceof TlsError) || error.category === 'usage' || error.category === 'internal') {
    reportFailure(error);
    return;
  }
  const { isServer = false, datagram, details, settings, hello, firstBytes } = channel?.view ?? {};
  const waitingFor = channel?.socket.engine.waitingFor;
  const phase = channel ? 'handshake' : (route.phase ?? 'connect');
  const seen = { ...route, error, phase, datagram, details, settings, hello, firstBytes, waitingFor };
  process.stderr.write((await import('../explain.js')).explainFailure(seen, isServer));
}
