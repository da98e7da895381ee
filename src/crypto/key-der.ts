// The little DER that providers need to hand keys to their libraries. Certificates are read in x509/.
import { providerFailure } from './errors.js';

export const INTEGER = 0x02;
export const BIT_STRING = 0x03;
export const OCTET_STRING = 0x04;
export const SEQUENCE = 0x30;

/** The content must be shorter than 64 KiB. */
export function element(tag: number, ...parts: Uint8Array[]): Buffer {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size & 0xff];
  return Buffer.concat([Buffer.of(tag, ...length), ...parts]);
}

export function withoutLeadingZeros(number: Buffer): Buffer {
  const first = number.findIndex((byte) => byte !== 0);
  return number.subarray(first < 0 ? number.length : first);
}

export function padded(number: Buffer, length: number): Buffer {
  const output = Buffer.alloc(length);
  output.set(number, length - number.length);
  return output;
}

export function integer(magnitude: Buffer): Buffer {
  const digits = withoutLeadingZeros(magnitude);
  return (digits[0] ?? 0x80) < 0x80 ? element(INTEGER, digits) : element(INTEGER, Buffer.of(0), digits);
}

export function subjectPublicKeyInfo(algorithm: Buffer, key: Uint8Array): Buffer {
  return element(SEQUENCE, element(SEQUENCE, algorithm), element(BIT_STRING, Buffer.of(0), key));
}

/** The content reached by taking, at each depth, the element with that index. */
export function contentAt(der: Buffer, ...path: number[]): Buffer {
  let content = der;
  for (const index of path) {
    let rest = content;
    for (let skipped = 0; skipped <= index; skipped++) [content, rest] = split(rest);
  }
  return content;
}

function split(der: Buffer): [content: Buffer, rest: Buffer] {
  const first = der[1] ?? 0x80;
  const lengthBytes = first < 0x80 ? 0 : first - 0x80;
  const start = 2 + lengthBytes;
  if (first === 0x80 || lengthBytes > 2 || start > der.length) throw providerFailure('a key has malformed DER');
  const end = start + (lengthBytes ? der.readUIntBE(2, lengthBytes) : first);
  if (end > der.length) throw providerFailure('a key has truncated DER');
  return [der.subarray(start, end), der.subarray(end)];
}

/** The content of a SubjectPublicKeyInfo's bit string. */
export function subjectPublicKey(spki: Buffer): Buffer {
  return contentAt(spki, 0, 1).subarray(1);
}
