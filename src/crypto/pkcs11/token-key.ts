import { protocolError } from '../../wire/error.js';
import type { SignatureAlgorithm } from '../../wire/schemes.js';
import { unsupported } from '../errors.js';
import { element, integer, padded, SEQUENCE } from '../key-der.js';
import type { PrivateKey } from '../primitives.js';
import { digestInfo, digestOf, saltLengthOf, suits } from '../signing.js';
import { failedWith, tokenError } from './cryptoki.js';
import type { KeyObject } from './objects.js';
import type { Mechanism, Session } from './session.js';

const RSA_PKCS = 0x1;
const RSA_X_509 = 0x3;
const RSA_PKCS_PSS = 0xd;
const ECDSA = 0x1041;
const EDDSA = 0x1057;
/** Each hash's mechanism, and its MGF1. */
const PSS_HASHES: Readonly<Record<string, readonly [number, number]>> = {
  sha256: [0x250, 2],
  sha384: [0x260, 3],
  sha512: [0x270, 4],
};
/** What a token answers after it has been restarted, or taken out and put back. */
const LOST = [
  ...['SESSION_HANDLE_INVALID', 'SESSION_CLOSED', 'USER_NOT_LOGGED_IN', 'DEVICE_REMOVED', 'TOKEN_NOT_PRESENT'],
  ...['KEY_HANDLE_INVALID', 'OBJECT_HANDLE_INVALID'],
];
/** Beyond this many waiting operations, a handshake fails at once rather than after its peer has given up. */
const MAX_WAITING = 1024;

export interface OpenKey {
  readonly session: Session;
  readonly key: KeyObject;
}

/** We hash, and the token only signs: nearly every token has these mechanisms. */
function request(algorithm: SignatureAlgorithm, data: Buffer): [Mechanism, Buffer] {
  if (algorithm.kind === 'rsa-pkcs1') return [{ type: RSA_PKCS }, digestInfo(algorithm, data)];
  if (algorithm.kind === 'ecdsa') return [{ type: ECDSA }, digestOf(algorithm, data)];
  if (algorithm.kind === 'ed25519') return [{ type: EDDSA }, Buffer.from(data)];
  const hash = PSS_HASHES[algorithm.hash ?? ''];
  if (!hash) throw unsupported(`a token cannot sign with ${algorithm.kind} and ${algorithm.hash}`);
  return [{ type: RSA_PKCS_PSS, parameters: [...hash, saltLengthOf(algorithm)] }, digestOf(algorithm, data)];
}

/** A token gives r and s side by side. */
function ecdsaToDer(signature: Buffer): Buffer {
  const half = signature.length / 2;
  return element(SEQUENCE, integer(signature.subarray(0, half)), integer(signature.subarray(half)));
}

/** `open` is called now, and again if the token forgets the session. */
export function tokenKey(open: () => OpenKey): PrivateKey {
  let current = open();
  let queue: Promise<unknown> = Promise.resolve();
  let waiting = 0;
  const { type, spki, decryptionModulus: modulus } = current.key;

  function compute(operation: 'Sign' | 'Decrypt', mechanism: Mechanism, data: Buffer): Promise<Buffer> {
    if (waiting >= MAX_WAITING) throw tokenError(`${MAX_WAITING} operations are already waiting for the token`);
    const run = () => current.session.compute(operation, current.key.handle, mechanism, data);
    const recover = (error: unknown) => {
      if (!failedWith(error, ...LOST)) throw error;
      current.session.close();
      current = open();
      return run();
    };
    const result = queue.then(() => run().catch(recover));
    const done = () => waiting--;
    waiting++;
    queue = result.then(done, done);
    return result;
  }

  return {
    spki,
    async sign(algorithm, data) {
      if (!suits({ type }, algorithm)) throw unsupported(`a key of type ${type} cannot sign with ${algorithm.kind}`);
      const signature = await compute('Sign', ...request(algorithm, data));
      return type === 'ec' ? ecdsaToDer(signature) : Buffer.from(signature);
    },
    decrypt:
      modulus &&
      (async (ciphertext) => {
        if (ciphertext.length > modulus.length || padded(ciphertext, modulus.length).compare(modulus) >= 0) {
          throw protocolError('decrypt_error', 'DECRYPTION_FAILED', 'the RSA ciphertext is not below the modulus');
        }
        const plaintext = await compute('Decrypt', { type: RSA_X_509 }, padded(ciphertext, modulus.length));
        return padded(plaintext, modulus.length);
      }),
  };
}
