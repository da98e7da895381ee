import type { Primitives, PublicKey } from '../../crypto/primitives.js';
import { levelStrength, type Signed } from '../algorithms.js';
import type { Certificate } from '../certificate.js';
import { TlsaSet } from '../dane.js';
import { isSignedBy } from '../issuer.js';
import type { VerifyOptions } from '../verify-options.js';

/** The work that one chain may cause, over all the paths that are tried. */
const MAX_SIGNATURE_CHECKS = 128;
/** A CRL may be large, and the peer chooses how many keys claim to have signed it. */
const MAX_BYTES_WRONGLY_SIGNED = 128 << 20;
const MAX_COMPARISONS = 1 << 20;
const MAX_DESCRIBED = 1 << 20;
export const MAX_SEARCH_STEPS = 512;

/** Ends a verification that has used up its allowance. */
export class TooMuchWork extends Error {}

/** What all the paths of one chain share: the inputs, the clock and the allowance of work. */
export class Validation {
  readonly options: VerifyOptions;
  readonly crypto: Primitives;
  /** The certificates, beside those of the store, that paths are built from. */
  readonly pool: readonly Certificate[];
  /** Undefined when dates are not checked. */
  readonly now: number | undefined;
  /** The bits of security that keys and signatures must have. */
  readonly minStrength: number;
  readonly tlsa: TlsaSet | undefined;
  searchSteps = 0;
  readonly #signatures: { signed: Signed; key: PublicKey; good: boolean }[] = [];
  #wronglySigned = 0;
  #comparisons = 0;
  #described = 0;

  constructor(chain: readonly Certificate[], options: VerifyOptions, crypto: Primitives) {
    this.options = options;
    this.crypto = crypto;
    this.tlsa = options.dane && TlsaSet.of(options.dane.records, crypto);
    this.pool = [...(this.tlsa?.certificates ?? []), ...chain.slice(1), ...(options.untrusted ?? [])];
    this.now = options.ignoreTime ? undefined : (options.time ?? Date.now());
    this.minStrength = levelStrength(options.securityLevel ?? 1);
  }

  /** A signature counts against the allowance even if it is cached, so that no verdict depends on an earlier one. */
  isSignedBy(signed: Signed, key: PublicKey): boolean {
    const done = this.#signatures.find((each) => each.signed === signed && each.key === key);
    if (done) return done.good;
    if (this.#signatures.length >= MAX_SIGNATURE_CHECKS) {
      throw new TooMuchWork(`more than ${MAX_SIGNATURE_CHECKS} signatures would have to be checked`);
    }
    const good = isSignedBy(signed, key, this.crypto);
    this.#signatures.push({ signed, key, good });
    this.#wronglySigned += good ? 0 : signed.tbs.length;
    if (this.#wronglySigned > MAX_BYTES_WRONGLY_SIGNED) {
      throw new TooMuchWork(`wrong signatures over more than ${MAX_BYTES_WRONGLY_SIGNED} bytes were checked`);
    }
    return good;
  }

  willCompare(count: number): void {
    this.#comparisons += count;
    if (this.#comparisons > MAX_COMPARISONS) {
      throw new TooMuchWork(`more than ${MAX_COMPARISONS} names and policies would have to be compared`);
    }
  }

  /** The peer chooses both how many problems there are and how long the names in them are. */
  countDescription({ length }: string): void {
    this.#described += length;
    if (this.#described > MAX_DESCRIBED) {
      throw new TooMuchWork(`its problems take more than ${MAX_DESCRIBED} characters to describe`);
    }
  }

  /** Written so that a time that is not a number is outside every period. */
  isBefore(start: number): boolean {
    return this.now !== undefined && !(this.now >= start);
  }

  isPast(end: number | undefined): boolean {
    return this.now !== undefined && end !== undefined && !(this.now < end);
  }

  isCurrent({ notBefore, notAfter }: Certificate): boolean {
    return !this.isBefore(notBefore) && !this.isPast(notAfter);
  }
}
