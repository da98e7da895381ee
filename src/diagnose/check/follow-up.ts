import type { Attempt } from '../attempt.js';
import { Prober } from '../probe/prober.js';

/** A further connection gets this many milliseconds, and so many times what it took to reach the server at first. */
const PATIENCE = 3000;
const REACH_FACTOR = 10;

/** For the connections that test a guess. They go to the same address, and do not wait as long as the first. */
export function followUp({ peer, settings, timings, phase }: Attempt): Prober {
  const { connect = 0, proxy = 0, starttls = 0 } = timings;
  const reach = connect + proxy + (phase === 'starttls' ? 0 : starttls);
  const timeout = Math.ceil(Math.min(PATIENCE + REACH_FACTOR * reach, peer.timeout / 2 || Number.POSITIVE_INFINITY));
  return new Prober({ ...peer, timeout }, settings.crypto);
}

/** Whether the server took the hello and did its part. What it makes of our certificate is another matter. */
export function gotThrough({ error, details }: Attempt): boolean {
  return !error || (details?.ownFinished !== undefined && details.certificateRequest !== undefined);
}
