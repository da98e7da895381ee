import { detach } from '../../wire/bytes.js';
import { messageOf } from '../../wire/error.js';
import type { HashName } from '../../wire/schemes.js';
import { NodeAead } from '../default/ciphers.js';
import { defaultProvider } from '../default/provider.js';
import { unsupported } from '../errors.js';
import { isBuildingSnapshot } from '../node-crypto.js';
import type { Aead, KeyExchange } from '../primitives.js';
import type { Provider } from '../provider.js';
import { EvpAead } from './aead.js';
import { CipherContext, TAG_LENGTH } from './contexts.js';
import { HMAC_HASHES, type Hmac, testedHmac } from './hmac.js';
import { type Libcrypto, loadLibcrypto } from './libcrypto.js';
import { KNOWN_ANSWERS, passesSelfTest } from './self-test.js';
import { GROUP, testedX25519 } from './x25519.js';

/** Loading koffi takes about as long as node:crypto loses on this many records. */
const RECORDS_BEFORE_LOADING = 1000;

interface State {
  readonly contexts: ReadonlyMap<string, CipherContext>;
  readonly exchange?: KeyExchange | undefined;
  readonly hmacs?: Readonly<Record<string, Hmac>> | undefined;
  readonly failure?: string;
}

let state: State | undefined;
let records = 0;

function testedContexts(library: Libcrypto): Map<string, CipherContext> {
  const contexts = new Map<string, CipherContext>();
  for (const algorithm of KNOWN_ANSWERS.keys()) {
    if (!defaultProvider.supports('cipher', algorithm)) continue;
    const context = new CipherContext(library, algorithm);
    if (!passesSelfTest(algorithm, context.keyLength, (key) => new EvpAead(context, key, TAG_LENGTH))) {
      throw new Error(`${algorithm} failed its known-answer test`);
    }
    contexts.set(algorithm, context);
  }
  return contexts;
}

/** The rest of the provider serves without them. */
function testedHmacs(library: Libcrypto): State['hmacs'] {
  try {
    return Object.fromEntries(HMAC_HASHES.map((name) => [name, testedHmac(library, name)]));
  } catch {
    return undefined;
  }
}

const isHmacHash = (name: string) => HMAC_HASHES.includes(name as HashName);

function load(): State {
  if (state) return state;
  try {
    if (isBuildingSnapshot()) throw new Error('native code cannot go into a start-up snapshot');
    const library = loadLibcrypto();
    const hasGroup = defaultProvider.supports('group', GROUP);
    const exchange = hasGroup ? testedX25519(library) : undefined;
    state = { contexts: testedContexts(library), exchange, hmacs: testedHmacs(library) };
  } catch (error) {
    state = { contexts: new Map(), failure: messageOf(error) };
  }
  return state;
}

/** Loads the provider, and says why it cannot serve if that is so. */
export function evpFailure(): string | undefined {
  return load().failure;
}

/** Record protection, X25519 and HMAC by Node's own OpenSSL, called directly. */
export const evpProvider = {
  name: 'evp',
  supports(operation, name) {
    if (operation === 'group') return name === GROUP && load().exchange !== undefined;
    if (operation === 'hash') return isHmacHash(name) && load().hmacs !== undefined;
    return operation === 'cipher' && KNOWN_ANSWERS.has(name) && load().contexts.has(name);
  },
  hmac(name, key, data) {
    const hmac = load().hmacs?.[name];
    if (!hmac) throw unsupported(`evp has no HMAC with ${name}`);
    return hmac(key, data);
  },
  keyExchange(group): KeyExchange {
    const { exchange } = load();
    if (!exchange || group !== GROUP) throw unsupported(`evp has no ${group}`);
    return exchange;
  },
  aead(algorithm, key, tagLength): Aead {
    const context = load().contexts.get(algorithm);
    if (!context) throw unsupported(`evp has no ${algorithm}`);
    return new EvpAead(context, key, tagLength);
  },
} satisfies Provider;

function bestAead(algorithm: string, key: Buffer, tagLength: number): Aead {
  const context = load().contexts.get(algorithm);
  if (context && tagLength === TAG_LENGTH) return new EvpAead(context, key, tagLength);
  return new NodeAead(algorithm, key, tagLength);
}

/** A key made before the process was busy, which moves over when it is. */
class EarlyAead implements Aead {
  #aead: Aead;
  #waiting: { readonly algorithm: string; readonly key: Buffer; readonly tagLength: number } | undefined;

  constructor(algorithm: string, key: Buffer, tagLength: number) {
    this.#aead = new NodeAead(algorithm, key, tagLength);
    this.#waiting = { algorithm, key: detach(key), tagLength };
  }

  seal(nonce: Buffer, additional: Buffer, plaintext: Buffer, output: Buffer, offset: number): void {
    this.#current().seal(nonce, additional, plaintext, output, offset);
  }

  open(nonce: Buffer, additional: Buffer, sealed: Buffer): Buffer | undefined {
    return this.#current().open(nonce, additional, sealed);
  }

  dispose(): void {
    this.#aead.dispose();
    this.#waiting?.key.fill(0);
    this.#waiting = undefined;
  }

  #current(): Aead {
    if (this.#waiting && (state || ++records > RECORDS_BEFORE_LOADING)) {
      const { algorithm, key, tagLength } = this.#waiting;
      const successor = bestAead(algorithm, key, tagLength);
      this.dispose();
      this.#aead = successor;
    }
    return this.#aead;
  }
}

/** `evp` for those who did not ask for it: node:crypto stands in until loading pays, and for good if that fails. */
export const evpOnceBusy = {
  name: 'evp',
  supports: (operation, name) =>
    (KNOWN_ANSWERS.has(name) || name === GROUP || isHmacHash(name)) && defaultProvider.supports(operation, name),
  hmac: (name, key, data) => state?.hmacs?.[name]?.(key, data) ?? defaultProvider.hmac(name, key, data),
  keyExchange(group): KeyExchange {
    const standIn = defaultProvider.keyExchange(group);
    const best = () => (group === GROUP && state?.exchange) || standIn;
    return { offer: () => best().offer(), accept: (peerShare) => best().accept(peerShare) };
  },
  aead: (algorithm, key, tagLength) =>
    state ? bestAead(algorithm, key, tagLength) : new EarlyAead(algorithm, key, tagLength),
} satisfies Provider;

export function isEvp(provider: Provider): boolean {
  return provider === evpProvider || provider === evpOnceBusy;
}
