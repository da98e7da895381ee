import type { BulkCipher } from './ciphers.js';
import type { HashName } from './schemes.js';
import type { Version } from './versions.js';

/** A cipher suite that tlsmith can speak. */
export interface CipherSuite {
  readonly id: number;
  /** The name in the IANA registry. */
  readonly name: string;
  readonly opensslName: string;
  /** `any` in TLS 1.3. `psk` is a pre-shared key alone; DHE-PSK, ECDHE-PSK and RSA-PSK name their other half. */
  readonly exchange: 'any' | 'ecdhe' | 'dhe' | 'rsa' | 'psk';
  /** The kind of certificate that the server shows. `none` in anonymous suites and those that a PSK authenticates. */
  readonly authentication: 'any' | 'rsa' | 'ecdsa' | 'dss' | 'none';
  /** Whether a pre-shared key goes into the premaster secret (RFC 4279). */
  readonly psk: boolean;
  readonly cipher: BulkCipher;
  /** Absent with an AEAD cipher. */
  readonly mac: HashName | undefined;
  /** The hash of the TLS 1.2 PRF or the TLS 1.3 key schedule. */
  readonly hash: 'sha256' | 'sha384';
  readonly minVersion: Version;
  readonly maxVersion: Version;
}

export const RENEGOTIATION_SCSV = 0x00ff;
export const FALLBACK_SCSV = 0x5600;
