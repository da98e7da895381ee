import type { DatagramRecord } from './datagram-format.js';
import { type Protection, UNPROTECTED } from './protection.js';
import { ReplayWindow } from './replay-window.js';

/** Of records that came before the keys to read them. */
export const MAX_EARLY = { records: 16, bytes: 16 * 1024 };

/** The peer's records under one set of keys. */
export class ReadEpoch {
  readonly number: number;
  readonly protection: Protection;
  /** Records of the next epoch. */
  readonly early: DatagramRecord[] = [];
  readonly #window = new ReplayWindow();

  constructor(number: number, protection: Protection) {
    this.number = number;
    this.protection = protection;
  }

  get isSecured(): boolean {
    return this.protection !== UNPROTECTED;
  }

  /** The content of a record that is new, authentic and no longer than `limit`. */
  open(record: DatagramRecord, limit: number): Buffer | undefined {
    if (!this.#window.isFresh(record.sequence)) return undefined;
    const content = this.protection.open(record, record.sealed);
    if (!content || content.length > limit) return undefined;
    // Anyone can forge a record before there are keys, and a high number would shut the real peer out.
    if (this.isSecured) this.#window.mark(record.sequence);
    return content;
  }

  /** Keeps a copy, so that a small record does not hold a large datagram in memory. */
  keepEarly(record: DatagramRecord): void {
    const bytes = this.early.reduce((sum, { sealed }) => sum + sealed.length, record.sealed.length);
    if (this.early.length >= MAX_EARLY.records || bytes > MAX_EARLY.bytes) return;
    this.early.push({ ...record, header: Buffer.from(record.header), sealed: Buffer.from(record.sealed) });
  }
}
