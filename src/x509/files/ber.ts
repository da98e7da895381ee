import { fault } from './fault.js';

const MAX_DEPTH = 40;
const MAX_CHILDREN = 100_000;
const MAX_OID_BYTES = 64;
const CONSTRUCTED = 0x20;

export const BER = { integer: 0x02, bits: 0x03, octets: 0x04, oid: 0x06, sequence: 0x30, set: 0x31, tagged: 0xa0 };

const cutOff = () => fault('cutOff', 'the data is cut off: it ends in the middle of a structure');
const malformed = () => fault('malformed', 'the data is damaged: its ASN.1 structure is not the expected one');

/**
 * An element of a container. Windows, Java and NSS write PKCS#7 and PKCS#12 with indefinite lengths and strings in
 * pieces (X.690, section 8), which the strict reader of certificates must refuse.
 */
export class Ber {
  readonly tag: number;
  readonly #bytes: Buffer;
  readonly #content: Buffer;
  readonly #depth: number;
  #children: Ber[] | undefined;

  /** Reads the element at the start of `input`; more may follow it. */
  constructor(input: Buffer, depth = 0) {
    if (depth > MAX_DEPTH) throw fault('limit', `the data is nested more than ${MAX_DEPTH} deep`);
    const [tag, first] = input;
    if (tag === undefined || first === undefined) throw cutOff();
    if ((tag & 0x1f) === 0x1f || first > 0x84 || (first === 0x80 && !(tag & CONSTRUCTED))) throw malformed();
    this.tag = tag;
    this.#depth = depth;
    const start = first > 0x80 ? 2 + first - 0x80 : 2;
    if (start > input.length) throw cutOff();
    let length = first > 0x80 ? input.readUIntBE(2, start - 2) : first;
    if (first === 0x80) {
      this.#children = readElements(input.subarray(start), depth + 1, true);
      length = this.#children.reduce((sum, child) => sum + child.bytes.length, 0);
    }
    const end = start + length + (first === 0x80 ? 2 : 0);
    if (end > input.length) throw cutOff();
    this.#bytes = input.subarray(0, end);
    this.#content = input.subarray(start, start + length);
  }

  /** The whole element, with its tag and length. */
  get bytes(): Buffer {
    return this.#bytes;
  }

  get children(): readonly Ber[] {
    if (!(this.tag & CONSTRUCTED)) throw malformed();
    this.#children ??= readElements(this.#content, this.#depth + 1, false);
    return this.#children;
  }

  at(index: number): Ber {
    const child = this.children[index];
    if (!child) throw malformed();
    return child;
  }

  /** The value of an OCTET STRING, which may be implicitly tagged. */
  octets(): Buffer {
    if (this.tag & CONSTRUCTED) return Buffer.concat(this.children.map((piece) => piece.octets()));
    return this.#content;
  }

  /** A positive INTEGER, big-endian with no leading zeros. */
  magnitude(): Buffer {
    if (this.tag !== BER.integer || (this.#content[0] ?? 0x80) & 0x80) throw malformed();
    const start = this.#content.findIndex((byte) => byte !== 0);
    return this.#content.subarray(start < 0 ? this.#content.length : start);
  }

  number(): number {
    return this.magnitude().reduce((value, byte) => value * 256 + byte, 0);
  }

  oid(): string {
    if (this.tag !== BER.oid || this.#content.length > MAX_OID_BYTES) throw malformed();
    const arcs: number[] = [];
    let arc = 0;
    for (const byte of this.#content) {
      arc = arc * 128 + (byte & 0x7f);
      if (byte & 0x80) continue;
      const top = Math.min(2, Math.floor(arc / 40));
      arcs.push(...(arcs.length === 0 ? [top, arc - top * 40] : [arc]));
      arc = 0;
    }
    return arcs.join('.');
  }
}

/** Elements side by side, up to the end of `input` or, if `terminated`, up to two zero bytes. */
export function readElements(input: Buffer, depth = 0, terminated = false): Ber[] {
  const elements: Ber[] = [];
  let offset = 0;
  while (terminated ? input[offset] !== 0 || input[offset + 1] !== 0 : offset < input.length) {
    if (elements.length === MAX_CHILDREN) throw fault('limit', `a list has more than ${MAX_CHILDREN} elements`);
    const element = new Ber(input.subarray(offset), depth);
    elements.push(element);
    offset += element.bytes.length;
  }
  return elements;
}
