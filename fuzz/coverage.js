import { statSync } from 'node:fs';
import { Session } from 'node:inspector/promises';

/** V8's block coverage of one script, which must be loaded after `start`. */
export class Coverage {
  #session = new Session();
  #url;
  /** One byte for each character of the script. */
  #seen;
  #latest;

  constructor(url) {
    this.#url = url.href;
    this.#seen = new Uint8Array(statSync(url).size);
    this.#latest = new Uint8Array(this.#seen.length);
  }

  async start() {
    this.#session.connect();
    await this.#session.post('Profiler.enable');
    await this.#session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  }

  /** Whether code has run since the last call that `accept` has never taken in. */
  async hasGrown() {
    const { result } = await this.#session.post('Profiler.takePreciseCoverage');
    this.#latest.fill(0);
    // Outer ranges come before those inside them.
    for (const { ranges } of result.find(({ url }) => url === this.#url)?.functions ?? []) {
      for (const { startOffset, endOffset, count } of ranges) this.#latest.fill(count && 1, startOffset, endOffset);
    }
    for (let at = 0; at < this.#seen.length; at++) if (this.#latest[at] > this.#seen[at]) return true;
    return false;
  }

  accept() {
    for (let at = 0; at < this.#seen.length; at++) this.#seen[at] |= this.#latest[at];
  }
}
