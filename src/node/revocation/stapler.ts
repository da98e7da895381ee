// Keeps a server's OCSP response fresh. Handshakes drive it, so it has no timer to stop and an idle server asks nothing.
import type { Primitives } from '../../crypto/primitives.js';
import { detach, type Eventual } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { checkOcspResponse, expiryOf } from '../../x509/ocsp/check.js';
import { Validation } from '../../x509/path/validation.js';
import { fetchOcsp, type OcspRoute } from './ocsp.js';

const MIN_REFRESH = 30_000;
const MAX_REFRESH = 6 * 3_600_000;
const FIRST_RETRY = 1000;
const MAX_RETRY = 5 * 60_000;

export interface StaplerOptions extends OcspRoute {
  readonly certificate: Certificate;
  readonly issuer: Certificate;
  readonly crypto: Primitives;
  /** Staple even a response that clients should refuse, as a server for testing them does. */
  readonly passInvalid?: boolean;
  /** Told why a fetch brought nothing to staple. */
  readonly onError?: ((error: unknown) => void) | undefined;
  readonly now?: () => number;
}

class Stapler {
  readonly #options: StaplerOptions;
  readonly #now: () => number;
  #held: { readonly response: Buffer; readonly thisUpdate: number; readonly expiry: number } | undefined;
  #fetching: Promise<void> | undefined;
  #nextFetch = -Infinity;
  #retryDelay = FIRST_RETRY;

  constructor(options: StaplerOptions) {
    this.#options = options;
    this.#now = options.now ?? Date.now;
  }

  /** A handshake waits only when there is nothing valid to give it. */
  staple(): Eventual<Buffer | undefined> {
    if (this.#now() >= this.#nextFetch) {
      this.#fetching ??= this.#refresh().finally(() => {
        this.#fetching = undefined;
      });
    }
    return this.#current() ?? this.#fetching?.then(() => this.#current());
  }

  #current(): Buffer | undefined {
    return this.#held && this.#now() < this.#held.expiry ? this.#held.response : undefined;
  }

  async #refresh(): Promise<void> {
    const { certificate, issuer, crypto, onError } = this.#options;
    try {
      this.#adopt(detach(await fetchOcsp(certificate, issuer, crypto, this.#options)));
      this.#retryDelay = FIRST_RETRY;
    } catch (error) {
      this.#nextFetch = this.#now() + this.#retryDelay;
      this.#retryDelay = Math.min(this.#retryDelay * 2, MAX_RETRY);
      try {
        onError?.(error);
      } catch {
        // A listener's own fault must not end a handshake.
      }
    }
  }

  #adopt(response: Buffer): void {
    const { certificate, issuer, crypto, passInvalid } = this.#options;
    const time = this.#now();
    const validation = new Validation([certificate], { time, securityLevel: 0 }, crypto);
    const {
      status,
      detail,
      thisUpdate = time,
      nextUpdate,
    } = checkOcspResponse(validation, response, certificate, issuer);
    const expiry = expiryOf({ thisUpdate, nextUpdate });
    const refuse = (reason: string) => new TlsError('certificate', 'OCSP_VERIFY_FAILED', reason);
    if (status === 'invalid' || status === 'unknown') {
      if (passInvalid) this.#held = { response, thisUpdate: -Infinity, expiry: time + this.#retryDelay };
      throw refuse(detail);
    }
    if (expiry <= time) throw refuse('the OCSP response has expired');
    // A cache on the way may serve an older answer than the one that we hold.
    if (thisUpdate >= (this.#held?.thisUpdate ?? -Infinity)) this.#held = { response, thisUpdate, expiry };
    const halfLife = nextUpdate === undefined ? 0 : (nextUpdate - time) / 2;
    const wait = Math.min(Math.max(halfLife, MIN_REFRESH), MAX_REFRESH);
    this.#nextFetch = Math.min(time + wait, Math.max(this.#held?.expiry ?? 0, time + FIRST_RETRY));
  }
}

/** For `Credential.staple`. It gives undefined, and never fails, when there is no response to be had. */
export function createStapler(options: StaplerOptions): () => Eventual<Buffer | undefined> {
  const stapler = new Stapler(options);
  return () => stapler.staple();
}
