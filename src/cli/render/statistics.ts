import { TLS13 } from '../../wire/versions.js';
import { type Facts, isReused } from './facts.js';

/** The counts behind s_server's `S` letter. */
export class Statistics {
  accepts = 0;
  renegotiations = 0;
  finished = 0;
  hits = 0;
  misses = 0;

  countFinished(facts: Facts): void {
    const { hello, details } = facts;
    const offered =
      details.version === TLS13
        ? hello?.extensions.has('pre_shared_key')
        : hello?.extensions.get('session_ticket')?.length || (hello?.sessionId.length && !hello.supportedVersions);
    this.finished++;
    if (isReused(facts)) this.hits++;
    else if (offered) this.misses++;
  }

  /** OpenSSL's lines, less those about the insides of its session cache. */
  toString(): string {
    const rows: [number, string][] = [
      [0, 'client connects (SSL_connect())'],
      [0, 'client renegotiates (SSL_connect())'],
      [0, 'client connects that finished'],
      [this.accepts, 'server accepts (SSL_accept())'],
      [this.renegotiations, 'server renegotiates (SSL_accept())'],
      [this.finished, 'server accepts that finished'],
      [this.hits, 'session cache hits'],
      [this.misses, 'session cache misses'],
    ];
    return rows.map(([count, label]) => `${String(count).padStart(4)} ${label}\n`).join('');
  }
}
