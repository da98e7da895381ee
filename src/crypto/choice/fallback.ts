// Handing an operation that one provider fails to the next.
import { detach, type Eventual, isPromise } from '../../wire/bytes.js';
import { messageOf, TlsError } from '../../wire/error.js';
import { disposed, providerFailure } from '../errors.js';
import type { Aead, BlockCipher, KeyExchange } from '../primitives.js';

interface Named {
  readonly name: string;
}

/** Throws unless another provider is left to try. A fault of the peer's is an answer and not a failure. */
function giveUpIfLast(chain: readonly Named[], link: Named, what: string, error: unknown): void {
  const isOurs = error instanceof TlsError;
  if (link !== chain.at(-1) && !(isOurs && error.category === 'protocol')) return;
  throw isOurs ? error : providerFailure(`the provider ${link.name} failed at ${what}: ${messageOf(error)}`, error);
}

export function attempt<Link extends Named, Result, Values extends unknown[]>(
  chain: readonly Link[],
  what: string,
  run: (link: Link, ...values: Values) => Result,
  ...values: Values
): Result {
  for (const link of chain) {
    try {
      return run(link, ...values);
    } catch (error) {
      giveUpIfLast(chain, link, what, error);
    }
  }
  throw providerFailure(`no provider can do ${what}`);
}

/** The same for an operation that may return a promise. */
export function attemptEventually<Link extends Named, Result>(
  chain: readonly Link[],
  what: string,
  run: (link: Link) => Eventual<Result>,
): Eventual<Result> {
  return attempt(chain, what, (link) => {
    const result = run(link);
    if (!isPromise(result)) return result;
    return Promise.resolve(result).catch((error) => {
      giveUpIfLast(chain, link, what, error);
      return attemptEventually(chain.slice(chain.indexOf(link) + 1), what, run);
    });
  });
}

/** The objects that a chain's providers make for one key or group, each when it is first needed. */
class Standby<Link extends Named, Made> {
  readonly made = new Map<Link, Made>();
  readonly #chain: readonly Link[];
  readonly #what: string;
  readonly #make: (link: Link) => Made;

  constructor(chain: readonly Link[], what: string, make: (link: Link) => Made) {
    this.#chain = chain;
    this.#what = what;
    this.#make = make;
    this.use(() => {});
  }

  use<Result>(run: (made: Made) => Result): Result {
    return attempt(this.#chain, this.#what, (link) => {
      const made = this.made.get(link) ?? this.#make(link);
      this.made.set(link, made);
      return run(made);
    });
  }
}

export function aeadWithFallback<Link extends Named>(
  chain: readonly Link[],
  what: string,
  key: Buffer,
  make: (link: Link, key: Buffer) => Aead,
): Aead {
  const ownKey = detach(key);
  let standby: Standby<Link, Aead> | undefined = new Standby(chain, what, (link) => make(link, ownKey));
  const use = <Result>(run: (aead: Aead) => Result): Result => {
    if (!standby) throw disposed();
    return standby.use(run);
  };
  return {
    seal(nonce, additional, plaintext, output, offset) {
      // A provider that fails half way through has already written over the plaintext.
      const original = Buffer.from(plaintext);
      use((aead) => aead.seal(nonce, additional, original, output, offset));
    },
    open: (nonce, additional, sealed) => use((aead) => aead.open(nonce, additional, sealed)),
    dispose() {
      for (const aead of standby?.made.values() ?? []) aead.dispose();
      standby = undefined;
      ownKey.fill(0);
    },
  };
}

export function blockCipherWithFallback<Link extends Named>(
  chain: readonly Link[],
  what: string,
  make: (link: Link) => BlockCipher,
): BlockCipher {
  const standby = new Standby(chain, what, make);
  return {
    encrypt: (iv, data) => standby.use((cipher) => cipher.encrypt(iv, data)),
    decrypt: (iv, data) => standby.use((cipher) => cipher.decrypt(iv, data)),
  };
}

/** An offer can be finished only by the provider that holds its private key. */
export function exchangeWithFallback<Link extends Named>(
  chain: readonly Link[],
  what: string,
  make: (link: Link) => KeyExchange,
): KeyExchange {
  const standby = new Standby(chain, what, make);
  return {
    offer: () => standby.use((exchange) => exchange.offer()),
    accept: (peerShare) => standby.use((exchange) => exchange.accept(peerShare)),
  };
}
