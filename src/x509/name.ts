import type { Primitives } from '../crypto/primitives.js';
import { printable } from '../wire/bytes.js';
import { type Der, parseDer, TAG } from './der.js';
import { der } from './der-writer.js';
import { shortName } from './oids.js';

export interface Attribute {
  readonly oid: string;
  /** Undefined when the value is not a character string. */
  readonly text: string | undefined;
  readonly value: Der;
}

const MAX_NAME_ATTRIBUTES = 256;

/** A distinguished name. */
export class Name {
  readonly der: Buffer;
  /** The relative distinguished names, most significant first. */
  readonly rdns: readonly (readonly Attribute[])[];
  #key: string | undefined;

  constructor(element: Der) {
    this.der = element.raw;
    let count = 0;
    this.rdns = element.items().map((rdn) => {
      const members = rdn.items(TAG.set);
      if (members.length === 0) throw rdn.fault('a name has an empty component');
      count += members.length;
      if (count > MAX_NAME_ATTRIBUTES) throw rdn.fault(`a name has more than ${MAX_NAME_ATTRIBUTES} attributes`);
      return members.map(readAttribute);
    });
  }

  static parse(bytes: Buffer): Name {
    return new Name(parseDer(bytes, 'a distinguished name'));
  }

  /** The same for names that differ only in string type, ASCII case or spacing (RFC 5280, section 7.1). */
  get key(): string {
    this.#key ??= this.rdns.map((rdn) => `${rdn.map(attributeKey).sort().join('+')}/`).join('');
    return this.#key;
  }

  equals(other: Name): boolean {
    return this.der.equals(other.der) || this.key === other.key;
  }

  /** Whether this name lies in the subtree of `base`. */
  isWithin(base: Name): boolean {
    return this.key.startsWith(base.key);
  }

  /** The text of each attribute of one type. */
  values(oid: string): string[] {
    return this.rdns.flat().flatMap((each) => (each.oid === oid && each.text !== undefined ? [each.text] : []));
  }

  /** The eight hex digits that name a file in a folder made by `openssl rehash`. */
  hash(crypto: Primitives): string {
    const sets = this.rdns.map((rdn) => der.set(...rdn.map(canonicalAttribute)));
    return crypto.hash('sha1', Buffer.concat(sets)).readUInt32LE(0).toString(16).padStart(8, '0');
  }

  /** `O=Example, CN=localhost`, safe to print. `formatName` has the other styles. */
  toString(): string {
    const show = ({ oid, text, value }: Attribute) => `${shortName(oid)}=${text ?? `#${value.raw.toString('hex')}`}`;
    return printable(this.rdns.map((rdn) => rdn.map(show).join(' + ')).join(', '));
  }
}

function readAttribute(element: Der): Attribute {
  const fields = element.fields();
  const oid = fields.next().oid();
  const value = fields.only();
  return { oid, text: value.text(), value };
}

/** Unlike `toLowerCase`, never turns another character (the Kelvin sign) into an ASCII letter. */
export function asciiLower(text: string): string {
  return /[\u0080-\uffff]/.test(text) ? text.replace(/[A-Z]+/g, (run) => run.toLowerCase()) : text.toLowerCase();
}

function foldedText({ text, value }: Attribute): string | undefined {
  if (text === undefined || value.tag === TAG.numericString) return undefined;
  return asciiLower(text.replace(/[ \t-\r]+/g, ' ').replace(/^ | $/g, ''));
}

/** The length keeps a value from passing for several attributes. */
function attributeKey(attribute: Attribute): string {
  const text = foldedText(attribute);
  return attribute.oid + (text === undefined ? `#${attribute.value.raw.toString('hex')}` : `=${text.length}:${text}`);
}

function canonicalAttribute(attribute: Attribute): Buffer {
  const text = foldedText(attribute);
  return der.sequence(der.oid(attribute.oid), text === undefined ? attribute.value.raw : der.utf8(text));
}
