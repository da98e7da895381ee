import { detach } from '../../wire/bytes.js';
import type { HashName } from '../../wire/schemes.js';
import { equal } from '../default/digests.js';
import { defaultProvider } from '../default/provider.js';
import { checkDhParameters } from '../dh-parameters.js';
import { isEvp } from '../evp/provider.js';
import type { KeyExchange, Operation, Primitives } from '../primitives.js';
import type { Method } from '../provider.js';
import { isUsable, suits } from '../signing.js';
import { cipherMethod, groupMethod } from './algorithms.js';
import { aeadWithFallback, attempt, blockCipherWithFallback, exchangeWithFallback } from './fallback.js';
import { importKey, openKey } from './keys.js';
import type { Candidate, Selection, Serving } from './selection.js';

const METHODS_NEEDED: Readonly<Record<Operation, (name: string) => Method[]>> = {
  hash: () => ['hash', 'hmac'],
  cipher: (name) => [cipherMethod(name)],
  group: (name) => [groupMethod(name)],
  signature: () => ['verify'],
};

function remembering<Value>(make: (name: string) => Value): (name: string) => Value {
  const made = new Map<string, Value>();
  return (name) => {
    let value = made.get(name);
    if (value === undefined) {
      value = make(name);
      made.set(name, value);
    }
    return value;
  };
}

/** Looks up the chain of an algorithm, which is never empty. */
function router<Name extends Method>(selection: Selection, method: Name, operation?: Operation) {
  return remembering((name) => {
    const chain = selection.chain({ method, operation, name });
    if (chain.length === 0) throw selection.lacks(method === 'random' ? 'random bytes' : `${name} (${method})`);
    return chain;
  });
}

/** Records are the hot path, and what our own providers fail at no other could do. */
function needsNoStandby({ provider }: Candidate): boolean {
  return provider === defaultProvider || isEvp(provider);
}

// A handshake makes dozens of these calls, so they are spared a closure each.
const callRandom = ({ provider }: Serving<'random'>, length: number) => provider.random(length);
const callHash = ({ provider }: Serving<'hash'>, name: HashName, data: Buffer) => provider.hash(name, data);
const callHmac = ({ provider }: Serving<'hmac'>, name: HashName, key: Buffer, data: Buffer) =>
  provider.hmac(name, key, data);

/** Throws if the selection lacks what every connection needs. */
export function bind(selection: Selection): Primitives {
  const generators = router(selection, 'random')('random');
  const hashes = router(selection, 'hash', 'hash');
  const hmacs = router(selection, 'hmac', 'hash');
  const aeads = router(selection, 'aead', 'cipher');
  const blockCiphers = router(selection, 'blockCipher', 'cipher');
  const groups = router(selection, 'keyExchange', 'group');
  const finiteFields = router(selection, 'diffieHellman', 'group');
  const verifiers = remembering((name) => selection.chain({ method: 'verify', operation: 'signature', name }));
  const encrypters = router(selection, 'rsaEncrypt', 'signature');
  const support = (operation: Operation) =>
    remembering((name) =>
      METHODS_NEEDED[operation](name).every((method) => selection.chain({ method, operation, name }).length > 0),
    );
  const supported = {
    hash: support('hash'),
    cipher: support('cipher'),
    group: support('group'),
    signature: support('signature'),
  };
  hashes('sha256');
  hmacs('sha256');

  return {
    supports: (operation, name) => supported[operation](name),
    equal,
    random: (length) => attempt(generators, 'random', callRandom, length),
    hash: (name, data) => attempt(hashes(name), name, callHash, name, data),
    hmac: (name, key, data) => attempt(hmacs(name), 'hmac', callHmac, name, key, data),
    aead(algorithm, key, tagLength) {
      const chain = aeads(algorithm);
      const make = ({ provider }: Serving<'aead'>, bytes: Buffer) => provider.aead(algorithm, bytes, tagLength);
      if (chain[0] && needsNoStandby(chain[0])) return attempt(chain, algorithm, (link) => make(link, key));
      return aeadWithFallback(chain, algorithm, key, make);
    },
    blockCipher(algorithm, key) {
      const ownKey = detach(key);
      const chain = blockCiphers(algorithm);
      return blockCipherWithFallback(chain, algorithm, ({ provider }) => provider.blockCipher(algorithm, ownKey));
    },
    keyExchange: remembering(
      (group): KeyExchange => exchangeWithFallback(groups(group), group, ({ provider }) => provider.keyExchange(group)),
    ),
    diffieHellman(parameters) {
      checkDhParameters(parameters);
      return exchangeWithFallback(finiteFields('dh'), 'dh', ({ provider }) => provider.diffieHellman(parameters));
    },
    verify(key, algorithm, data, signature) {
      const chain = verifiers(algorithm.kind);
      if (chain.length === 0 || !suits(key, algorithm) || !isUsable(key)) return false;
      return attempt(chain, 'verifying', ({ provider }) => provider.verify(key, algorithm, data, signature));
    },
    rsaEncrypt: (key, plaintext) =>
      attempt(encrypters('rsa-pkcs1'), 'RSA encryption', ({ provider }) => provider.rsaEncrypt(key, plaintext)),
    importPrivateKey: (der, format) => importKey(selection, der, format),
    openKey: (uri, pin) => openKey(selection, uri, pin),
  };
}
