/** How each key exchange of TLS 1.2 and older arrives at its premaster secret. */
import type { Primitives } from '../../crypto/primitives.js';
import { maskIfEqual, select } from '../../record/masks.js';
import { Writer } from '../../wire/writer.js';

export const RSA_PREMASTER_LENGTH = 48;
/** The one ECCurveType that RFC 8422 leaves. */
export const NAMED_CURVE = 3;

/** RFC 5246, section 8.1.2. */
export function withoutLeadingZeros(number: Buffer): Buffer {
  const start = number.findIndex((byte) => byte !== 0);
  return number.subarray(start < 0 ? number.length : start);
}

export function bitLength(number: Buffer): number {
  return number.length > 0 ? number.length * 8 + 24 - Math.clz32(number.readUInt8(0)) : 0;
}

/** Joins the secrets of a suite that has a PSK (RFC 4279, section 2). A suite may lack either, but never both. */
export function withPsk(secret: Buffer | undefined, psk: Buffer | undefined): Buffer {
  if (psk) {
    return new Writer()
      .vector(2, secret ?? Buffer.alloc(psk.length))
      .vector(2, psk)
      .finish();
  }
  if (secret) return secret;
  throw new Error('the key exchange gave no secret');
}

/**
 * The secret in a decrypted RSA block or, if its padding or version is wrong, a random one, chosen without a branch
 * so that the peer learns nothing of which it was (RFC 5246, section 7.4.7.1).
 */
export function unpadPremaster(crypto: Primitives, block: Buffer, helloVersion: number): Buffer {
  const premaster = crypto.random(RSA_PREMASTER_LENGTH);
  const start = block.length - RSA_PREMASTER_LENGTH;
  if (start < 11) return premaster;
  let good = maskIfEqual(block.readUInt16BE(0), 2) & maskIfEqual(block.readUInt8(start - 1), 0);
  for (let at = 2; at < start - 1; at++) good &= ~maskIfEqual(block.readUInt8(at), 0);
  good &= maskIfEqual(block.readUInt16BE(start), helloVersion);
  for (let at = 0; at < RSA_PREMASTER_LENGTH; at++) {
    premaster[at] = select(good, block.readUInt8(start + at), premaster.readUInt8(at));
  }
  return premaster;
}
