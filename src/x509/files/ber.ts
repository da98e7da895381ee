import { fault } from './fault.js';

const MAX_DEPTH = 40;
/** Room for as many certificates as a file may hold. */
const MAX_ELEMENTS = 400_000;
const MAX_OID_BYTES = 64;
const CONSTRUCTED = 0x20;

export const BER = { integer: 0x02, bits: 0x03, octets: 0x04, oid: 0x06, sequence: 0x30, set: 0x31, tagged: 0xa0 };

const cutOff = () => fault('cutOff', 'the data is cut off: it ends in the middle of a structure');
const malformed = () => fault('malformed', 'the data is damaged: its ASN.1 structure is not the expected one');

/** Shared by all the elements of one file, those inside its strings and its ciphertexts too. */
export class ElementCount {
  #count = 0;

  add(): void {
    if (++this.#count > MAX_ELEMENTS) throw fault('limit', `the data has more than ${MAX_ELEMENTS} ASN.1 elements`);
  }
}

/**
 * An element of a container. Windows, Java and NSS write PKCS#7 and PKCS#12 with indefinite lengths and strings in
 * pieces (X.690, section 8), which the strict reader of certificates must refuse.
 */
export class Ber {
  readonly tag: number;
  /** The offset in the input of what follows the element. */
  readonly end: number;
  readonly #input: Buffer;
  readonly #start: number;
  readonly #body: number;
  readonly #count: ElementCount;
  readonly #depth: number;
  #children: Ber[] | undefined;

  /** Reads the element at `start`; more may follow it. */
  constructor(input: Buffer, count: ElementCount, start = 0, depth = 0) {
    if (depth > MAX_DEPTH) throw fault('limit', `the data is nested more than ${MAX_DEPTH} deep`);
    count.add();
    const tag = input[start];
    const first = input[start + 1];
    if (tag === undefined || first === undefined) throw cutOff();
    if ((tag & 0x1f) === 0x1f || first > 0x84 || (first === 0x80 && !(tag & CONSTRUCTED))) throw malformed();
    const body = start + 2 + Math.max(0, first - 0x80);
    if (body > input.length) throw cutOff();
    if (first === 0x80) {
      this.#children = readElements(input, count, { start: body, depth: depth + 1, terminated: true });
      this.end = (this.#children.at(-1)?.end ?? body) + 2;
    } else {
      this.end = body + (first > 0x80 ? input.readUIntBE(start + 2, first - 0x80) : first);
    }
    if (this.end > input.length) throw cutOff();
    this.tag = tag;
    this.#input = input;
    this.#start = start;
    this.#body = body;
    this.#count = count;
    this.#depth = depth;
  }

  /** The whole element, with its tag and length. */
  get bytes(): Buffer {
    return this.#input.subarray(this.#start, this.end);
  }

  /** Only of an element whose length is definite. */
  get #content(): Buffer {
    return this.#input.subarray(this.#body, this.end);
  }

  get children(): readonly Ber[] {
    if (!(this.tag & CONSTRUCTED)) throw malformed();
    this.#children ??= readElements(this.#content, this.#count, { depth: this.#depth + 1 });
    return this.#children;
  }

  /** The element that is encoded in an OCTET STRING. */
  inner(): Ber {
    return new Ber(this.octets(), this.#count);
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
export function readElements(
  input: Buffer,
  count: ElementCount,
  { start = 0, depth = 0, terminated = false } = {},
): Ber[] {
  const elements: Ber[] = [];
  for (let offset = start; terminated ? input[offset] !== 0 || input[offset + 1] !== 0 : offset < input.length; ) {
    const element = new Ber(input, count, offset, depth);
    elements.push(element);
    offset = element.end;
  }
  return elements;
}
