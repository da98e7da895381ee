import { BULK_CIPHERS, type BulkCipher } from './ciphers.js';
import type { HashName } from './schemes.js';
import { SUITE_ROWS, type SuiteRow } from './suite-table.js';
import { SSL3, TLS10, TLS12, TLS13, type Version } from './versions.js';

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

type Agreement = Pick<CipherSuite, 'exchange' | 'authentication' | 'psk'>;

/** What the part of an IANA name before `_WITH_` stands for. */
const AGREEMENTS: Readonly<Record<SuiteRow[1], Agreement>> = {
  '': { exchange: 'any', authentication: 'any', psk: false },
  ECDHE_ECDSA: { exchange: 'ecdhe', authentication: 'ecdsa', psk: false },
  ECDHE_RSA: { exchange: 'ecdhe', authentication: 'rsa', psk: false },
  ECDH_anon: { exchange: 'ecdhe', authentication: 'none', psk: false },
  ECDHE_PSK: { exchange: 'ecdhe', authentication: 'none', psk: true },
  DHE_RSA: { exchange: 'dhe', authentication: 'rsa', psk: false },
  DHE_DSS: { exchange: 'dhe', authentication: 'dss', psk: false },
  DH_anon: { exchange: 'dhe', authentication: 'none', psk: false },
  DHE_PSK: { exchange: 'dhe', authentication: 'none', psk: true },
  PSK_DHE: { exchange: 'dhe', authentication: 'none', psk: true },
  RSA: { exchange: 'rsa', authentication: 'rsa', psk: false },
  RSA_PSK: { exchange: 'rsa', authentication: 'rsa', psk: true },
  PSK: { exchange: 'psk', authentication: 'none', psk: true },
};

const MACS: Readonly<Record<string, HashName>> = { MD5: 'md5', SHA: 'sha1', SHA256: 'sha256', SHA384: 'sha384' };

/** By the way that IANA names spell them. */
const CIPHERS = new Map(
  BULK_CIPHERS.map((cipher) => [
    cipher.name.toUpperCase().replaceAll('-', '_').replace('CCM8', 'CCM_8').replace('3DES', '3DES_EDE'),
    cipher,
  ]),
);

function lowestVersion({ exchange, psk }: Agreement, mac: HashName | undefined): Version {
  if (exchange === 'any') return TLS13;
  if (mac === 'sha1' || mac === 'md5') return exchange === 'ecdhe' ? TLS10 : SSL3;
  // RFC 5487 and RFC 5489 let their SHA-2 CBC and NULL suites run on the older PRF.
  return mac && psk ? TLS10 : TLS12;
}

function toSuite([id, agreementName, cipherName, hashName, opensslName]: SuiteRow): CipherSuite {
  const agreement = AGREEMENTS[agreementName];
  const cipher = CIPHERS.get(cipherName) as BulkCipher;
  const mac = cipher.tagLength > 0 ? undefined : MACS[hashName];
  const name = `TLS_${agreementName && `${agreementName}_WITH_`}${cipherName}${hashName && `_${hashName}`}`;
  return Object.freeze({
    id,
    name,
    opensslName: opensslName ?? name,
    exchange: agreement.exchange,
    authentication: agreement.authentication,
    psk: agreement.psk,
    cipher,
    mac,
    hash: hashName === 'SHA384' ? 'sha384' : 'sha256',
    minVersion: lowestVersion(agreement, mac),
    maxVersion: agreementName ? TLS12 : TLS13,
  });
}

/** In order of number, which is no order of preference. */
export const SUITES: readonly CipherSuite[] = SUITE_ROWS.map(toSuite);

const BY_ID = new Map(SUITES.map((suite) => [suite.id, suite]));

export function suiteById(id: number): CipherSuite | undefined {
  return BY_ID.get(id);
}

/** By its IANA name or OpenSSL's, spelt exactly. */
export function suiteByName(name: string): CipherSuite | undefined {
  return SUITES.find((suite) => suite.name === name || suite.opensslName === name);
}
