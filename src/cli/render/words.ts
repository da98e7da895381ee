/** What OpenSSL's commands call things, where that is not their name in the RFCs. */

import { alertName } from '../../wire/alerts.js';
import type { Group } from '../../wire/groups.js';
import { schemeById } from '../../wire/schemes.js';
import { srtpProfileName } from '../../wire/srtp.js';
import type { CipherSuite } from '../../wire/suites.js';
import { TLS10, versionByWire, versionName } from '../../wire/versions.js';
import { hexDigits } from './text.js';

export const POINT_FORMATS = ['uncompressed', 'ansiX962_compressed_prime', 'ansiX962_compressed_char2'];

/** Schemes that tlsmith lacks and clients commonly offer. */
const OTHER_SCHEMES: Readonly<Record<number, string>> = {
  2074: 'ecdsa_brainpoolP256r1_sha256',
  2075: 'ecdsa_brainpoolP384r1_sha384',
  2076: 'ecdsa_brainpoolP512r1_sha512',
  2308: 'id-ml-dsa-44',
  2309: 'id-ml-dsa-65',
  2310: 'id-ml-dsa-87',
};

const ALERT_WORDS: Readonly<Record<string, string>> = {
  unknown_ca: 'unknown CA',
  unknown_psk_identity: 'unknown PSK identity',
};

export function upperCode(value: number, width: number): string {
  return `0x${hexDigits(value, width).toUpperCase()}`;
}

export function alertWords(number: number): string {
  const name = alertName(number) ?? 'unknown';
  return ALERT_WORDS[name] ?? name.replaceAll('_', ' ');
}

/** `TLS 1.0` from `TLSv1`. */
export function protocolWords(protocol: string): string {
  return protocol.replace('v', ' ').replace(/ \d$/, '$&.0');
}

export function versionWords(wire: number): string {
  const row = versionByWire(wire);
  return row ? protocolWords(row.name) : 'UNKNOWN';
}

export function messageWords(name: string): string {
  return name === 'NextProtocol' ? 'NextProto' : name;
}

/** The oldest version that has the suite, which is what `New, TLSv1.2, Cipher is` shows. */
export function suiteVersionWords({ minVersion }: CipherSuite): string {
  return minVersion === TLS10 ? 'TLSv1.0' : versionName(minVersion);
}

/** `ECDSA+SHA256` */
export function schemeWords(id: number): string {
  const scheme = schemeById(id);
  if (!scheme) return OTHER_SCHEMES[id] ?? `${upperCode(id & 0xff, 2)}+${upperCode(id >> 8, 2)}`;
  if (!scheme.hash || scheme.keyType === 'rsa-pss') return scheme.name;
  return `${scheme.kind.replace('-pkcs1', '')}+${scheme.hash}`.toUpperCase();
}

/** `prime256v1` for `secp256r1`. */
export function curveWords(name: string): string {
  return name.replace(/^secp(192|256)r1$/, 'prime$1v1');
}

/** `ECDH, prime256v1, 256 bits` */
export function temporaryKeyWords({ kind, name, bits }: Group): string {
  if (kind === 'hybrid') return name;
  const type = kind === 'ec' ? `ECDH, ${curveWords(name)}` : kind === 'ffdhe' ? 'DH' : name.toUpperCase();
  return `${type}, ${bits} bits`;
}

export function srtpProfileWords(id: number): string {
  return srtpProfileName(id) ?? upperCode(id, 4);
}
