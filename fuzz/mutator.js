// Changes inputs at random. Most formats here are nested lengths, so most changes mend the lengths around them.
import { tlv } from '../test/support/der.js';
import { MAX_INPUT_BYTES } from './progress.js';

const EDGE_BYTES = [0, 1, 2, 0x1f, 0x20, 0x30, 0x40, 0x7f, 0x80, 0x81, 0x82, 0x84, 0xfe, 0xff];
const TAGS = [
  1, 2, 3, 4, 5, 6, 10, 12, 19, 20, 22, 23, 24, 28, 30, 0x24, 0x30, 0x31, 0x80, 0x81, 0x82, 0x87, 0xa0, 0xa1,
];
const MAX_STEPS = 4;
const MAX_DEPTH = 24;

const replaced = (bytes, start, end, piece) => Buffer.concat([bytes.subarray(0, start), piece, bytes.subarray(end)]);

/** The DER elements that fill `bytes`, or undefined. */
function elementsOf(bytes) {
  const elements = [];
  for (let start = 0; start < bytes.length; start = elements.at(-1).end) {
    const first = bytes[start + 1];
    const body = start + 2 + (first > 0x80 ? first - 0x80 : 0);
    if (body > bytes.length || first === 0x80 || first > 0x83) return undefined;
    const end = body + (first > 0x80 ? bytes.readUIntBE(start + 2, first - 0x80) : first);
    if (end > bytes.length) return undefined;
    elements.push({ tag: bytes[start], start, end, content: bytes.subarray(body, end) });
  }
  return elements.length > 0 ? elements : undefined;
}

export class Mutator {
  #state;
  #corpus;
  #words;

  /** `corpus` may grow afterwards. `words` are pieces of the format that chance would not hit on. */
  constructor(seed, corpus, words = []) {
    this.#state = seed | 0 || 1;
    this.#corpus = corpus;
    this.#words = words.map((word) => Buffer.from(word));
  }

  next() {
    let input = this.#pick(this.#corpus);
    for (let steps = 1 + this.#below(this.#below(MAX_STEPS) + 1); steps > 0; steps--) {
      const isDer = input[0] === 0x30 && this.#below(5) > 0;
      input = isDer ? this.#changeDer(input) : this.#changeBytes(input);
    }
    return input.subarray(0, MAX_INPUT_BYTES);
  }

  /** Marsaglia's xorshift. */
  #below(limit) {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return Math.floor(((this.#state >>> 0) / 2 ** 32) * limit);
  }

  #pick(list) {
    return list[this.#below(list.length)];
  }

  /** Mostly short. */
  #length(most) {
    return 1 + this.#below(Math.min(most, 1 << this.#below(11)));
  }

  #slice(bytes) {
    const start = this.#below(bytes.length);
    return bytes.subarray(start, start + this.#length(bytes.length));
  }

  #piece(bytes) {
    const kind = this.#below(this.#words.length > 0 ? 8 : 5);
    if (kind === 0) return Buffer.alloc(this.#length(300), this.#pick(EDGE_BYTES));
    if (kind === 1) return Buffer.from(Array.from({ length: this.#length(4) }, () => this.#below(256)));
    if (kind === 2) return this.#slice(bytes);
    if (kind === 3) return this.#slice(this.#pick(this.#corpus));
    if (kind === 4) return Buffer.concat(Array(this.#length(500)).fill(this.#slice(bytes).subarray(0, 32)));
    return this.#pick(this.#words);
  }

  #changeBytes(bytes) {
    const at = this.#below(bytes.length + 1);
    const overwrite = (piece) => replaced(bytes, at, at + piece.length, piece);
    const end = Math.min(bytes.length, at + this.#length(bytes.length));
    return this.#pick([
      () => overwrite(Buffer.of(bytes[at] ^ (1 << this.#below(8)))),
      () => overwrite(Buffer.of(bytes[at] + this.#below(9) - 4)),
      () => overwrite(Buffer.of(this.#pick(EDGE_BYTES))),
      () => overwrite(this.#piece(bytes)),
      () => this.#resize(bytes, at, at, this.#piece(bytes)),
      () => this.#resize(bytes, at, end, this.#piece(bytes)),
      () => this.#resize(bytes, at, end, Buffer.alloc(0)),
      () => this.#changeVector(bytes, at),
      () => bytes.subarray(0, at),
    ])();
  }

  /** Empties, doubles or replaces what the next likely length prefix covers. */
  #changeVector(bytes, from) {
    for (let at = from; at + 2 < bytes.length; at++) {
      const end = at + 2 + bytes.readUInt16BE(at);
      if (end === at + 2 || end > bytes.length) continue;
      const content = bytes.subarray(at + 2, end);
      const piece = this.#pick([Buffer.alloc(0), Buffer.concat([content, content]), this.#piece(bytes)]);
      return this.#resize(bytes, at + 2, end, piece);
    }
    return bytes;
  }

  /** Replaces a range, and mostly mends the 16-bit numbers that look like the lengths of vectors around it. */
  #resize(bytes, start, end, piece) {
    const result = replaced(bytes, start, end, piece);
    if (this.#below(4) === 0) return result;
    for (let at = 0, limit = bytes.length; at + 2 <= start; at++) {
      const reach = at + 2 + bytes.readUInt16BE(at);
      if (reach < end || reach > limit || (reach < limit && this.#below(4) === 0)) continue;
      result.writeUInt16BE((bytes.readUInt16BE(at) + result.length - bytes.length) & 0xffff, at);
      limit = reach;
      at++;
    }
    return result;
  }

  /** Some element of `bytes`, at any depth. */
  #someElement(bytes) {
    const element = this.#pick(elementsOf(bytes) ?? [undefined]);
    if (!element) return Buffer.of(5, 0);
    const descends = elementsOf(element.content) && this.#below(5) > 0;
    return descends ? this.#someElement(element.content) : bytes.subarray(element.start, element.end);
  }

  /** Changes one element, also inside an OCTET STRING, and writes the lengths around it anew. */
  #changeDer(bytes, depth = 0) {
    const elements = depth < MAX_DEPTH && elementsOf(bytes);
    if (!elements) return this.#changeBytes(bytes);
    // Half of the time by size, since most of what there is to change lies in the large elements.
    const offset = this.#below(bytes.length);
    const { tag, start, end, content } = this.#below(2) ? this.#pick(elements) : elements.find((e) => e.end > offset);
    if (this.#below(8) > 0) return replaced(bytes, start, end, tlv(tag, this.#changeDer(content, depth + 1)));
    const whole = bytes.subarray(start, end);
    const foreign = () => this.#someElement(this.#pick(this.#corpus));
    const change = this.#pick([
      () => Buffer.alloc(0),
      () => tlv(tag),
      () => tlv(this.#pick(TAGS), content),
      () => tlv(tag, whole),
      () => Buffer.concat(Array(1 + this.#length(MAX_INPUT_BYTES / whole.length)).fill(whole)),
      () => Buffer.concat([Buffer.of(tag | 0x20, 0x80), tag & 0x20 ? content : whole, Buffer.of(0, 0)]),
      () => Buffer.concat([foreign(), whole]),
      foreign,
    ]);
    return replaced(bytes, start, end, change());
  }
}
