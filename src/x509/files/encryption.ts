// The password-based encryption of PKCS#8, PKCS#12 and traditional PEM keys.
import { decryptCbc, type FileCipher } from '../../crypto/key-files.js';
import type { HashName } from '../../wire/schemes.js';
import { BER, Ber } from './ber.js';
import { fault } from './fault.js';
import type { Password, Stretch, Unlocker } from './password.js';
import type { PemBlock } from './pem.js';

const RSADSI = '1.2.840.113549';
const PBES2 = `${RSADSI}.1.5.13`;
const PBKDF2 = `${RSADSI}.1.5.12`;
const SCRYPT = '1.3.6.1.4.1.11591.4.11';
const RC2_CBC = `${RSADSI}.3.2`;

const DES: FileCipher = { name: 'des-cbc', keyLength: 8, blockLength: 8 };
const DES2: FileCipher = { name: 'des-ede-cbc', keyLength: 16, blockLength: 8 };
const DES3: FileCipher = { name: 'des-ede3-cbc', keyLength: 24, blockLength: 8 };
const rc2 = (bits: number): FileCipher => ({ name: 'rc2', keyLength: bits / 8, blockLength: 8, effectiveBits: bits });

/** One family of ciphers with keys of 128, 192 and 256 bits, whose identifiers end in `arcs`. */
const family = (name: string, prefix: string, arcs: number[]) =>
  arcs.map((arc, index): [string, FileCipher] => [
    `${prefix}.${arc}`,
    { name: `${name}-${128 + 64 * index}-cbc`, keyLength: 16 + 8 * index, blockLength: 16 },
  ]);

const CIPHERS = new Map<string, FileCipher>([
  ...family('aes', '2.16.840.1.101.3.4.1', [2, 22, 42]),
  ...family('camellia', '1.2.392.200011.61.1.1.1', [2, 3, 4]),
  ...family('aria', '1.2.410.200046.1.1', [2, 7, 12]),
  [`${RSADSI}.3.7`, DES3],
  ['1.3.14.3.2.7', DES],
]);

/** RFC 8018, appendix B.2.3: the effective key bits for each parameter version. */
const RC2_BITS: Readonly<Record<number, number>> = { 160: 40, 120: 64, 58: 128 };

/** RFC 8018, appendix A.3. */
const PBES1: Readonly<Record<string, readonly [HashName, FileCipher]>> = {
  [`${RSADSI}.1.5.3`]: ['md5', DES],
  [`${RSADSI}.1.5.6`]: ['md5', rc2(64)],
  [`${RSADSI}.1.5.10`]: ['sha1', DES],
  [`${RSADSI}.1.5.11`]: ['sha1', rc2(64)],
};

/** RFC 7292, appendix C. */
const PKCS12_CIPHERS: Readonly<Record<string, FileCipher>> = {
  [`${RSADSI}.1.12.1.3`]: DES3,
  [`${RSADSI}.1.12.1.4`]: DES2,
  [`${RSADSI}.1.12.1.5`]: rc2(128),
  [`${RSADSI}.1.12.1.6`]: rc2(40),
};

/** Digests and their HMACs. */
const HASHES: Readonly<Record<string, HashName>> = {
  [`${RSADSI}.2.5`]: 'md5',
  '1.3.14.3.2.26': 'sha1',
  '2.16.840.1.101.3.4.2.4': 'sha224',
  '2.16.840.1.101.3.4.2.1': 'sha256',
  '2.16.840.1.101.3.4.2.2': 'sha384',
  '2.16.840.1.101.3.4.2.3': 'sha512',
  [`${RSADSI}.2.6`]: 'md5',
  [`${RSADSI}.2.7`]: 'sha1',
  [`${RSADSI}.2.8`]: 'sha224',
  [`${RSADSI}.2.9`]: 'sha256',
  [`${RSADSI}.2.10`]: 'sha384',
  [`${RSADSI}.2.11`]: 'sha512',
};

interface Keying {
  readonly cipher: FileCipher;
  readonly key: Buffer;
  readonly iv: Buffer;
}

function unsupported(algorithm: string): never {
  throw fault('unsupported', `it is protected with an unsupported algorithm (${algorithm}); export it again with AES`);
}

export function hashOf(algorithm: Ber): HashName {
  const id = algorithm.at(0).oid();
  return HASHES[id] ?? unsupported(id);
}

function stretchOf(hash: HashName, parameters: Ber): Stretch {
  return { hash, salt: parameters.at(0).octets(), iterations: parameters.at(1).number() };
}

/** The keyDerivationFunc of PBES2 and PBMAC1: RFC 8018, appendix A.2, and RFC 7914, section 7. */
export function deriveKey(unlocker: Unlocker, password: Password, algorithm: Ber, length: number): Buffer {
  const id = algorithm.at(0).oid();
  const parameters = algorithm.at(1);
  if (id === SCRYPT) {
    const cost = { N: parameters.at(1).number(), r: parameters.at(2).number(), p: parameters.at(3).number() };
    return unlocker.scrypt(password, parameters.at(0).octets(), cost, length);
  }
  if (id !== PBKDF2) unsupported(id);
  const prf = parameters.children.slice(2).find((field) => field.tag === BER.sequence);
  return unlocker.pbkdf2(password, stretchOf(prf ? hashOf(prf) : 'sha1', parameters), length);
}

function pbes2Cipher(scheme: Ber): Omit<Keying, 'key'> {
  const id = scheme.at(0).oid();
  if (id !== RC2_CBC) return { cipher: CIPHERS.get(id) ?? unsupported(id), iv: scheme.at(1).octets() };
  return { cipher: rc2(RC2_BITS[scheme.at(1).at(0).number()] ?? unsupported(id)), iv: scheme.at(1).at(1).octets() };
}

function keyingOf(unlocker: Unlocker, password: Password, algorithm: Ber): Keying {
  const id = algorithm.at(0).oid();
  const parameters = algorithm.at(1);
  if (id === PBES2) {
    const { cipher, iv } = pbes2Cipher(parameters.at(1));
    return { cipher, iv, key: deriveKey(unlocker, password, parameters.at(0), cipher.keyLength) };
  }
  const pbes1 = PBES1[id];
  if (pbes1) {
    const derived = unlocker.pbkdf1(password, stretchOf(pbes1[0], parameters), 16);
    return { cipher: pbes1[1], key: derived.subarray(0, 8), iv: derived.subarray(8) };
  }
  const cipher = PKCS12_CIPHERS[id] ?? unsupported(id);
  const stretch = stretchOf('sha1', parameters);
  const key = unlocker.pkcs12(password, stretch, 'key', cipher.keyLength);
  return { cipher, key, iv: unlocker.pkcs12(password, stretch, 'iv', cipher.blockLength) };
}

/** One wrong password in 256 leaves good padding, so the plaintext must also be one whole SEQUENCE. */
function decryptSequence({ elements }: Unlocker, { cipher, key, iv }: Keying, data: Buffer): Ber | undefined {
  if (iv.length !== cipher.blockLength) throw fault('malformed', 'its initialisation vector has the wrong length');
  if (data.length === 0 || data.length % cipher.blockLength) throw fault('cutOff', 'the encrypted data is cut off');
  const padded = decryptCbc(cipher, key, iv, data) ?? unsupported(cipher.name);
  const padding = padded.readUInt8(padded.length - 1);
  if (padding < 1 || padding > cipher.blockLength) return undefined;
  if (padded.subarray(-padding).some((byte) => byte !== padding) || padded[0] !== BER.sequence) return undefined;
  try {
    const element = new Ber(padded, elements);
    return element.end === padded.length - padding && element.children ? element : undefined;
  } catch {
    return undefined;
  }
}

/** Decrypts `data` as its AlgorithmIdentifier says. */
export function decrypt(unlocker: Unlocker, what: string, algorithm: Ber, data: Buffer): Ber {
  return unlocker.unlock(what, (password) => decryptSequence(unlocker, keyingOf(unlocker, password, algorithm), data));
}

/** Decrypts a key with a DEK-Info header. The first eight bytes of the IV are also the salt. */
export function decryptTraditional(unlocker: Unlocker, encryption: NonNullable<PemBlock['encryption']>, data: Buffer) {
  const { cipher: name, iv } = encryption;
  const cipher = [...CIPHERS.values(), DES2].find((known) => known.name === name) ?? unsupported(name);
  const stretch: Stretch = { hash: 'md5', salt: iv.subarray(0, 8), iterations: 1 };
  return unlocker.unlock('the private key', (password) =>
    decryptSequence(unlocker, { cipher, iv, key: unlocker.pbkdf1(password, stretch, cipher.keyLength) }, data),
  );
}
