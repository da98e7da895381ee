// TLSA records: RFC 6698 and RFC 7671.
import type { Primitives, PublicKey } from '../crypto/primitives.js';
import { messageOf, TlsError, usageError } from '../wire/error.js';
import { HASH_LENGTHS } from '../wire/schemes.js';
import { parsePublicKey } from './algorithms.js';
import { Certificate } from './certificate.js';
import type { TlsaRecord } from './verify-options.js';

export const USAGE = { pkixTa: 0, pkixEe: 1, daneTa: 2, daneEe: 3 } as const;
const WHOLE_CERTIFICATE = 0;
const EXACT = 0;
/** By matching type. */
const DIGESTS = [undefined, 'sha256', 'sha512'] as const;

export interface DaneMatch {
  readonly record: TlsaRecord;
  readonly depth: number;
  /** The record is a key that signed the certificate at `depth`, and matches no certificate itself. */
  readonly bareKey: boolean;
}

/** Why a record cannot be used (RFC 6698, section 4.1), if it cannot. */
export function tlsaFault({ usage, selector, matchingType, data }: TlsaRecord): string | undefined {
  if (![0, 1, 2, 3].includes(usage)) return `there is no usage ${usage}`;
  if (![0, 1].includes(selector)) return `there is no selector ${selector}`;
  if (![0, 1, 2].includes(matchingType)) return `there is no matching type ${matchingType}`;
  const digest = DIGESTS[matchingType];
  if (digest) {
    const length = HASH_LENGTHS[digest];
    return data.length === length ? undefined : `a ${digest} digest has ${length} bytes, not ${data.length}`;
  }
  try {
    if (selector === WHOLE_CERTIFICATE) Certificate.parse(data);
    else parsePublicKey(data);
    return undefined;
  } catch (error) {
    if (error instanceof TlsError) return error.message;
    throw error;
  }
}

/** From the form of a zone file, `3 1 1 0C72AC...`. Throws unless the record is usable. */
export function parseTlsa(text: string): TlsaRecord {
  const [usage = '', selector = '', matchingType = '', ...rest] = text.replace(/[()]/g, ' ').trim().split(/\s+/);
  const hex = rest.join('');
  if (![usage, selector, matchingType].every((field) => /^\d+$/.test(field)) || !/^(?:[\da-f]{2})+$/i.test(hex)) {
    throw usageError('ERR_INVALID_ARG_VALUE', 'a TLSA record is three numbers and then bytes in hex');
  }
  const record = { usage: +usage, selector: +selector, matchingType: +matchingType, data: Buffer.from(hex, 'hex') };
  const fault = tlsaFault(record);
  if (fault) throw usageError('ERR_INVALID_ARG_VALUE', fault);
  return record;
}

/** The usable records of one service. */
export class TlsaSet {
  readonly #records: readonly TlsaRecord[];
  readonly #crypto: Primitives;

  /** Undefined if no record is usable, in which case DANE does not apply. */
  static of(records: readonly TlsaRecord[], crypto: Primitives): TlsaSet | undefined {
    const usable = records.filter((record) => !tlsaFault(record));
    return usable.length > 0 ? new TlsaSet(usable, crypto) : undefined;
  }

  private constructor(records: readonly TlsaRecord[], crypto: Primitives) {
    // Of the digests for one usage and selector, only the strongest counts (RFC 7671, section 9).
    const isOutdone = ({ usage, selector, matchingType }: TlsaRecord) =>
      matchingType !== EXACT &&
      records.some(
        (other) => other.usage === usage && other.selector === selector && other.matchingType > matchingType,
      );
    this.#records = records
      .filter((record) => !isOutdone(record))
      .sort((left, right) => right.selector - left.selector || right.matchingType - left.matchingType);
    this.#crypto = crypto;
  }

  has(...usages: number[]): boolean {
    return this.#records.some(({ usage }) => usages.includes(usage));
  }

  match(usage: number, certificate: Certificate, depth: number): DaneMatch | undefined {
    const record = this.#records.find((each) => {
      if (each.usage !== usage) return false;
      const selected = each.selector === WHOLE_CERTIFICATE ? certificate.der : certificate.publicKey.spki;
      const digest = DIGESTS[each.matchingType];
      return each.data.equals(digest ? this.#crypto.hash(digest, selected) : selected);
    });
    return record && { record, depth, bareKey: false };
  }

  /** CA certificates that are published whole, which a server need not send (RFC 7671, section 5.2.2). */
  get certificates(): Certificate[] {
    return this.#records
      .filter(({ usage }) => usage === USAGE.daneTa || usage === USAGE.pkixTa)
      .filter(({ selector, matchingType }) => selector === WHOLE_CERTIFICATE && matchingType === EXACT)
      .map(({ data }) => Certificate.parse(data));
  }

  /** Anchors that are published as a key alone (RFC 7671, section 5.2.3). */
  get keys(): { record: TlsaRecord; key: PublicKey }[] {
    return this.#records
      .filter(({ usage }) => usage === USAGE.daneTa)
      .filter(({ selector, matchingType }) => selector !== WHOLE_CERTIFICATE && matchingType === EXACT)
      .map((record) => ({ record, key: parsePublicKey(record.data) }));
  }
}

/** Passes over the records that cannot be used, as a client must (RFC 6698, section 4.1), and throws if none can. */
export function usableRecords(texts: readonly string[], passOver?: (index: number, why: string) => void): TlsaRecord[] {
  let reason = '';
  const records = texts.flatMap((text, index) => {
    try {
      return [parseTlsa(text)];
    } catch (error) {
      reason = messageOf(error);
      passOver?.(index, reason);
      return [];
    }
  });
  if (records.length === 0) throw usageError('ERR_INVALID_ARG_VALUE', `no TLSA record is usable: ${reason}`);
  return records;
}
