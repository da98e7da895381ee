import { protocolError } from '../wire/error.js';
import { padded, withoutLeadingZeros } from './key-der.js';
import type { DhParameters } from './primitives.js';

/** The least that OpenSSL computes with. What is strong enough is for the settings to say. */
const MIN_DH_BITS = 512;
/** A peer chooses the prime, and the work grows with the cube of its size. */
const MAX_DH_BITS = 8192;

export function bitLength(number: Buffer): number {
  const digits = withoutLeadingZeros(number);
  return digits.length === 0 ? 0 : digits.length * 8 + 24 - Math.clz32(digits[0] ?? 0);
}

/** Whether 1 < value < prime - 1, for an odd prime (RFC 7919, section 5.1). */
export function isInRange(value: Buffer, prime: Buffer): boolean {
  const digits = withoutLeadingZeros(value);
  if (digits.length > prime.length || bitLength(digits) < 2) return false;
  const limit = Buffer.from(prime);
  limit[limit.length - 1] = (prime.at(-1) ?? 0) & 0xfe;
  return padded(digits, prime.length).compare(limit) < 0;
}

/** The checks that cost nothing. The prime is never tested: that takes seconds at the sizes that a peer may choose. */
export function checkDhParameters({ prime, generator }: DhParameters): void {
  const bits = bitLength(prime);
  const refuse = (reason: string, message: string) => protocolError('illegal_parameter', reason, message);
  if (bits < MIN_DH_BITS) throw refuse('DH_KEY_TOO_SMALL', `the DH prime has ${bits} bits, under ${MIN_DH_BITS}`);
  if (bits > MAX_DH_BITS) throw refuse('BAD_DH_VALUE', `the DH prime has ${bits} bits, over ${MAX_DH_BITS}`);
  if ((prime.at(-1) ?? 0) % 2 === 0) throw refuse('BAD_DH_VALUE', 'the DH prime is even');
  if (!isInRange(generator, prime)) throw refuse('BAD_DH_VALUE', 'the DH generator is out of range');
}
