import { reportFailure } from '../report.js';
import type { Channel } from './channel.js';

/** The system's number for a failed call, which OpenSSL prints and scripts read. */
export function errnoOf(error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  if ('errno' in error && typeof error.errno === 'number') return Math.abs(error.errno);
  return errnoOf(error instanceof AggregateError ? error.errors.at(-1) : error.cause);
}

/** Says why a connection failed: in OpenSSL's line for scripts, and then in plain words. */
export async function explain(error: unknown, channel: Channel | undefined): Promise<void> {
  channel?.view.failed(error);
  reportFailure(error);
}
