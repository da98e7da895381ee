// Every algorithm that a provider can be chosen for, and the words that select them in `algorithms`.
import { printable } from '../../wire/bytes.js';
import { BULK_CIPHERS } from '../../wire/ciphers.js';
import { usageError } from '../../wire/error.js';
import { GROUPS } from '../../wire/groups.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { Operation } from '../primitives.js';
import type { Method } from '../provider.js';
import { KEY_TYPES } from '../signing.js';

/** One method of a provider, for one algorithm. */
export interface Service {
  readonly method: Method;
  /** Absent for `random`, which has no algorithms. */
  readonly operation?: Operation;
  readonly name: string;
}

export function cipherMethod(name: string): Method {
  return name === 'null' || name.endsWith('-cbc') ? 'blockCipher' : 'aead';
}

export function groupMethod(name: string): Method {
  return name === 'dh' ? 'diffieHellman' : 'keyExchange';
}

export function allServices(): Service[] {
  const each = (operation: Operation, names: Iterable<string>, methods: (name: string) => Method[]) =>
    [...names].flatMap((name) => methods(name).map((method) => ({ method, operation, name })));
  return [
    { method: 'random', name: 'random' },
    ...each('hash', Object.keys(HASH_LENGTHS), () => ['hash', 'hmac']),
    ...each('cipher', new Set(BULK_CIPHERS.map((row) => row.algorithm)), (name) => [cipherMethod(name)]),
    ...each('group', [...GROUPS.map((row) => row.name), 'dh'], (name) => [groupMethod(name)]),
    ...each('signature', Object.keys(KEY_TYPES), () => ['importPrivateKey', 'verify']),
    { method: 'rsaEncrypt', operation: 'signature', name: 'rsa-pkcs1' },
  ];
}

/** Each is matched against `operation:name`. */
const FAMILIES: Readonly<Record<string, RegExp>> = {
  ALL: /./,
  RAND: /:random$/,
  DIGESTS: /^hash:/,
  SHA2: /:sha\d{3}$/,
  CIPHERS: /^cipher:/,
  AES: /:aes-/,
  ARIA: /:aria-/,
  CAMELLIA: /:camellia-/,
  CHACHA20: /:chacha20-/,
  '3DES': /:des-/,
  RSA: /:rsa-/,
  DH: /:(dh|ffdhe\d+)$/,
  EC: /:(ecdsa|secp\d+r1)$/,
  ECDH: /:secp\d+r1$/,
  EDDSA: /:ed\d+$/,
  'ML-KEM': /MLKEM/,
};

export type AlgorithmFilter = (service: Service) => boolean;

/** From a list such as `RSA,DH`, of families and of single algorithms. */
export function parseAlgorithms(list: string): AlgorithmFilter {
  const services = allServices();
  const filters = list.split(/[\s,:]+/).flatMap((word): AlgorithmFilter[] => {
    if (word === '') return [];
    const family = FAMILIES[word.toUpperCase()];
    if (family) return [({ operation, name }) => family.test(`${operation}:${name}`)];
    const isNamed = ({ name }: Service) => name.toLowerCase() === word.toLowerCase();
    if (services.some(isNamed)) return [isNamed];
    const known = `${Object.keys(FAMILIES).join(', ')} or a name that "tlsmith providers" lists`;
    throw usageError('ERR_TLS_UNSUPPORTED_ALGORITHM', `unknown algorithm "${printable(word)}": use ${known}`);
  });
  if (filters.length === 0) throw usageError('ERR_INVALID_ARG_VALUE', 'the list of algorithms is empty');
  return (service) => filters.some((matches) => matches(service));
}
