import type { PublicKey } from '../crypto/primitives.js';
import type { HashName, SignatureAlgorithm } from '../wire/schemes.js';
import { type Der, parseDer, TAG } from './der.js';
import { OID } from './oids.js';

export const HASH_OIDS: Readonly<Record<string, HashName>> = {
  '1.3.14.3.2.26': 'sha1',
  '2.16.840.1.101.3.4.2.1': 'sha256',
  '2.16.840.1.101.3.4.2.2': 'sha384',
  '2.16.840.1.101.3.4.2.3': 'sha512',
  '2.16.840.1.101.3.4.2.4': 'sha224',
};

const SIGNATURES: Readonly<Record<string, SignatureAlgorithm>> = {
  '1.2.840.113549.1.1.4': { kind: 'rsa-pkcs1', hash: 'md5' },
  '1.2.840.113549.1.1.5': { kind: 'rsa-pkcs1', hash: 'sha1' },
  '1.3.14.3.2.29': { kind: 'rsa-pkcs1', hash: 'sha1' },
  '1.2.840.113549.1.1.11': { kind: 'rsa-pkcs1', hash: 'sha256' },
  '1.2.840.113549.1.1.12': { kind: 'rsa-pkcs1', hash: 'sha384' },
  '1.2.840.113549.1.1.13': { kind: 'rsa-pkcs1', hash: 'sha512' },
  '1.2.840.113549.1.1.14': { kind: 'rsa-pkcs1', hash: 'sha224' },
  '1.2.840.10040.4.3': { kind: 'dsa', hash: 'sha1' },
  '2.16.840.1.101.3.4.3.1': { kind: 'dsa', hash: 'sha224' },
  '2.16.840.1.101.3.4.3.2': { kind: 'dsa', hash: 'sha256' },
  '2.16.840.1.101.3.4.3.3': { kind: 'dsa', hash: 'sha384' },
  '2.16.840.1.101.3.4.3.4': { kind: 'dsa', hash: 'sha512' },
  '1.2.840.10045.4.1': { kind: 'ecdsa', hash: 'sha1' },
  '1.2.840.10045.4.3.1': { kind: 'ecdsa', hash: 'sha224' },
  '1.2.840.10045.4.3.2': { kind: 'ecdsa', hash: 'sha256' },
  '1.2.840.10045.4.3.3': { kind: 'ecdsa', hash: 'sha384' },
  '1.2.840.10045.4.3.4': { kind: 'ecdsa', hash: 'sha512' },
  '1.3.101.112': { kind: 'ed25519' },
  '1.3.101.113': { kind: 'ed448' },
};

const CURVES: Readonly<Record<string, readonly [name: string, bits: number]>> = {
  '1.2.840.10045.3.1.1': ['secp192r1', 192],
  '1.3.132.0.33': ['secp224r1', 224],
  '1.2.840.10045.3.1.7': ['secp256r1', 256],
  '1.3.132.0.34': ['secp384r1', 384],
  '1.3.132.0.35': ['secp521r1', 521],
  '1.3.132.0.10': ['secp256k1', 256],
  '1.3.36.3.3.2.8.1.1.7': ['brainpoolP256r1', 256],
  '1.3.36.3.3.2.8.1.1.11': ['brainpoolP384r1', 384],
  '1.3.36.3.3.2.8.1.1.13': ['brainpoolP512r1', 512],
};

export interface AlgorithmIdentifier {
  readonly oid: string;
  readonly parameters: Der | undefined;
}

export function readAlgorithm(element: Der): AlgorithmIdentifier {
  const fields = element.fields();
  return { oid: fields.next().oid(), parameters: fields.done ? undefined : fields.only() };
}

/** RFC 4055, section 3.1. Undefined unless the mask is MGF1 with the hash of the message. */
function readPssParameters(parameters: Der): { hash: HashName; saltLength: number } | undefined {
  const fields = parameters.fields();
  const hashOf = (element: Der | undefined) => (element ? HASH_OIDS[readAlgorithm(element).oid] : 'sha1');
  const hash = hashOf(fields.explicit(0));
  const maskField = fields.explicit(1);
  const mask = maskField && readAlgorithm(maskField);
  const saltLength = fields.explicit(2)?.number() ?? 20;
  const trailer = fields.explicit(3)?.number() ?? 1;
  fields.end();
  if (!hash || trailer !== 1 || (mask && mask.oid !== OID.mgf1) || hashOf(mask?.parameters) !== hash) return undefined;
  return { hash, saltLength };
}

/** Undefined for an algorithm that we cannot verify. */
export function signatureAlgorithmOf({ oid, parameters }: AlgorithmIdentifier): SignatureAlgorithm | undefined {
  if (oid !== OID.rsaPss) return !parameters || parameters.tag === TAG.null ? SIGNATURES[oid] : undefined;
  const pss = parameters && readPssParameters(parameters);
  return pss && { kind: 'rsa-pss', ...pss };
}

function bitLength(integer: Der): number {
  const bytes = integer.octets(TAG.integer);
  const first = bytes.findIndex((byte) => byte !== 0);
  return first < 0 ? 0 : (bytes.length - first) * 8 + 24 - Math.clz32(bytes[first] ?? 0);
}

function modulusBits(raw: Buffer): number {
  return bitLength(parseDer(raw, 'the RSA public key').fields().next());
}

type KeyFacts = Omit<PublicKey, 'spki' | 'raw'>;

const KEYS: Readonly<Record<string, (raw: Buffer, parameters: Der | undefined) => KeyFacts>> = {
  '1.2.840.113549.1.1.1': (raw) => ({ type: 'rsa', bits: modulusBits(raw) }),
  '1.2.840.113549.1.1.10': (raw, parameters) => {
    const bits = modulusBits(raw);
    if (!parameters) return { type: 'rsa-pss', bits };
    const pss = readPssParameters(parameters);
    if (!pss) return { type: 'unknown', bits };
    return { type: 'rsa-pss', bits, pss: { hash: pss.hash, minSaltLength: pss.saltLength } };
  },
  // A curve that is spelled out, or that we do not know, has no name, and its size is judged by the point.
  '1.2.840.10045.2.1': (raw, parameters) => {
    const known = parameters?.tag === TAG.oid ? CURVES[parameters.oid()] : undefined;
    if (known) return { type: 'ec', curve: known[0], bits: known[1] };
    return { type: 'ec', bits: Math.max(0, raw.length - 1) * (raw[0] === 4 ? 4 : 8) };
  },
  // With no parameters the key inherits its issuer's (RFC 3279, section 2.3.2), and has no size of its own.
  '1.2.840.10040.4.1': (_, parameters) => ({
    type: 'dsa',
    bits: parameters?.tag === TAG.sequence ? bitLength(parameters.fields().next()) : 0,
  }),
  '1.3.101.112': () => ({ type: 'ed25519', bits: 256 }),
  '1.3.101.113': () => ({ type: 'ed448', bits: 456 }),
};

export function readPublicKey(element: Der): PublicKey {
  const fields = element.fields();
  const { oid, parameters } = readAlgorithm(fields.next());
  const raw = fields.only().bits();
  return { spki: element.raw, raw, ...(KEYS[oid]?.(raw, parameters) ?? { type: 'unknown', bits: 0 }) };
}

/** From a SubjectPublicKeyInfo. */
export function parsePublicKey(spki: Buffer): PublicKey {
  return readPublicKey(parseDer(spki, 'the public key'));
}

export function keyAlgorithmOf(key: PublicKey): AlgorithmIdentifier {
  return readAlgorithm(parseDer(key.spki, 'the public key').fields().next());
}

/** Modulus sizes and their strength: NIST SP 800-57, part 1, table 2. */
const MODULUS_STRENGTHS = [
  [15360, 256],
  [7680, 192],
  [3072, 128],
  [2048, 112],
  [1024, 80],
] as const;

/** In bits of security, as OpenSSL's security levels count them. */
export function keyStrength({ type, bits }: PublicKey): number {
  if (type === 'unknown') return 0;
  if (type === 'ed448') return 224;
  if (type === 'ec' || type === 'ed25519') return Math.min(256, bits >> 1);
  return MODULUS_STRENGTHS.find(([size]) => bits >= size)?.[1] ?? 0;
}

/** Against collisions, which for MD5 and SHA-1 have been found. */
const HASH_STRENGTHS = { md5: 39, sha1: 63, 'md5-sha1': 67, sha224: 112, sha256: 128, sha384: 192, sha512: 256 };

export function signatureStrength(algorithm: SignatureAlgorithm | undefined): number {
  if (!algorithm) return 0;
  if (algorithm.hash) return HASH_STRENGTHS[algorithm.hash];
  return algorithm.kind === 'ed448' ? 224 : 128;
}

/** The bits of security that one of OpenSSL's levels, 0 to 5, demands. */
export function levelStrength(level: number): number {
  return level <= 0 ? 0 : ([80, 112, 128, 192][level - 1] ?? 256);
}

/** What certificates, CRLs and OCSP responses have in common. */
export interface Signed {
  /** The bytes that the signature covers. */
  readonly tbs: Buffer;
  readonly signatureOid: string;
  /** Undefined if we cannot verify it, or if the signed part names another algorithm. */
  readonly signatureAlgorithm: SignatureAlgorithm | undefined;
  readonly signature: Buffer;
}

/** A signature that is not a whole number of bytes is read as empty, so that it is wrong rather than unreadable. */
export function readSigned(tbs: Der, algorithm: Der, signature: Der, innerAlgorithm = algorithm): Signed {
  const identifier = readAlgorithm(algorithm);
  const bits = signature.octets(TAG.bitString);
  return {
    tbs: tbs.raw,
    signatureOid: identifier.oid,
    signatureAlgorithm: innerAlgorithm.raw.equals(algorithm.raw) ? signatureAlgorithmOf(identifier) : undefined,
    signature: bits.subarray(bits[0] === 0 ? 1 : bits.length),
  };
}
