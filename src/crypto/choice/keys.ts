// Private keys, bound to the providers that may use them.
import type { PinSource, PrivateKey } from '../primitives.js';
import { KEY_TYPES } from '../signing.js';
import { attempt, attemptEventually } from './fallback.js';
import type { Candidate, Selection } from './selection.js';

interface Holder {
  readonly name: string;
  readonly key: PrivateKey;
}

/** `holdersFor` gives those that may use the key for a kind of signature, in the order in which they try. */
function combine(selection: Selection, spki: Buffer | undefined, holdersFor: (kind: string) => Holder[]): PrivateKey {
  const signers = new Map(Object.keys(KEY_TYPES).map((kind) => [kind, holdersFor(kind)]));
  const decrypters = holdersFor('rsa-pkcs1').flatMap(({ name, key }) =>
    key.decrypt ? [{ name, decrypt: key.decrypt.bind(key) }] : [],
  );
  return {
    spki,
    sign(algorithm, data) {
      const chain = signers.get(algorithm.kind);
      if (!chain?.length) throw selection.lacks(`${algorithm.kind} for this key`);
      return attemptEventually(chain, 'signing', ({ key }) => key.sign(algorithm, data));
    },
    decrypt:
      decrypters.length > 0
        ? (ciphertext) => attemptEventually(decrypters, 'RSA decryption', ({ decrypt }) => decrypt(ciphertext))
        : undefined,
  };
}

/** Gives the key at once to each provider that may come to use it, so that its DER need not be kept. */
export function importKey(selection: Selection, der: Buffer, format: 'pkcs8' | 'pkcs1' | 'sec1'): PrivateKey {
  const chainOf = (name: string) => selection.chain({ method: 'importPrivateKey', operation: 'signature', name });
  const holders = new Map<Candidate, Holder>();
  let failure: unknown;
  for (const link of new Set(Object.keys(KEY_TYPES).flatMap(chainOf))) {
    try {
      const key = attempt([link], 'importing a key', ({ provider }) => provider.importPrivateKey(der, format));
      holders.set(link, { name: link.name, key });
    } catch (error) {
      failure = error;
    }
  }
  if (holders.size === 0) throw failure ?? selection.lacks('private keys');
  const spki = [...holders.values()].find(({ key }) => key.spki)?.key.spki;
  return combine(selection, spki, (kind) => chainOf(kind).flatMap((link) => holders.get(link) ?? []));
}

/** A key that stays with its provider has no fallback. */
export function openKey(selection: Selection, uri: string, pin: PinSource | undefined): PrivateKey {
  for (const link of selection.allowed) {
    const key = attempt([link], 'opening a key', ({ provider }) => provider.openKey?.(uri, pin));
    if (!key) continue;
    const allows = (name: string) => link.algorithms?.({ method: 'openKey', operation: 'signature', name }) ?? true;
    return combine(selection, key.spki, (kind) => (allows(kind) ? [{ name: link.name, key }] : []));
  }
  throw selection.lacks('a key of that name');
}
