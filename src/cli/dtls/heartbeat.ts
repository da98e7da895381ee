import type { Connection } from '../../connection/connection.js';
import { reportFailure } from '../report.js';

/** The letter B. A peer that does not take heartbeats is no reason to end the connection. */
export function sendHeartbeat(engine: Connection): void {
  process.stderr.write('HEARTBEATING\n');
  try {
    engine.heartbeat();
  } catch (error) {
    reportFailure(error);
  }
}
