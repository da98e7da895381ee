import { Certificate } from './certificate.js';
import type { Crl } from './crl.js';
import { constructed, DerFields, TAG } from './der.js';
import type { Name } from './name.js';

/** A certificate in a store, with the settings of a TRUSTED CERTIFICATE block if it came from one. */
export interface TrustEntry {
  readonly certificate: Certificate;
  /** Extended key usage OIDs. With this list the certificate is an anchor for those uses and refused for others. */
  readonly trusted?: readonly string[] | undefined;
  readonly rejected?: readonly string[] | undefined;
}

/** Look-up is by name, so that a store need parse only what a chain asks for. Compare names by `Name.key`. */
export interface TrustStore {
  /** The entries whose subject is `subject`. */
  find(subject: Name): readonly TrustEntry[];
  /** The CRLs whose issuer is `issuer`. */
  findCrls(issuer: Name): readonly Crl[];
}

/** The body of a TRUSTED CERTIFICATE block: a certificate and, optionally, OpenSSL's trust settings after it. */
export function parseTrustEntry(bytes: Buffer): TrustEntry {
  const parts = new DerFields(bytes, 0, bytes.length, 'the trusted certificate', 0);
  const certificate = Certificate.parse(parts.next().raw);
  if (parts.done) return { certificate };
  const settings = parts.only().fields();
  const uses = (tag: number) =>
    settings
      .optional(tag)
      ?.items(tag)
      .map((use) => use.oid());
  return { certificate, trusted: uses(TAG.sequence), rejected: uses(constructed(0)) };
}

const NONE: readonly never[] = [];

export class MemoryTrustStore implements TrustStore {
  readonly #entries = new Map<string, TrustEntry[]>();
  readonly #crls = new Map<string, Crl[]>();

  constructor(entries: Iterable<Certificate | TrustEntry> = [], crls: Iterable<Crl> = []) {
    for (const entry of entries) this.add(entry);
    for (const crl of crls) this.addCrl(crl);
  }

  add(item: Certificate | TrustEntry): void {
    const entry = 'certificate' in item ? item : { certificate: item };
    append(this.#entries, entry.certificate.subject.key, entry);
  }

  addCrl(crl: Crl): void {
    append(this.#crls, crl.issuer.key, crl);
  }

  find(subject: Name): readonly TrustEntry[] {
    return this.#entries.get(subject.key) ?? NONE;
  }

  findCrls(issuer: Name): readonly Crl[] {
    return this.#crls.get(issuer.key) ?? NONE;
  }
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** One store that answers from all of `stores`, in their order. */
export function combineTrust(stores: readonly TrustStore[]): TrustStore {
  const [only] = stores;
  if (only && stores.length === 1) return only;
  return {
    find: (subject) => stores.flatMap((store) => store.find(subject)),
    findCrls: (issuer) => stores.flatMap((store) => store.findCrls(issuer)),
  };
}
