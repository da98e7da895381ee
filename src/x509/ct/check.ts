import { TlsError } from '../../wire/error.js';
import type { SignatureAlgorithm } from '../../wire/schemes.js';
import type { Certificate } from '../certificate.js';
import { parseDer } from '../der.js';
import { findExtension } from '../extensions.js';
import { OID } from '../oids.js';
import type { Validation } from '../path/validation.js';
import type { CtLog } from '../verify-options.js';
import { certificateEntry, parseSct, precertificateEntry, type Sct, signedBytes, splitSctList } from './sct.js';

/** From each source. */
const MAX_SCTS = 16;
const CLOCK_SKEW = 5 * 60_000;

/** The two that a log may use (RFC 6962, section 2.1.4). */
const SCHEMES: Readonly<Record<number, SignatureAlgorithm>> = {
  1025: { kind: 'rsa-pkcs1', hash: 'sha256' },
  1027: { kind: 'ecdsa', hash: 'sha256' },
};

export interface CheckedSct {
  readonly source: 'extension' | 'ocsp' | 'certificate';
  /** In OpenSSL's words. `unverified` is an SCT that cannot be checked without the certificate's issuer. */
  readonly status: 'valid' | 'invalid' | 'unverified' | 'unknown log' | 'unknown version';
  /** As it came. */
  readonly bytes: Buffer;
  readonly sct?: Sct;
  readonly log?: CtLog;
}

const logsById = new WeakMap<readonly CtLog[], Map<string, CtLog>>();

function findLog({ options, crypto }: Validation, id: Buffer): CtLog | undefined {
  const logs = options.ct?.logs ?? [];
  const index =
    logsById.get(logs) ?? new Map(logs.map((log) => [crypto.hash('sha256', log.key.spki).toString('hex'), log]));
  logsById.set(logs, index);
  return index.get(id.toString('hex'));
}

function checkOne(
  validation: Validation,
  bytes: Buffer,
  entry: Buffer | undefined,
): Omit<CheckedSct, 'source' | 'bytes'> {
  const sct = parseSct(bytes);
  if (!sct) return { status: 'unknown version' };
  const log = findLog(validation, sct.logId);
  if (!log) return { status: 'unknown log', sct };
  if (!entry) return { status: 'unverified', sct, log };
  const algorithm = SCHEMES[sct.scheme];
  const isValid =
    algorithm &&
    sct.timestamp < (log.retired ?? Number.MAX_SAFE_INTEGER) &&
    !validation.isBefore(sct.timestamp - CLOCK_SKEW) &&
    validation.crypto.verify(log.key, algorithm, signedBytes(sct, entry), sct.signature);
  return { status: isValid ? 'valid' : 'invalid', sct, log };
}

/** A list that cannot be read counts as one invalid SCT. */
function checkList(
  validation: Validation,
  source: CheckedSct['source'],
  found: Buffer,
  entry: Buffer | undefined,
): CheckedSct[] {
  try {
    const list = source === 'extension' ? found : parseDer(found, 'the list of SCTs').octets();
    return splitSctList(list)
      .slice(0, MAX_SCTS)
      .map((bytes) => ({ source, bytes, ...checkOne(validation, bytes, entry) }));
  } catch (error) {
    if (error instanceof TlsError) return [{ source, bytes: found, status: 'invalid' }];
    throw error;
  }
}

/** The SCTs of the TLS extension, the staple and the certificate itself. */
export function checkScts(
  validation: Validation,
  leaf: Certificate,
  issuer: Certificate | undefined,
  stapled: Buffer | undefined,
): CheckedSct[] {
  const { options, crypto } = validation;
  const embedded = findExtension(leaf.extensions, OID.certificateScts)?.value.content;
  const precertificate = embedded && issuer && precertificateEntry(leaf, issuer, crypto);
  return [
    ...(options.sctList ? checkList(validation, 'extension', options.sctList, certificateEntry(leaf)) : []),
    ...(stapled ? checkList(validation, 'ocsp', stapled, certificateEntry(leaf)) : []),
    ...(embedded ? checkList(validation, 'certificate', embedded, precertificate) : []),
  ];
}
