import type { PublicKey } from '../crypto/primitives.js';
import type { KeyType, SignatureScheme } from '../wire/schemes.js';
import type { Certificate } from '../x509/certificate.js';
import type { KeyKind } from '../x509/verify-options.js';

/** The keys and signatures that a policy allows in certificates. An absent list allows all. */
export interface CertificateRules {
  /** Who makes the demand, for messages: "the policy rfc9151". */
  readonly source: string;
  readonly keys?: readonly string[];
  readonly signatures?: readonly SignatureScheme[];
}

/** The names that `keyName` gives to the keys that can sign a handshake. */
export const KEY_NAME = /^(?:(?:rsa|rsa_pss|dsa)_[1-9]\d{2,4}|ecdsa_p(?:256|384|521)|ed25519|ed448)$/;

/** Such as `rsa_3072`, `rsa_pss_4096`, `ecdsa_p384` or `ed25519`. */
export function keyName(key: PublicKey): string {
  if (key.type === 'ec') return `ecdsa_${key.curve?.replace(/^secp(\d+)r1$/, 'p$1')}`;
  const sized = key.type === 'rsa' || key.type === 'rsa-pss' || key.type === 'dsa';
  return sized ? `${key.type.replace('-', '_')}_${key.bits}` : key.type;
}

/** The reverse of `keyName`, for a name that matches `KEY_NAME`. */
export function keyKind(name: string): KeyKind {
  const [, type = name, size] = /^(.+)_p?(\d+)$/.exec(name) ?? [];
  if (type === 'ecdsa') return { type: 'ec', curve: `secp${size}r1` };
  return { type: type.replace('_', '-') as KeyType, ...(size && { bits: Number(size) }) };
}

/** What is wrong with a certificate, if anything. Nothing rests on the signature of a trust anchor. */
export function breachOf(
  { source, keys, signatures }: CertificateRules,
  certificate: Certificate,
  isAnchor: boolean,
): string | undefined {
  const key = keyName(certificate.publicKey);
  if (keys && !keys.includes(key)) {
    return `its key is ${key}, and ${source} allows only ${keys.join(', ')}`;
  }
  if (isAnchor || !signatures) return undefined;
  const used = certificate.signatureAlgorithm;
  if (signatures.some(({ kind, hash }) => kind === used?.kind && hash === used.hash)) return undefined;
  const name = used ? [used.kind, used.hash].filter(Boolean).join(' and ') : 'an unknown algorithm';
  return `it is signed with ${name}, which ${source} does not allow`;
}
