import { TlsError } from '../../wire/error.js';
import { Crl } from '../crl.js';
import type { Name } from '../name.js';
import { MemoryTrustStore, parseTrustEntry, type TrustEntry, type TrustStore } from '../trust.js';
import { naming } from './fault.js';
import { type Input, type ReadOptions, readItems, toBuffer } from './material.js';

/** After this many different names a process is long-lived, and parsing the rest once beats searching it again. */
const MAX_SEARCHES = 64;
/** A file of no more certificates is parsed at once, so that a malformed one is reported and not passed over. */
const MAX_EAGER_CERTIFICATES = 16;
const BEGIN = '-----BEGIN CERTIFICATE-----';
const END = '-----END CERTIFICATE-----';

/**
 * Matches the bytes of every certificate that mentions `name`, in any string type, case and spacing, and few others.
 * It looks for the longest run of ASCII in the name's last attribute.
 */
function mentionOf(name: Name): RegExp {
  const runs = name.rdns.at(-1)?.[0]?.text?.match(/[!-~]([ -~]{0,46}[!-~])?/g) ?? [];
  const longest = runs.reduce((best, run) => (run.length > best.length ? run : best), '');
  const pattern = longest.replace(/ +|./g, (part) =>
    part[0] === ' ' ? '\\s[\\s\\0]*' : `\\x${part.charCodeAt(0).toString(16)}\\0{0,3}`,
  );
  return new RegExp(pattern, 'i');
}

/** Parses a certificate only when a chain asks for a name that its bytes mention. */
class IndexedTrustStore implements TrustStore {
  readonly #parsed: MemoryTrustStore;
  readonly #searched = new Set<string>();
  /** The DER of each entry, as Latin-1 text. */
  #unparsed: readonly string[];

  constructor(entries: readonly string[], crls: readonly Crl[]) {
    this.#parsed = new MemoryTrustStore([], crls);
    this.#unparsed = entries;
  }

  find(subject: Name): readonly TrustEntry[] {
    if (this.#unparsed.length > 0 && !this.#searched.has(subject.key)) {
      const mention = this.#searched.add(subject.key).size > MAX_SEARCHES ? undefined : mentionOf(subject);
      const rest: string[] = [];
      for (const entry of this.#unparsed) {
        if (mention?.test(entry) === false) rest.push(entry);
        else this.#parse(entry);
      }
      this.#unparsed = rest;
    }
    return this.#parsed.find(subject);
  }

  findCrls(issuer: Name): readonly Crl[] {
    return this.#parsed.findCrls(issuer);
  }

  #parse(entry: string): void {
    try {
      this.#parsed.add(parseEntry(entry));
    } catch (error) {
      // One odd root in a large bundle is not trusted, and does not spoil the others.
      if (!(error instanceof TlsError)) throw error;
    }
  }
}

const parseEntry = (entry: string) => parseTrustEntry(Buffer.from(entry, 'latin1'));

/**
 * The certificates of a bundle as tools write it, found with a few native calls each. Undefined if the file has any
 * other block, damage or oddity, all of which the general reader deals with.
 */
function splitCleanBundle(input: Buffer): string[] | undefined {
  const text = input.toString('latin1');
  const entries: string[] = [];
  const scratch = Buffer.allocUnsafeSlow(Math.min(input.length, 0x10004));
  if (text.includes('\0')) return undefined;
  for (let start = text.indexOf('---'); start >= 0; ) {
    const end = text.indexOf('-', start + BEGIN.length);
    if ((start > 0 && text[start - 1] !== '\n') || !text.startsWith(BEGIN, start) || !text.startsWith(END, end)) {
      return undefined;
    }
    const length = scratch.write(text.slice(start + BEGIN.length, end), 'base64');
    const entry = scratch.toString('latin1', 0, length);
    if (!entry.startsWith('0\x82') || entry.charCodeAt(2) * 256 + entry.charCodeAt(3) + 4 !== length) return undefined;
    entries.push(entry);
    start = text.indexOf('---', end + END.length);
  }
  return entries.length > 0 ? entries : undefined;
}

/** The certificates, with their trust settings, and the CRLs of a file in any format. */
export function readTrust(input: Input, options: ReadOptions): TrustStore {
  const clean = splitCleanBundle(toBuffer(input));
  const items = clean ? [] : readItems(input, options, ['certificate', 'crl']);
  return naming(options.source, () => {
    const entries = clean ?? [];
    const crls: Crl[] = [];
    for (const item of items) {
      if (item.kind === 'crl') crls.push(Crl.parse(item.element.bytes));
      if (item.kind !== 'certificate') continue;
      entries.push(item.element.bytes.toString('latin1') + (item.trustSettings?.bytes.toString('latin1') ?? ''));
    }
    if (entries.length > MAX_EAGER_CERTIFICATES) return new IndexedTrustStore(entries, crls);
    return new MemoryTrustStore(entries.map(parseEntry), crls);
  });
}
