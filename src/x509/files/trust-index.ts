import { EMPTY } from '../../wire/bytes.js';
import { TlsError } from '../../wire/error.js';
import { Crl } from '../crl.js';
import { asciiLower, type Name } from '../name.js';
import { MemoryTrustStore, parseTrustEntry, type TrustEntry, type TrustStore } from '../trust.js';
import { indexCleanBundle, type Unparsed } from './clean-bundle.js';
import { naming } from './fault.js';
import { type Input, type ReadOptions, readItems, toBuffer } from './material.js';

/** After this many different names a process is long-lived, and parsing the rest once beats searching it again. */
const MAX_SEARCHES = 64;
/** A file of no more certificates is parsed at once, so that a malformed one is reported and not passed over. */
const MAX_EAGER_CERTIFICATES = 16;

/** The words of ASCII in the last attribute of `name`. Each certificate that mentions the name has them, and few others. */
function wordsOf(name: Name): string[] {
  return asciiLower(name.rdns.at(-1)?.[0]?.text ?? '').match(/[!-~]+/g) ?? [];
}

/** Names may differ in case, in spacing, and in the zeros of the wide string types. */
function hasAll(words: readonly string[], mentions: string): boolean {
  const text = (mentions.includes('\0') ? mentions.replaceAll('\0', '') : mentions).toLowerCase();
  for (const word of words) if (!text.includes(word)) return false;
  return true;
}

/** Parses a certificate only when a chain asks for a name that its bytes mention. */
class IndexedTrustStore implements TrustStore {
  readonly #parsed: MemoryTrustStore;
  readonly #searched = new Set<string>();
  #unparsed: readonly Unparsed[];

  constructor(entries: readonly Unparsed[], crls: readonly Crl[]) {
    this.#parsed = new MemoryTrustStore([], crls);
    this.#unparsed = entries;
  }

  find(subject: Name): readonly TrustEntry[] {
    if (this.#unparsed.length > 0 && !this.#searched.has(subject.key)) {
      const words = this.#searched.add(subject.key).size > MAX_SEARCHES ? [] : wordsOf(subject);
      const rest: Unparsed[] = [];
      for (const entry of this.#unparsed) {
        if (hasAll(words, entry.mentions)) this.#parse(entry);
        else rest.push(entry);
      }
      this.#unparsed = rest;
    }
    return this.#parsed.find(subject);
  }

  findCrls(issuer: Name): readonly Crl[] {
    return this.#parsed.findCrls(issuer);
  }

  #parse(entry: Unparsed): void {
    try {
      this.#parsed.add(parseEntry(entry));
    } catch (error) {
      // One odd root in a large bundle is not trusted, and does not spoil the others.
      if (!(error instanceof TlsError)) throw error;
    }
  }
}

const parseEntry = (entry: Unparsed) => parseTrustEntry(entry.der());

function storeOf(entries: readonly Unparsed[], crls: readonly Crl[]): TrustStore {
  if (entries.length > MAX_EAGER_CERTIFICATES) return new IndexedTrustStore(entries, crls);
  return new MemoryTrustStore(entries.map(parseEntry), crls);
}

function readAnyFormat(input: Input, options: ReadOptions): TrustStore {
  const items = readItems(input, options, ['certificate', 'crl']);
  return naming(options.source, () => {
    const entries: Unparsed[] = [];
    const crls: Crl[] = [];
    for (const item of items) {
      if (item.kind === 'crl') crls.push(Crl.parse(item.element.bytes));
      if (item.kind !== 'certificate') continue;
      const der = Buffer.concat([item.element.bytes, item.trustSettings?.bytes ?? EMPTY]);
      entries.push({ mentions: der.toString('latin1'), der: () => der });
    }
    return storeOf(entries, crls);
  });
}

/** The certificates, with their trust settings, and the CRLs of a file in any format. */
export function readTrust(input: Input, options: ReadOptions): TrustStore {
  const clean = indexCleanBundle(toBuffer(input));
  try {
    if (clean) return storeOf(clean, []);
  } catch (error) {
    // The general reader repairs the damage, or says where it is.
    if (!(error instanceof TlsError)) throw error;
  }
  return readAnyFormat(input, options);
}
