import type { Eventual } from '../wire/bytes.js';
import type { HashName, KeyType, SignatureAlgorithm } from '../wire/schemes.js';

/** A public key as plain data. Providers import it on first use and remember the import by the object's identity. */
export interface PublicKey {
  /** `unknown` is an algorithm that we can name at best, and verifies nothing. */
  readonly type: KeyType | 'unknown';
  readonly bits: number;
  /** For `ec`: the curve, by its IANA group name where it has one (`secp256r1`), else by OpenSSL's. */
  readonly curve?: string;
  /** What an `rsa-pss` key's parameters bind it to. */
  readonly pss?: { readonly hash: HashName; readonly minSaltLength: number };
  /** The SubjectPublicKeyInfo, in DER. */
  readonly spki: Buffer;
  /** The content of its subjectPublicKey bit string: an EC point, an EdDSA key or an RSAPublicKey. */
  readonly raw: Buffer;
}

/** A private key, wherever it lives: in memory, in a token or behind a user's function. */
export interface PrivateKey {
  /** The SubjectPublicKeyInfo of its public half, where that can be known. */
  readonly spki?: Buffer;
  /** ECDSA and DSA signatures are in DER. */
  sign(algorithm: SignatureAlgorithm, data: Buffer): Eventual<Buffer>;
  /** RSA with no padding: the result is as long as the modulus. Without it the key cannot serve RSA key exchange. */
  decrypt?(ciphertext: Buffer): Eventual<Buffer>;
}

/** An AEAD under one key, for one direction. Nonces have 12 bytes. */
export interface Aead {
  /** Writes the ciphertext and then the tag at `output[offset]`. `plaintext` may be that very range of `output`. */
  seal(nonce: Buffer, additional: Buffer, plaintext: Buffer, output: Buffer, offset: number): void;
  /** The plaintext in memory of its own, or undefined if the tag is wrong. `sealed` is left as it was. */
  open(nonce: Buffer, additional: Buffer, sealed: Buffer): Buffer | undefined;
  /** Frees native state. Any later use throws. */
  dispose(): void;
}

/** CBC under one key, with no padding: the data is a whole number of blocks. */
export interface BlockCipher {
  encrypt(iv: Buffer, data: Buffer): Buffer;
  decrypt(iv: Buffer, data: Buffer): Buffer;
}

/**
 * One group, in the shape of a KEM. Shares and secrets are in the form that TLS 1.3 uses (finite-field values are
 * padded to the prime's length, though a shorter share is taken). A peer's share that is malformed, off the curve,
 * out of range or of low order throws a `protocol` TlsError with the alert illegal_parameter.
 */
export interface KeyExchange {
  /** The first move, with a fresh key. */
  offer(): KeyOffer;
  /** The answer to a first move. */
  accept(peerShare: Buffer): { readonly share: Buffer; readonly secret: Buffer };
}

export interface KeyOffer {
  readonly share: Buffer;
  finish(peerShare: Buffer): Buffer;
}

/** Big-endian, with no leading zeros. */
export interface DhParameters {
  readonly prime: Buffer;
  readonly generator: Buffer;
}

export type Operation = 'hash' | 'cipher' | 'group' | 'signature';

/** Asked only if a token wants a PIN that the key's URI does not give. */
export type PinSource = () => Buffer | string | undefined;

/** All the cryptography that the layers above use, each algorithm already bound to a provider. */
export interface Primitives {
  /** Names: a `HashName`, a bulk cipher's `algorithm`, a group's `name` (or `dh`), a signature's `kind`. */
  supports(operation: Operation, name: string): boolean;
  random(length: number): Buffer;
  /** Takes the same time wherever the inputs differ. False if their lengths do. */
  equal(left: Buffer, right: Buffer): boolean;
  hash(name: HashName, data: Buffer): Buffer;
  hmac(name: HashName, key: Buffer, data: Buffer): Buffer;
  aead(algorithm: string, key: Buffer, tagLength: number): Aead;
  blockCipher(algorithm: string, key: Buffer): BlockCipher;
  keyExchange(group: string): KeyExchange;
  /** With parameters that may be a peer's: bounds their size and never tests the prime. */
  diffieHellman(parameters: DhParameters): KeyExchange;
  /** False for a wrong signature, and also for a key that is malformed or does not suit the algorithm. */
  verify(key: PublicKey, algorithm: SignatureAlgorithm, data: Buffer, signature: Buffer): boolean;
  /** RSAES-PKCS1-v1_5 */
  rsaEncrypt(key: PublicKey, plaintext: Buffer): Buffer;
  /** From unencrypted DER. */
  importPrivateKey(der: Buffer, format: 'pkcs8' | 'pkcs1' | 'sec1'): PrivateKey;
  /** A key that stays where it is, by a name that some provider knows, such as an RFC 7512 URI. */
  openKey(uri: string, pin?: PinSource): PrivateKey;
}
