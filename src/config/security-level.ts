import type { Group } from '../wire/groups.js';
import type { SignatureScheme } from '../wire/schemes.js';
import type { CipherSuite } from '../wire/suites.js';
import { isAnonymous } from './cipher-aliases.js';

/** One of OpenSSL's security levels, as SSL_CTX_set_security_level(3) describes them. */
export interface SecurityLevel {
  readonly number: number;
  readonly bits: number;
  readonly minDhBits: number;
}

const LEVELS = [
  [0, 512],
  [80, 1024],
  [112, 2048],
  [128, 3072],
  [192, 7680],
  [256, 15360],
] as const;

/** From this level on there is forward secrecy, which rules out tickets as well. */
export const FORWARD_SECRECY_LEVEL = 3;

/** The strength of a signature against collisions, by its hash or, for EdDSA, its kind. */
const SIGNATURE_BITS: Readonly<Record<string, number>> = {
  sha1: 63,
  sha224: 112,
  sha256: 128,
  sha384: 192,
  sha512: 256,
  ed25519: 128,
  ed448: 224,
};

export function securityLevel(number: number): SecurityLevel {
  const [bits, minDhBits] = LEVELS[number] ?? LEVELS[5];
  return { number, bits, minDhBits };
}

export function isForwardSecret({ exchange }: CipherSuite): boolean {
  return exchange !== 'rsa' && exchange !== 'psk';
}

export function allowsSuite(level: SecurityLevel, suite: CipherSuite): boolean {
  if (level.number === 0) return true;
  if (suite.cipher.securityBits < level.bits || isAnonymous(suite) || suite.mac === 'md5') return false;
  if (suite.mac === 'sha1' && level.bits > 160) return false;
  return level.number < FORWARD_SECRECY_LEVEL || isForwardSecret(suite);
}

export function allowsGroup(level: SecurityLevel, group: Group): boolean {
  return group.securityBits >= level.bits;
}

export function allowsScheme(level: SecurityLevel, scheme: SignatureScheme): boolean {
  return (SIGNATURE_BITS[scheme.hash ?? scheme.kind] ?? 0) >= level.bits;
}
