import { usageError } from '../wire/error.js';
import { constructed, TAG } from './der.js';

/** A part that is undefined is left out, which is how an OPTIONAL field is written. */
type Part = Uint8Array | undefined;

function element(tag: number, ...parts: readonly Part[]): Buffer {
  let length = 0;
  for (const part of parts) length += part?.length ?? 0;
  const size = length < 0x80 ? 0 : byteCount(length);
  const bytes = Buffer.allocUnsafe(2 + size + length);
  bytes[0] = tag;
  bytes[1] = size === 0 ? length : 0x80 | size;
  let at = size === 0 ? 2 : bytes.writeUIntBE(length, 2, size);
  for (const part of parts) {
    if (part) bytes.set(part, at);
    at += part?.length ?? 0;
  }
  return bytes;
}

function byteCount(value: number): number {
  let count = 1;
  for (let limit = 256; value >= limit; limit *= 256) count++;
  return count;
}

function digits(value: bigint, base: bigint): number[] {
  const list = [Number(value % base)];
  for (let rest = value / base; rest > 0n; rest /= base) list.unshift(Number(rest % base));
  return list;
}

/** A number that is not negative, or its big-endian bytes. */
function integer(value: number | bigint | Uint8Array): Buffer {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < 2 ** 47) {
    const size = byteCount(value * 2); // with room for the sign
    const bytes = Buffer.allocUnsafe(2 + size);
    bytes[0] = TAG.integer;
    bytes[1] = size;
    bytes.writeUIntBE(value, 2, size);
    return bytes;
  }
  const bytes = typeof value === 'object' ? [...value] : digits(BigInt(value), 256n);
  while (bytes[0] === 0) bytes.shift();
  if ((bytes[0] ?? 0x80) & 0x80) bytes.unshift(0);
  return element(TAG.integer, Buffer.from(bytes));
}

function oid(dotted: string): Buffer {
  if (!/^[0-2](\.\d+)+$/.test(dotted)) throw usageError('ERR_INVALID_ARG_VALUE', `${dotted} is not an OID`);
  const [first = 0n, second = 0n, ...rest] = dotted.split('.').map(BigInt);
  const bytes = [first * 40n + second, ...rest].flatMap((arc) =>
    digits(arc, 128n).map((digit, index, all) => (index < all.length - 1 ? digit | 0x80 : digit)),
  );
  return element(TAG.oid, Buffer.from(bytes));
}

function generalizedTime(milliseconds: number): Buffer {
  const text = new Date(milliseconds).toISOString().replace(/[-:T]|\.\d+/g, '');
  return element(TAG.generalizedTime, Buffer.from(text));
}

/** Writes DER from the inside out: `der.sequence(der.oid('1.2.3'), der.null())`. */
export const der = {
  element,
  integer,
  oid,
  generalizedTime,
  sequence: (...parts: readonly Part[]): Buffer => element(TAG.sequence, ...parts),
  set: (...members: readonly Uint8Array[]): Buffer => element(TAG.set, ...members.toSorted(Buffer.compare)),
  explicit: (number: number, inner: Part): Buffer | undefined => inner && element(constructed(number), inner),
  octets: (bytes: Uint8Array): Buffer => element(TAG.octetString, bytes),
  bits: (bytes: Uint8Array): Buffer => element(TAG.bitString, Buffer.of(0), bytes),
  utf8: (text: string): Buffer => element(TAG.utf8String, Buffer.from(text)),
  boolean: (value: boolean): Buffer => Buffer.of(TAG.boolean, 1, value ? 0xff : 0),
  null: (): Buffer => Buffer.of(TAG.null, 0),
};
