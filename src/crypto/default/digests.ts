import { HASH_LENGTHS, type HashName } from '../../wire/schemes.js';
import { nodeCrypto } from '../node-crypto.js';

/** Above this, copying the data behind the key costs more than `createHmac` does. */
const MAX_SHORT_MESSAGE = 384;
/** Until then, compiling the loops of the short way would take longer than they save. */
export const HMACS_BEFORE_SHORT_WAY = 256;
const MAX_BLOCK = 128;
const INNER_PAD = 0x36363636;
const OUTER_PAD = 0x5c5c5c5c;

const scratch = Buffer.alloc(MAX_BLOCK + MAX_SHORT_MESSAGE);
const words = new Int32Array(scratch.buffer, scratch.byteOffset, scratch.length / 4);
const prefixes: Uint8Array[] = [];
let hmacs = 0;

/** A digest comes back from Node in under half the time as a string, which needs no native allocation. */
function digestText(name: HashName, data: Uint8Array): string {
  return nodeCrypto.hash(name, data, 'binary');
}

function writeText(text: string, output: Buffer, offset: number): Buffer {
  for (let index = 0; index < text.length; index++) output[offset + index] = text.charCodeAt(index);
  return output;
}

function digestScratch(name: HashName, length: number): string {
  prefixes[length] ??= new Uint8Array(scratch.buffer, scratch.byteOffset, length);
  return digestText(name, prefixes[length]);
}

function maskKey(block: number, pad: number): void {
  for (let index = 0; index < block / 4; index++) words[index] = (words[index] ?? 0) ^ pad;
}

export function hash(name: HashName, data: Buffer): Buffer {
  return writeText(digestText(name, data), Buffer.alloc(HASH_LENGTHS[name]), 0);
}

/** RFC 2104. The key schedule's short messages take two one-shot hashes, which together cost less than an Hmac object. */
export function hmac(name: HashName, key: Buffer, data: Buffer): Buffer {
  const length = HASH_LENGTHS[name];
  const block = length > 32 ? MAX_BLOCK : 64;
  if (hmacs < HMACS_BEFORE_SHORT_WAY) hmacs++;
  if (hmacs < HMACS_BEFORE_SHORT_WAY || key.length > block || data.length > MAX_SHORT_MESSAGE) {
    return nodeCrypto.createHmac(name, key).update(data).digest();
  }
  scratch.set(key); // The rest of the block is zero, as every call leaves it.
  try {
    maskKey(block, INNER_PAD);
    scratch.set(data, block);
    writeText(digestScratch(name, block + data.length), scratch, block);
    maskKey(block, INNER_PAD ^ OUTER_PAD);
    return writeText(digestScratch(name, block + length), Buffer.alloc(length), 0);
  } finally {
    for (let index = (block + Math.max(data.length, length) - 1) >> 2; index >= 0; index--) words[index] = 0;
  }
}

export function equal(left: Buffer, right: Buffer): boolean {
  return left.length === right.length && nodeCrypto.timingSafeEqual(left, right);
}
