// Finds what a file holds from its content alone. Labels only say which PEM blocks are worth decoding.
import { printable } from '../../wire/bytes.js';
import { BER, Ber, type ElementCount, readElements } from './ber.js';
import { decrypt, decryptTraditional } from './encryption.js';
import { fault } from './fault.js';
import type { Unlocker } from './password.js';
import { type FoundBlock, findBlocks } from './pem.js';
import { openPkcs12 } from './pkcs12.js';
import { decodeBase64, plainText } from './text.js';

const SIGNED_DATA = '1.2.840.113549.1.7.2';
const MAX_ITEMS = 20_000;

export type Kind = 'certificate' | 'crl' | 'key' | 'dh';

/** Something wanted, or the description of something that is not. */
export type Item =
  | { readonly kind: 'certificate' | 'crl' | 'dh'; readonly element: Ber; readonly trustSettings?: Ber }
  | { readonly kind: 'key'; readonly element: Ber; readonly format: KeyFormat }
  | { readonly kind: 'other'; readonly description: string };

export type KeyFormat = 'pkcs8' | 'pkcs1' | 'sec1' | 'dsa';
type Shape = KeyFormat | 'certificate' | 'crl' | 'dh' | 'encrypted' | 'pkcs7' | 'pkcs12' | 'request' | 'public';

/** A structure is known by the tags of its fields, written in hexadecimal. `signed` is looked into again. */
const SHAPES: readonly (readonly [RegExp, Shape | 'signed'])[] = [
  [/^30 30 3$/, 'signed'],
  [/^6 a0$/, 'pkcs7'],
  [/^2 30( 30)?$/, 'pkcs12'],
  [/^2 30 2?4\b/, 'pkcs8'],
  [/^30 2?4$/, 'encrypted'],
  [/^2 4\b/, 'sec1'],
  [/^2( 2){8}\b/, 'pkcs1'],
  [/^2( 2){5}$/, 'dsa'],
  [/^2( 2){1,3}( 30)?$/, 'dh'],
  [/^30 3$/, 'public'],
];
const SIGNED_SHAPES: readonly (readonly [RegExp, Shape])[] = [
  [/^(a0 )?2( 30){5}/, 'certificate'],
  [/^(2 )?30 30 1[78]/, 'crl'],
  [/^2 30 30( a0)?$/, 'request'],
];

export const KIND_NAMES = { certificate: 'certificate', crl: 'CRL', key: 'private key', dh: 'DH parameters' };
export const DESCRIPTIONS = {
  certificate: 'a certificate',
  crl: 'a CRL',
  key: 'a private key',
  dh: 'DH parameters',
  request: 'a certificate request, which a CA has yet to sign',
  public: 'a public key',
  ssh: 'an SSH private key (ssh-keygen -p -m PKCS8 converts one in place)',
  sshPublic: 'an SSH public key',
};

/** What each label may hold. */
const LABELS: readonly (readonly [RegExp, Kind | 'container' | keyof typeof DESCRIPTIONS])[] = [
  [/^(TRUSTED |X\.?509 )?CERTIFICATE$/, 'certificate'],
  [/^(X\.?509 )?CRL$/, 'crl'],
  [/^(PKCS ?#?(7|12)( SIGNED DATA)?|CMS|CERTIFICATE CHAIN)$/, 'container'],
  [/^(OPENSSH|SSH2 ENCRYPTED) PRIVATE KEY$/, 'ssh'],
  [/^SSH2 PUBLIC KEY$/, 'sshPublic'],
  [/PRIVATE KEY$/, 'key'],
  [/DH PARAMETERS$/, 'dh'],
  [/CERTIFICATE REQUEST$/, 'request'],
  [/PUBLIC KEY$/, 'public'],
];

/** Files that are taken for ours, by how they begin. */
const STRANGERS: readonly (readonly [RegExp, string])[] = [
  [/^\s*$/, 'nothing'],
  [/^(\xfe\xed\xfe\xed|\xce\xce\xce\xce)/, 'a Java keystore (keytool -importkeystore converts one to PKCS#12)'],
  [/^(ssh-|ecdsa-sha2-|sk-ssh-|sk-ecdsa-)\S+ AAAA/, DESCRIPTIONS.sshPublic],
  [/^PuTTY-User-Key-File/, 'a PuTTY key'],
  [/^SQLite format 3/, 'an NSS or other SQLite database (pk12util exports from one)'],
  [/^PK.{2}.\0/s, 'a ZIP archive'],
  [/^.\x8b/, 'gzip data'],
  [/^\s*<(!doctype|html)/i, 'a web page'],
  [/^\s*\{\s*"(kty|keys)"/, 'a JSON Web Key'],
  [/^[\w./\\: ~-]{1,200}\.(pem|crt|cer|der|key|p12|pfx)\s*$/, 'the name of a file, not its content'],
];

function match<T>(table: readonly (readonly [RegExp, T])[], text: string): T | undefined {
  return table.find(([pattern]) => pattern.test(text))?.[1];
}

function shapeOf(element: Ber): Shape | undefined {
  if (element.tag !== BER.sequence) return undefined;
  const tags = (parent: Ber) => parent.children.map((field) => field.tag.toString(16)).join(' ');
  const shape = match(SHAPES, tags(element));
  if (shape === 'signed') return match(SIGNED_SHAPES, tags(element.at(0)));
  // An RSAPublicKey is two integers as well, but no generator is the usual exponent.
  return shape === 'dh' && element.at(1).number() === 65537 ? 'public' : shape;
}

/** RFC 5652, section 5.1: the certificates are tagged [0] and the CRLs [1]. */
function openPkcs7(contentInfo: Ber): Ber[] {
  if (contentInfo.at(0).oid() !== SIGNED_DATA) return [];
  const lists = contentInfo.at(1).at(0).children;
  return lists.flatMap((list) => (list.tag === BER.tagged || list.tag === BER.tagged + 1 ? list.children : []));
}

/** Text that starts with `0` starts as a SEQUENCE does, but its next byte is no length that fits. */
function isBinary(input: Buffer): boolean {
  const length = input[1] ?? 0;
  return input[0] === BER.sequence && ((length >= 0x80 && length <= 0x84) || length === input.length - 2);
}

/** Elements side by side. Downloads and editors leave line ends or padding after the last. */
function* topElements(input: Buffer, count: ElementCount): Generator<Ber> {
  let offset = 0;
  do {
    const element = new Ber(input, count, offset);
    yield element;
    offset = element.end;
  } while (input[offset] === BER.sequence);
  if (/[^\s\0]/.test(input.toString('latin1', offset))) throw fault('malformed', 'stray bytes follow its DER data');
}

class Finder {
  readonly items: Item[] = [];
  readonly #wanted: readonly Kind[];
  readonly #unlocker: Unlocker;

  constructor(wanted: readonly Kind[], unlocker: Unlocker) {
    this.#wanted = wanted;
    this.#unlocker = unlocker;
  }

  inFile(input: Buffer, isDecoded = false): void {
    if (isBinary(input)) {
      for (const element of topElements(input, this.#unlocker.elements)) this.#inElement(element);
      return;
    }
    const text = plainText(input);
    const blocks = findBlocks(text);
    for (const block of blocks) this.#inBlock(block);
    if (blocks.length > 0) return;
    const stranger = match(STRANGERS, input.toString('latin1', 0, 256));
    // Base64 with no markers is DER, or a whole PEM file as Kubernetes stores one.
    const decoded = stranger || isDecoded ? undefined : decodeBase64(text);
    if (decoded?.length) this.inFile(decoded, true);
    else if (stranger) this.#note(stranger);
  }

  #add(item: Item): void {
    if (this.items.push(item) > MAX_ITEMS) throw fault('limit', `it holds more than ${MAX_ITEMS} objects`);
  }

  #note(description: string): void {
    this.#add({ kind: 'other', description });
  }

  #wants(kind: keyof typeof DESCRIPTIONS): boolean {
    const isWanted = this.#wanted.some((wanted) => wanted === kind);
    if (!isWanted) this.#note(DESCRIPTIONS[kind]);
    return isWanted;
  }

  #inBlock(block: FoundBlock): void {
    const kind = match(LABELS, block.label.toUpperCase());
    if (!kind) {
      // A label that was cut short says nothing of what has been lost.
      if (block.isLabelCut) block.decode();
      this.#note(`a block labelled ${printable(block.label)}`);
    } else if (kind === 'container' || this.#wants(kind)) {
      const { der, encryption } = block.decode();
      block.explain(() => {
        const [element, trustSettings] = encryption
          ? [decryptTraditional(this.#unlocker, encryption, der)]
          : readElements(der, this.#unlocker.elements);
        if (!element || !shapeOf(element)) throw fault('malformed', 'the data is not what its label says');
        this.#inElement(element, trustSettings);
      });
    }
  }

  #inElement(element: Ber, trustSettings?: Ber, isContained = false): void {
    const shape = shapeOf(element);
    if (shape === undefined) return;
    if (shape === 'pkcs7' || shape === 'pkcs12') {
      if (isContained) throw fault('malformed', 'it has a container where a certificate or key belongs');
      const contents = shape === 'pkcs7' ? openPkcs7(element) : openPkcs12(this.#unlocker, element);
      if (contents.length === 0) this.#note('an empty container');
      for (const content of contents) this.#inElement(content, undefined, true);
    } else if (shape === 'certificate' || shape === 'crl' || shape === 'dh') {
      if (this.#wants(shape)) this.#add({ kind: shape, element, trustSettings });
    } else if (shape === 'request' || shape === 'public') {
      this.#note(DESCRIPTIONS[shape]);
    } else if (this.#wants('key')) {
      const isEncrypted = shape === 'encrypted';
      const key = isEncrypted
        ? decrypt(this.#unlocker, 'the private key', element.at(0), element.at(1).octets())
        : element;
      this.#add({ kind: 'key', element: key, format: isEncrypted ? 'pkcs8' : shape });
    }
  }
}

/** The things of the `wanted` kinds in a file, in order and decrypted, and a description of each other thing. */
export function findItems(input: Buffer, wanted: readonly Kind[], unlocker: Unlocker): Item[] {
  const finder = new Finder(wanted, unlocker);
  finder.inFile(input);
  return finder.items;
}
