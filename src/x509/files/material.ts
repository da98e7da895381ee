import type { DhParameters, Primitives, PrivateKey } from '../../crypto/primitives.js';
import { Certificate } from '../certificate.js';
import { Crl } from '../crl.js';
import { der } from '../der-writer.js';
import type { Ber } from './ber.js';
import { fault, naming } from './fault.js';
import { DESCRIPTIONS, findItems, type Item, KIND_NAMES, type Kind } from './items.js';
import { type Passphrase, Unlocker } from './password.js';

const DSA = '1.2.840.10040.4.1';
const MAX_DESCRIPTIONS = 3;

export type Input = Uint8Array | string;
export type Some<T> = [T, ...T[]];

export interface ReadOptions {
  /** Names the input in errors: a file's name, or such as `the "key" option`. */
  readonly source: string;
  readonly crypto: Primitives;
  readonly passphrase?: Passphrase | undefined;
}

/** Each list is in the order of the file. */
export interface Material {
  readonly certificates: Certificate[];
  readonly keys: PrivateKey[];
  readonly crls: Crl[];
  readonly dhParameters: DhParameters[];
}

export function toBuffer(input: Input): Buffer {
  return typeof input === 'string' ? Buffer.from(input) : Buffer.from(input.buffer, input.byteOffset, input.length);
}

/** OpenSSL's own form is the version, p, q, g, y and x. */
function dsaToPkcs8(key: Ber): Buffer {
  const parameters = der.sequence(key.at(1).bytes, key.at(2).bytes, key.at(3).bytes);
  return der.sequence(der.integer(0), der.sequence(der.oid(DSA), parameters), der.octets(key.at(5).bytes));
}

function importKey({ element, format }: Item & { kind: 'key' }, crypto: Primitives): PrivateKey {
  if (format === 'dsa') return crypto.importPrivateKey(dsaToPkcs8(element), 'pkcs8');
  return crypto.importPrivateKey(element.bytes, format);
}

/** Throws, saying what is there instead, unless something is of one of these kinds. */
function need(kinds: readonly Kind[], items: readonly Item[]): void {
  if (items.some((item) => item.kind !== 'other' && kinds.includes(item.kind))) return;
  const others = new Set(items.map((item) => (item.kind === 'other' ? item.description : DESCRIPTIONS[item.kind])));
  const found = [...others].slice(0, MAX_DESCRIPTIONS).join(' and ') || 'nothing in PEM, DER, PKCS#7 or PKCS#12 form';
  throw fault('absent', `no ${kinds.map((kind) => KIND_NAMES[kind]).join(' or ')} found: it holds ${found}`);
}

/** The things of the `wanted` kinds. Each list in `needs` must be met by one of them. */
export function readItems(input: Input, options: ReadOptions, wanted: readonly Kind[], needs = [wanted]): Item[] {
  return naming(options.source, () => {
    const items = findItems(toBuffer(input), wanted, new Unlocker(options.crypto, options.passphrase));
    for (const kinds of needs) need(kinds, items);
    return items;
  });
}

function decode(items: readonly Item[], options: ReadOptions): Material {
  const material: Material = { certificates: [], keys: [], crls: [], dhParameters: [] };
  naming(options.source, () => {
    for (const item of items) {
      if (item.kind === 'certificate') material.certificates.push(Certificate.parse(item.element.bytes));
      else if (item.kind === 'key') material.keys.push(importKey(item, options.crypto));
      else if (item.kind === 'crl') material.crls.push(Crl.parse(item.element.bytes));
      else if (item.kind === 'dh') {
        const [prime, generator] = [item.element.at(0).magnitude(), item.element.at(1).magnitude()];
        material.dhParameters.push({ prime: Buffer.from(prime), generator: Buffer.from(generator) });
      }
    }
  });
  return material;
}

/**
 * Reads certificates, keys, CRLs and DH parameters in any format, which is found from the content. Only the `wanted`
 * kinds are decoded and decrypted, and at least one thing of a `needed` kind must be there.
 */
export function readMaterial(
  input: Input,
  options: ReadOptions,
  wanted: readonly Kind[] = ['certificate', 'key', 'crl', 'dh'],
  needed = wanted,
): Material {
  return decode(readItems(input, options, wanted, [needed]), options);
}

/** Like `readMaterial`, but there must be something of each kind. */
export function readAll(input: Input, options: ReadOptions, kinds: readonly Kind[]): Material {
  const needs = kinds.map((kind) => [kind]);
  return decode(readItems(input, options, kinds, needs), options);
}

export function readCertificates(input: Input, options: ReadOptions): Some<Certificate> {
  return readMaterial(input, options, ['certificate']).certificates as Some<Certificate>;
}

/** The first key. */
export function readPrivateKey(input: Input, options: ReadOptions): PrivateKey {
  return readMaterial(input, options, ['key']).keys[0] as PrivateKey;
}

export function readCrls(input: Input, options: ReadOptions): Some<Crl> {
  return readMaterial(input, options, ['crl']).crls as Some<Crl>;
}

export function readDhParameters(input: Input, options: ReadOptions): DhParameters {
  return readMaterial(input, options, ['dh']).dhParameters[0] as DhParameters;
}
