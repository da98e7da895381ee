import { TlsError } from '../wire/error.js';

export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  enumerated: 0x0a,
  utf8String: 0x0c,
  numericString: 0x12,
  printableString: 0x13,
  t61String: 0x14,
  ia5String: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  visibleString: 0x1a,
  universalString: 0x1c,
  bmpString: 0x1e,
  sequence: 0x30,
  set: 0x31,
} as const;

/** The tag of a primitive `[number]`. */
export const primitive = (number: number): number => 0x80 | number;
/** The tag of a constructed `[number]`, which every EXPLICIT one is. */
export const constructed = (number: number): number => 0xa0 | number;

export const MAX_DER_DEPTH = 32;
const MAX_OID_BYTES = 128;
const UTC_TIME = /^\d{12}Z$/;
const GENERALIZED_TIME = /^\d{14}(?:\.\d{1,9})?Z$/;

export function malformed(what: string, reason: string): TlsError {
  return new TlsError('certificate', 'ERR_SSL_ASN1_LIB', `${what} is malformed: ${reason}`, {
    alert: 'bad_certificate',
  });
}

/** The one element that fills `bytes`. `what` opens each error message: "the certificate". */
export function parseDer(bytes: Buffer, what: string): Der {
  return new DerFields(bytes, 0, bytes.length, what, 0).only();
}

/**
 * One element of X.690's distinguished encoding. Nothing inside it is looked at until it is asked for, and nothing is
 * copied. Each reading method checks the tag, which is a parameter for the sake of IMPLICIT fields.
 */
export class Der {
  readonly tag: number;
  readonly #bytes: Buffer;
  readonly #start: number;
  readonly #body: number;
  readonly #end: number;
  readonly #what: string;
  readonly #depth: number;

  constructor(bytes: Buffer, start: number, body: number, end: number, what: string, depth: number) {
    this.tag = bytes[start] ?? 0;
    this.#bytes = bytes;
    this.#start = start;
    this.#body = body;
    this.#end = end;
    this.#what = what;
    this.#depth = depth;
  }

  /** Tag, length and content. */
  get raw(): Buffer {
    return this.#bytes.subarray(this.#start, this.#end);
  }

  /** The length of `raw`. */
  get size(): number {
    return this.#end - this.#start;
  }

  get content(): Buffer {
    return this.#bytes.subarray(this.#body, this.#end);
  }

  fault(reason: string): TlsError {
    return malformed(this.#what, reason);
  }

  expect(tag: number): this {
    if (this.tag === tag) return this;
    throw this.fault(`tag 0x${this.tag.toString(16)} at byte ${this.#start}, where 0x${tag.toString(16)} belongs`);
  }

  /** A cursor over the elements inside. */
  fields(tag: number = TAG.sequence): DerFields {
    this.expect(tag);
    if (this.#depth >= MAX_DER_DEPTH) throw this.fault(`it nests deeper than ${MAX_DER_DEPTH} levels`);
    return new DerFields(this.#bytes, this.#body, this.#end, this.#what, this.#depth + 1);
  }

  /** The members of a SEQUENCE OF or SET OF. */
  items(tag: number = TAG.sequence): Der[] {
    const fields = this.fields(tag);
    const items = [];
    while (!fields.done) items.push(fields.next());
    return items;
  }

  /** The one element inside an EXPLICIT tag or an OCTET STRING. */
  inner(): Der {
    return this.fields(this.tag).only();
  }

  octets(tag: number = TAG.octetString): Buffer {
    return this.expect(tag).content;
  }

  boolean(tag: number = TAG.boolean): boolean {
    this.expect(tag);
    if (this.#end - this.#body !== 1) throw this.fault('a BOOLEAN is not one byte long');
    return this.#bytes[this.#body] !== 0;
  }

  /** In two's complement, as encoded. */
  integer(tag: number = TAG.integer): Buffer {
    const content = this.octets(tag);
    const first = content[0];
    const second = content[1];
    if (first === undefined) throw this.fault('an INTEGER is empty');
    if (second !== undefined && first === (second & 0x80 ? 0xff : 0)) throw this.fault('an INTEGER is padded');
    return content;
  }

  /** The magnitude of an INTEGER that may not be negative, with no leading zero. */
  unsigned(tag: number = TAG.integer): Buffer {
    const content = this.integer(tag);
    if (content.readInt8(0) < 0) throw this.fault('an INTEGER is negative');
    return content.length > 1 && content[0] === 0 ? content.subarray(1) : content;
  }

  /** From 0 to 2^48 - 1. */
  number(tag: number = TAG.integer): number {
    const magnitude = this.unsigned(tag);
    if (magnitude.length > 6) throw this.fault('an INTEGER is too large');
    return magnitude.readUIntBE(0, magnitude.length);
  }

  /** A BIT STRING of whole bytes: a key or a signature. */
  bits(tag: number = TAG.bitString): Buffer {
    this.expect(tag);
    if (this.#body === this.#end || this.#bytes[this.#body] !== 0) throw this.fault('a BIT STRING is not whole bytes');
    return this.#bytes.subarray(this.#body + 1, this.#end);
  }

  /** The first 16 named bits of a BIT STRING: bit `n` of the ASN.1 definition is `1 << n`. */
  flags(tag: number = TAG.bitString): number {
    const content = this.octets(tag);
    const unused = content[0];
    if (unused === undefined || unused > 7) throw this.fault('a BIT STRING has an impossible length');
    const count = Math.min(16, (content.length - 1) * 8 - unused);
    let flags = 0;
    for (let bit = 0; bit < count; bit++) {
      if ((content[1 + (bit >> 3)] ?? 0) & (0x80 >> (bit & 7))) flags |= 1 << bit;
    }
    return flags;
  }

  /** Dotted decimal. */
  oid(tag: number = TAG.oid): string {
    this.expect(tag);
    if (this.#end - this.#body > MAX_OID_BYTES) throw this.fault('an OBJECT IDENTIFIER is too long');
    let text = '';
    let arc: number | bigint = 0;
    for (let at = this.#body; at < this.#end; at++) {
      const byte = this.#bytes[at] ?? 0;
      if (arc === 0 && byte === 0x80) throw this.fault('an OBJECT IDENTIFIER is padded');
      if (typeof arc === 'number' && arc < 2 ** 45) arc = arc * 128 + (byte & 0x7f);
      else arc = BigInt(arc) * 128n + BigInt(byte & 0x7f);
      if (byte & 0x80) continue;
      text += text ? `.${arc}` : firstArcs(arc);
      arc = 0;
    }
    if (!text || arc !== 0) throw this.fault('an OBJECT IDENTIFIER is cut short');
    return text;
  }

  /** A UTCTime or GeneralizedTime (RFC 5280, section 4.1.2.5), in milliseconds since 1970. */
  time(): number {
    const short = this.tag === TAG.utcTime;
    if (!short) this.expect(TAG.generalizedTime);
    const text = this.#bytes.toString('latin1', this.#body, this.#end);
    if (!(short ? UTC_TIME : GENERALIZED_TIME).test(text))
      throw this.fault('a date is not in the form that RFC 5280 requires');
    const at = short ? 0 : 2;
    const year = twoDigits(text, at) + 100 * (short ? (text < '50' ? 20 : 19) : twoDigits(text, 0));
    const [month, day] = [twoDigits(text, at + 2), twoDigits(text, at + 4)];
    const [hour, minute, second] = [twoDigits(text, at + 6), twoDigits(text, at + 8), twoDigits(text, at + 10)];
    const date = new Date(0);
    const midnight = date.setUTCFullYear(year, month - 1, day);
    if (date.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 59) {
      throw this.fault('a date does not exist');
    }
    return midnight + ((hour * 60 + minute) * 60 + second) * 1000;
  }

  /** Any of the character string types; undefined for another type. */
  text(): string | undefined {
    switch (this.tag) {
      case TAG.utf8String: {
        const text = this.#bytes.toString('utf8', this.#body, this.#end);
        if (text.includes('\ufffd') && !Buffer.from(text).equals(this.content)) throw this.fault('text is not UTF-8');
        return text;
      }
      case TAG.numericString:
      case TAG.printableString:
      case TAG.t61String:
      case TAG.ia5String:
      case TAG.visibleString:
        return this.#bytes.toString('latin1', this.#body, this.#end);
      case TAG.bmpString:
        return this.#wideText(2);
      case TAG.universalString:
        return this.#wideText(4);
      default:
        return undefined;
    }
  }

  #wideText(width: number): string {
    if ((this.#end - this.#body) % width) throw this.fault('a string ends within a character');
    let text = '';
    for (let at = this.#body; at < this.#end; at += width) {
      const code = this.#bytes.readUIntBE(at, width);
      if (code > 0x10ffff) throw this.fault('a string holds a character beyond Unicode');
      text += String.fromCodePoint(code);
    }
    return text;
  }
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) & 15) * 10 + (text.charCodeAt(at + 1) & 15);
}

function firstArcs(both: number | bigint): string {
  if (typeof both === 'number' && both < 80) return `${Math.floor(both / 40)}.${both % 40}`;
  return `2.${BigInt(both) - 80n}`;
}

/** Reads the elements of a constructed value in order. */
export class DerFields {
  readonly #bytes: Buffer;
  readonly #end: number;
  readonly #what: string;
  readonly #depth: number;
  #at: number;

  constructor(bytes: Buffer, start: number, end: number, what: string, depth: number) {
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
    this.#what = what;
    this.#depth = depth;
  }

  get done(): boolean {
    return this.#at >= this.#end;
  }

  next(): Der {
    const bytes = this.#bytes;
    const start = this.#at;
    let body = start + 2;
    if (body > this.#end) throw malformed(this.#what, 'it is cut short');
    if (((bytes[start] ?? 0) & 0x1f) === 0x1f) throw malformed(this.#what, 'it has a tag number above 30');
    let length = bytes[start + 1] ?? 0;
    if (length & 0x80) {
      const size = length & 0x7f;
      if (size === 0 || size > 4) throw malformed(this.#what, 'it has an indefinite or oversized length');
      if (body + size > this.#end) throw malformed(this.#what, 'it is cut short');
      length = bytes.readUIntBE(body, size);
      if (length < 0x80 || bytes[body] === 0) throw malformed(this.#what, 'a length is not in its shortest form');
      body += size;
    }
    if (body + length > this.#end) throw malformed(this.#what, 'it is cut short');
    this.#at = body + length;
    return new Der(bytes, start, body, this.#at, this.#what, this.#depth);
  }

  /** The next element, if it has this tag. */
  optional(tag: number): Der | undefined {
    return !this.done && this.#bytes[this.#at] === tag ? this.next() : undefined;
  }

  /** What is inside the next element, if that is `[number] EXPLICIT`. */
  explicit(number: number): Der | undefined {
    return this.optional(constructed(number))?.inner();
  }

  /** The next element, which must be the last. */
  only(): Der {
    const element = this.next();
    this.end();
    return element;
  }

  /** Refuses anything left over. */
  end(): void {
    if (!this.done) throw malformed(this.#what, `it has unexpected data at byte ${this.#at}`);
  }
}
