// A user's provider is held to the interface: a result of the wrong kind is a failure, never a key or a verdict.
import { type Eventual, isPromise, printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { Aead, BlockCipher, KeyExchange, PrivateKey } from '../primitives.js';
import { METHODS, type Provider } from '../provider.js';
import { attempt } from './fallback.js';

function ignore(): void {}

/** Nobody waits for a promise that comes where none may, so its rejection must not end the process. */
function atOnce<T>(value: T): T {
  if (!isPromise(value)) return value;
  value.then(undefined, ignore);
  throw new TypeError('it returned a promise, which only sign and decrypt may do');
}

/** Without a `length`, any but zero. */
function bytes(value: unknown, length?: number): Buffer {
  atOnce(value);
  if (!(value instanceof Uint8Array)) throw new TypeError('it did not return bytes');
  if (length === undefined ? value.length === 0 : value.length !== length) {
    throw new RangeError(`it returned ${value.length} bytes${length === undefined ? '' : `, not ${length}`}`);
  }
  return Buffer.isBuffer(value) ? value : Buffer.from(value.buffer, value.byteOffset, value.length);
}

function eventualBytes(value: Eventual<unknown>): Eventual<Buffer> {
  return isPromise(value) ? value.then((result) => bytes(result)) : bytes(value);
}

/** A promise is truthy, and would pass for a good signature. */
function verdict(value: unknown): boolean {
  atOnce(value);
  if (typeof value !== 'boolean') throw new TypeError('it did not return true or false');
  return value;
}

function checkedAead(aead: Aead, tagLength: number): Aead {
  return {
    seal(...input) {
      // One that seals later, or into memory of its own, would leave the plaintext to be sent.
      if (atOnce(aead.seal(...input)) !== undefined)
        throw new TypeError('seal must write into the output and return nothing');
    },
    open(nonce, additional, sealed) {
      if (sealed.length < tagLength) return undefined;
      const plaintext = aead.open(nonce, additional, sealed);
      return plaintext === undefined ? undefined : bytes(plaintext, sealed.length - tagLength);
    },
    dispose() {
      try {
        atOnce(aead.dispose?.());
      } catch {
        // The key is no longer in use, and the connection has nothing to do about it.
      }
    },
  };
}

function checkedBlockCipher(cipher: BlockCipher): BlockCipher {
  return {
    encrypt: (iv, data) => bytes(cipher.encrypt(iv, data), data.length),
    decrypt: (iv, data) => bytes(cipher.decrypt(iv, data), data.length),
  };
}

function checkedExchange(exchange: KeyExchange, name: string): KeyExchange {
  return {
    offer() {
      const offer = atOnce(exchange.offer());
      return {
        share: bytes(offer.share),
        finish: (peerShare) => attempt([{ name }], 'finishing a key exchange', () => bytes(offer.finish(peerShare))),
      };
    },
    accept(peerShare) {
      const { share, secret } = atOnce(exchange.accept(peerShare));
      return { share: bytes(share), secret: bytes(secret) };
    },
  };
}

function checkedKey(key: PrivateKey): PrivateKey {
  if (typeof atOnce(key)?.sign !== 'function') throw new TypeError('it did not return a key with a sign method');
  return {
    spki: key.spki && bytes(key.spki),
    sign: (algorithm, data) => eventualBytes(key.sign(algorithm, data)),
    decrypt: key.decrypt && ((ciphertext) => eventualBytes(key.decrypt?.(ciphertext))),
  };
}

function checkShape(value: unknown, fallbackName: string | undefined): string {
  const refuse = (reason: string) => usageError('ERR_TLS_INVALID_PROVIDER', reason);
  const label = fallbackName === undefined ? 'a provider' : `the provider ${printable(fallbackName)}`;
  if (typeof value !== 'object' || value === null) throw refuse(`${label} must be an object`);
  const provider = value as Partial<Provider>;
  const name = provider.name ?? fallbackName;
  if (typeof name !== 'string' || !/^[\w.-]+$/.test(name)) {
    throw refuse(`${label} needs a name of letters, digits, dots and dashes`);
  }
  const present = METHODS.filter((method) => provider[method] !== undefined);
  if (present.length === 0) throw refuse(`the provider ${name} has none of the methods ${METHODS.join(', ')}`);
  const wrong = [...present, 'supports' as const].find((key) => provider[key] && typeof provider[key] !== 'function');
  if (wrong) throw refuse(`${wrong} of the provider ${name} must be a function`);
  return name;
}

export function checkedProvider(value: unknown, fallbackName?: string): Provider {
  const name = checkShape(value, fallbackName);
  const own = value as Required<Provider>;
  const methods: Required<Omit<Provider, 'name' | 'properties'>> = {
    supports: (operation, algorithm) =>
      attempt([{ name }], `supports(${operation}, ${algorithm})`, () =>
        Boolean(atOnce(own.supports(operation, algorithm))),
      ),
    random: (length) => bytes(own.random(length), length),
    hash: (hash, data) => bytes(own.hash(hash, data), HASH_LENGTHS[hash]),
    hmac: (hash, key, data) => bytes(own.hmac(hash, key, data), HASH_LENGTHS[hash]),
    aead: (algorithm, key, tagLength) => checkedAead(atOnce(own.aead(algorithm, key, tagLength)), tagLength),
    blockCipher: (algorithm, key) => checkedBlockCipher(atOnce(own.blockCipher(algorithm, key))),
    keyExchange: (group) => checkedExchange(atOnce(own.keyExchange(group)), name),
    diffieHellman: (parameters) => checkedExchange(atOnce(own.diffieHellman(parameters)), name),
    verify: (...input) => verdict(own.verify(...input)),
    rsaEncrypt: (key, plaintext) => bytes(own.rsaEncrypt(key, plaintext)),
    importPrivateKey: (der, format) => checkedKey(own.importPrivateKey(der, format)),
    openKey(uri, pin) {
      const key = own.openKey(uri, pin);
      return key ? checkedKey(key) : undefined;
    },
  };
  const offered = Object.entries(methods).filter(([method]) => own[method as keyof Provider]);
  return { ...Object.fromEntries(offered), name, properties: own.properties };
}
