import type { MemoryStore } from '../../session/memory-store.js';
import { TLS13 } from '../../wire/versions.js';
import { type Facts, isReused } from './facts.js';

/** The counts behind s_server's `S` letter. */
export class Statistics {
  accepts = 0;
  renegotiations = 0;
  finished = 0;
  hits = 0;
  misses = 0;
  cache: MemoryStore | undefined;
  /** -ext_cache */
  isCacheExternal = false;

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

  toString(): string {
    const { items = 0, capacity = 0, expired = 0, evicted = 0 } = this.cache?.usage ?? {};
    const rows: [number, string][] = [
      [items, 'items in the session cache'],
      [0, 'client connects (SSL_connect())'],
      [0, 'client renegotiates (SSL_connect())'],
      [0, 'client connects that finished'],
      [this.accepts, 'server accepts (SSL_accept())'],
      [this.renegotiations, 'server renegotiates (SSL_accept())'],
      [this.finished, 'server accepts that finished'],
      [this.hits, 'session cache hits'],
      [this.misses, 'session cache misses'],
      [expired, 'session cache timeouts'],
      [this.isCacheExternal ? this.hits : 0, 'callback cache hits'],
      [evicted, `cache full overflows (${capacity} allowed)`],
    ];
    return rows.map(([count, label]) => `${String(count).padStart(4)} ${label}\n`).join('');
  }
}
