// The bytes that C is given.
import { providerFailure } from '../errors.js';
import type { Libcrypto } from './libcrypto.js';

/** C trusts what it is told, so nothing reaches it that is not bytes of a known length. */
export function checkBytes(what: string, bytes: Buffer, least: number, most: number): void {
  if (bytes instanceof Uint8Array && bytes.length >= least && bytes.length <= most) return;
  throw providerFailure(`the ${what} is not bytes of a length that it can take`);
}

/** Memory that stays at one address, which crosses into C faster than a buffer does. */
export function fixed(library: Libcrypto, length: number): { readonly bytes: Buffer; readonly address: bigint } {
  const bytes = Buffer.allocUnsafeSlow(length).fill(0);
  return { bytes, address: library.addressOf(bytes) };
}
