export type HashName = 'md5' | 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512';

export const HASH_LENGTHS: Readonly<Record<HashName, number>> = {
  md5: 16,
  sha1: 20,
  sha224: 28,
  sha256: 32,
  sha384: 48,
  sha512: 64,
};

export type KeyType = 'rsa' | 'rsa-pss' | 'ec' | 'dsa' | 'ed25519' | 'ed448';

/** How a signature is made, in a handshake or a certificate. */
export interface SignatureAlgorithm {
  readonly kind: 'rsa-pkcs1' | 'rsa-pss' | 'ecdsa' | 'dsa' | 'ed25519' | 'ed448';
  /** Absent for EdDSA. `md5-sha1` is both digests side by side with no DigestInfo (RFC 4346, section 4.7). */
  readonly hash?: HashName | 'md5-sha1';
  /** For PSS; the length of the hash when absent. MGF1 uses `hash`. */
  readonly saltLength?: number;
  /** The data is already the digest: SSL 3.0 signs one that is keyed with the master secret. */
  readonly prehashed?: boolean;
}

/** A signature scheme: RFC 8446, section 4.2.3, and the hash and signature pairs of RFC 5246. */
export interface SignatureScheme extends SignatureAlgorithm {
  readonly id: number;
  readonly name: string;
  readonly keyType: KeyType;
  /** The curve that the key must be on, in TLS 1.3 only. */
  readonly curve?: string;
  /** Whether it may sign a TLS 1.3 handshake. */
  readonly tls13: boolean;
}

export const SCHEMES: readonly SignatureScheme[] = [
  ecdsa(0x0403, 'sha256', 'secp256r1'),
  ecdsa(0x0503, 'sha384', 'secp384r1'),
  ecdsa(0x0603, 'sha512', 'secp521r1'),
  { id: 0x0807, name: 'ed25519', kind: 'ed25519', keyType: 'ed25519', tls13: true },
  { id: 0x0808, name: 'ed448', kind: 'ed448', keyType: 'ed448', tls13: true },
  pss(0x0809, 'sha256', 'rsa-pss'),
  pss(0x080a, 'sha384', 'rsa-pss'),
  pss(0x080b, 'sha512', 'rsa-pss'),
  pss(0x0804, 'sha256', 'rsa'),
  pss(0x0805, 'sha384', 'rsa'),
  pss(0x0806, 'sha512', 'rsa'),
  pkcs1(0x0401, 'sha256'),
  pkcs1(0x0501, 'sha384'),
  pkcs1(0x0601, 'sha512'),
  ecdsa(0x0303, 'sha224'),
  ecdsa(0x0203, 'sha1'),
  pkcs1(0x0301, 'sha224'),
  pkcs1(0x0201, 'sha1'),
  dsa(0x0302, 'sha224'),
  dsa(0x0202, 'sha1'),
  dsa(0x0402, 'sha256'),
  dsa(0x0502, 'sha384'),
  dsa(0x0602, 'sha512'),
];

/** Before TLS 1.2 the key alone fixes the scheme. The first has no number on the wire. */
export const IMPLIED_SCHEMES: readonly SignatureScheme[] = [
  { id: 0, name: 'rsa_pkcs1_md5_sha1', kind: 'rsa-pkcs1', hash: 'md5-sha1', keyType: 'rsa', tls13: false },
  ecdsa(0x0203, 'sha1'),
  dsa(0x0202, 'sha1'),
];

function ecdsa(id: number, hash: HashName, curve?: string): SignatureScheme {
  const name = curve ? `ecdsa_${curve}_${hash}` : `ecdsa_${hash}`;
  return { id, name, kind: 'ecdsa', hash, keyType: 'ec', curve, tls13: curve !== undefined };
}

function pss(id: number, hash: HashName, keyType: KeyType): SignatureScheme {
  const name = `rsa_pss_${keyType === 'rsa' ? 'rsae' : 'pss'}_${hash}`;
  return { id, name, kind: 'rsa-pss', hash, keyType, tls13: true };
}

function pkcs1(id: number, hash: HashName): SignatureScheme {
  return { id, name: `rsa_pkcs1_${hash}`, kind: 'rsa-pkcs1', hash, keyType: 'rsa', tls13: false };
}

function dsa(id: number, hash: HashName): SignatureScheme {
  return { id, name: `dsa_${hash}`, kind: 'dsa', hash, keyType: 'dsa', tls13: false };
}

export function schemeById(id: number): SignatureScheme | undefined {
  return SCHEMES.find((row) => row.id === id);
}

export function schemeByName(name: string): SignatureScheme | undefined {
  return SCHEMES.find((row) => row.name === name.toLowerCase());
}
