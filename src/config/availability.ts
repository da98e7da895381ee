import type { Primitives } from '../crypto/primitives.js';
import type { Group } from '../wire/groups.js';
import type { SignatureScheme } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';

// Whether the providers have all that an algorithm is made of.

export function hasSuite(crypto: Primitives, { cipher, hash, mac, exchange }: CipherSuite): boolean {
  return (
    (cipher.mode === 'null' || crypto.supports('cipher', cipher.algorithm)) &&
    crypto.supports('hash', hash) &&
    (!mac || crypto.supports('hash', mac)) &&
    (exchange !== 'dhe' || crypto.supports('group', 'dh'))
  );
}

export function hasGroup(crypto: Primitives, group: Group): boolean {
  return crypto.supports('group', group.name);
}

export function hasScheme(crypto: Primitives, { kind, hash }: SignatureScheme): boolean {
  return crypto.supports('signature', kind) && (!hash || crypto.supports('hash', hash));
}
