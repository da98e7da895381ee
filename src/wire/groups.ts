import { SSL3, TLS13, type Version } from './versions.js';

/** A key exchange group: RFC 8446, section 4.2.7, RFC 7919 and draft-ietf-tls-ecdhe-mlkem. */
export interface Group {
  readonly id: number;
  /** The name in the IANA registry. */
  readonly name: string;
  /** Other names that users write. For a NIST curve: its NIST name, then OpenSSL's if that differs from IANA's. */
  readonly aliases: readonly string[];
  readonly kind: 'ec' | 'xdh' | 'ffdhe' | 'hybrid';
  /** The size that OpenSSL reports for a key. */
  readonly bits: number;
  readonly securityBits: number;
  readonly minVersion: Version;
}

function group(id: number, names: string, kind: Group['kind'], bits: number, securityBits: number): Group {
  const [name = '', ...aliases] = names.split(' ');
  return Object.freeze({ id, name, aliases, kind, bits, securityBits, minVersion: kind === 'hybrid' ? TLS13 : SSL3 });
}

export const GROUPS: readonly Group[] = [
  group(0x11ec, 'X25519MLKEM768', 'hybrid', 768, 192),
  group(0x11eb, 'SecP256r1MLKEM768', 'hybrid', 768, 192),
  group(0x11ed, 'SecP384r1MLKEM1024', 'hybrid', 1024, 256),
  group(0x001d, 'x25519', 'xdh', 253, 128),
  group(0x0017, 'secp256r1 P-256 prime256v1', 'ec', 256, 128),
  group(0x001e, 'x448', 'xdh', 448, 224),
  group(0x0018, 'secp384r1 P-384', 'ec', 384, 192),
  group(0x0019, 'secp521r1 P-521', 'ec', 521, 256),
  group(0x0100, 'ffdhe2048', 'ffdhe', 2048, 112),
  group(0x0101, 'ffdhe3072', 'ffdhe', 3072, 128),
  group(0x0102, 'ffdhe4096', 'ffdhe', 4096, 128),
  group(0x0103, 'ffdhe6144', 'ffdhe', 6144, 128),
  group(0x0104, 'ffdhe8192', 'ffdhe', 8192, 192),
];

export function groupById(id: number): Group | undefined {
  return GROUPS.find((row) => row.id === id);
}

export function groupByName(name: string): Group | undefined {
  const wanted = name.toLowerCase();
  return GROUPS.find((row) => [row.name, ...row.aliases].some((known) => known.toLowerCase() === wanted));
}
