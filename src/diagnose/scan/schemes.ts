// Which signature schemes a server accepts in one version.
import { suiteName } from '../../wire/registry.js';
import { TLS12, TLS13, type Version } from '../../wire/versions.js';
import { wideOffer } from '../probe/hello.js';
import { type Listing, listOf, listTls13Schemes, merged } from '../probe/listing.js';
import { SKIPPED } from './questions.js';
import type { Scanner } from './version.js';

/** Before TLS 1.3 a suite fixes the kind of key, and some servers pick the suite before they look at the schemes. */
const KINDS = [/^TLS_(EC)?DHE_RSA/, /^TLS_ECDHE_ECDSA/, /^TLS_DHE_DSS/];
const ANY_KIND = [/^/];

/** These are the longest chains of hellos, so each starts with the first suite that serves, while others are sought. */
export class SchemeScan {
  readonly #scanner: Scanner;
  readonly #version: Version;
  readonly #isSkipped: boolean;
  readonly #started = new Map<RegExp, Promise<Listing<number>>>();

  constructor(scanner: Scanner, version: Version) {
    this.#scanner = scanner;
    this.#version = version;
    this.#isSkipped = scanner.skip.includes('signatureSchemes');
  }

  /** Call it with each suite that the server accepts. */
  readonly onSuite = (suite: number): void => {
    if (this.#version < TLS12 || this.#isSkipped) return;
    const kind = (this.#version === TLS13 ? ANY_KIND : KINDS).find((pattern) => pattern.test(suiteName(suite) ?? ''));
    if (!kind || this.#started.has(kind)) return;
    const listing = this.#list(suite);
    // An abort rejects it before anyone has asked for the result.
    listing.catch(() => {});
    this.#started.set(kind, listing);
  };

  #list(suite: number): Promise<Listing<number>> {
    const { prober, settings, handshakes } = this.#scanner;
    if (this.#version === TLS13) return listTls13Schemes(prober, settings, handshakes);
    const offer = wideOffer(this.#version, [suite]);
    return listOf(prober, offer, 'schemes', { known: prober.seenFor(offer).map(({ scheme }) => scheme) });
  }

  /** Once all suites are known. Undefined where nothing is signed under a scheme. */
  async result(): Promise<Listing<number> | undefined> {
    if (this.#version < TLS12) return undefined;
    if (this.#isSkipped) return SKIPPED;
    return this.#started.size > 0 ? merged(await Promise.all(this.#started.values())) : undefined;
  }
}
