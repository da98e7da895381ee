// The revoked certificates of a CRL: RFC 5280, sections 5.1.2.6 and 5.3.
import type { Certificate } from './certificate.js';
import { type Der, DerFields, TAG } from './der.js';
import { readExtensions } from './extensions.js';
import { directoriesOf, readGeneralNames } from './general-name.js';
import type { Name } from './name.js';
import { OID } from './oids.js';

/** A serial number of one byte and a UTCTime, with their headers. */
const SHORTEST_ENTRY = 20;
const NONE = -1;

export interface Revocation {
  readonly time: number;
  /** A CRLReason number. */
  readonly reason: number | undefined;
}

interface EntryExtensions {
  reason?: number;
  issuers?: readonly Name[];
  unhandledCritical?: string;
}

function readEntryExtensions(element: Der | undefined): EntryExtensions {
  const found: EntryExtensions = {};
  for (const { oid, critical, value } of readExtensions(element)) {
    if (oid === OID.crlReason) found.reason = value.inner().number(TAG.enumerated);
    else if (oid === OID.certificateIssuer) {
      found.issuers = directoriesOf(readGeneralNames(value.inner()));
      // Without a distinguished name we cannot tell whose certificates are revoked from here on.
      if (found.issuers.length === 0) found.unhandledCritical ??= oid;
    } else if (critical) found.unhandledCritical ??= oid;
  }
  return found;
}

function readEntry(element: Der): { serial: Buffer; time: number; extensions: Der | undefined } {
  const fields = element.fields();
  const serial = fields.next().integer();
  const time = fields.next().time();
  return { serial, time, extensions: fields.done ? undefined : fields.only() };
}

/** FNV-1a */
function hashOf(serial: Buffer): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < serial.length; at++) hash = Math.imul(hash ^ (serial[at] ?? 0), 0x01000193);
  return hash >>> 0;
}

/** Every entry is checked once. A list may have a million, so all that is kept is a hash table of where they lie. */
export class CrlEntries {
  readonly unhandledCritical: string | undefined;
  readonly #bytes: Buffer;
  readonly #crlIssuer: Name;
  /** By hash, the number of the last entry that has it. */
  readonly #buckets: Int32Array;
  // By the number of an entry: its place, the one before it in its bucket, and the one that names its issuer.
  readonly #offsets: Int32Array;
  readonly #previous: Int32Array;
  readonly #namers: Int32Array;

  constructor(list: Der, crlIssuer: Name) {
    this.#bytes = list.content;
    this.#crlIssuer = crlIssuer;
    const capacity = Math.floor(this.#bytes.length / SHORTEST_ENTRY) + 1;
    this.#buckets = new Int32Array(capacity).fill(NONE);
    this.#offsets = new Int32Array(capacity);
    this.#previous = new Int32Array(capacity);
    this.#namers = new Int32Array(capacity);
    const entries = list.fields();
    // An entry with no certificateIssuer has that of the entry before it (section 5.3.3).
    for (let index = 0, offset = 0, namer = NONE; !entries.done; index++) {
      const element = entries.next();
      const { serial, extensions } = readEntry(element);
      const { issuers, unhandledCritical } = readEntryExtensions(extensions);
      const bucket = hashOf(serial) % capacity;
      this.unhandledCritical ??= unhandledCritical;
      if (issuers) namer = index;
      this.#offsets[index] = offset;
      this.#namers[index] = namer;
      this.#previous[index] = this.#buckets[bucket] ?? NONE;
      this.#buckets[bucket] = index;
      offset += element.size;
    }
  }

  #entry(index: number) {
    const fields = new DerFields(this.#bytes, this.#offsets[index] ?? 0, this.#bytes.length, 'the CRL', 0);
    return readEntry(fields.next());
  }

  #issuersOf(index: number): readonly Name[] {
    const namer = this.#namers[index] ?? NONE;
    return namer === NONE ? [this.#crlIssuer] : (readEntryExtensions(this.#entry(namer).extensions).issuers ?? []);
  }

  find({ serialNumber, issuer }: Certificate): Revocation | undefined {
    const last = this.#buckets[hashOf(serialNumber) % this.#buckets.length] ?? NONE;
    let earliest: Revocation | undefined;
    for (let index = last; index !== NONE; index = this.#previous[index] ?? NONE) {
      const { serial, time, extensions } = this.#entry(index);
      if (serial.equals(serialNumber) && this.#issuersOf(index).some((name) => name.equals(issuer))) {
        earliest = { time, reason: readEntryExtensions(extensions).reason };
      }
    }
    return earliest;
  }
}
