import type { Operation, PinSource, Primitives, PrivateKey } from './primitives.js';

/**
 * A source of cryptography. It has only the methods that it wants to serve. What one of them throws makes the next
 * provider try, so throw for a curve or key size that it lacks: `false` from `verify` is an answer, and is final.
 *
 * @example
 * const audited: Provider = {
 *   name: 'audited',
 *   properties: { fips: true },
 *   supports: (operation, name) => name === 'sha256',
 *   hash: (name, data) => createHash(name).update(data).digest(),
 * };
 * createSecureContext({ providers: [audited] });
 */
export interface Provider extends Partial<Omit<Primitives, 'equal' | 'openKey' | 'supports'>> {
  /** The value of its property `provider`. */
  readonly name: string;
  /** What a property query can ask for. `true` and `false` stand for `yes` and `no`. */
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
  /** Without this, each method is asked for every algorithm of its kind. */
  supports?(operation: Operation, name: string): boolean;
  /** Undefined for a name that is not this provider's. */
  openKey?(uri: string, pin?: PinSource): PrivateKey | undefined;
}

export type Method = Exclude<keyof Provider, 'name' | 'properties' | 'supports'>;

export const METHODS: readonly Method[] = [
  'random',
  'hash',
  'hmac',
  'aead',
  'blockCipher',
  'keyExchange',
  'diffieHellman',
  'verify',
  'rsaEncrypt',
  'importPrivateKey',
  'openKey',
];
