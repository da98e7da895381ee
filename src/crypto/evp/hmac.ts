import { detach } from '../../wire/bytes.js';
import { HASH_LENGTHS, type HashName } from '../../wire/schemes.js';
import { nodeCrypto } from '../node-crypto.js';
import { callFailed, type Libcrypto } from './libcrypto.js';
import { checkBytes, fixed } from './memory.js';

/** Those of the key schedules. */
export const HMAC_HASHES: readonly HashName[] = ['sha256', 'sha384'];

export type Hmac = (key: Buffer, data: Buffer) => Buffer;

/** Room for what the key schedule passes. Anything longer is read where it lies. */
const KEY_ROOM = 64;
const DATA_ROOM = 256;
const MAX_LENGTH = 2 ** 31 - 1;

/** HMAC through one context that all calls share. Throws unless it agrees with node:crypto. */
export function testedHmac(library: Libcrypto, name: HashName): Hmac {
  const { fetchDigest, newContext, init, update, final } = library.bindHmac();
  const digest = fetchDigest(null, name, null);
  const context = newContext();
  if (!digest || !context) throw callFailed(library);
  const keyMemory = fixed(library, KEY_ROOM);
  const dataMemory = fixed(library, DATA_ROOM);
  const output = fixed(library, HASH_LENGTHS[name]);
  let holdsSecrets = false;

  /** Once for a whole flight, since it costs as much as a call. */
  function wipe(): void {
    holdsSecrets = false;
    for (const { bytes } of [keyMemory, dataMemory, output]) bytes.fill(0);
    if (init(context, keyMemory.address, KEY_ROOM, digest, null) !== 1) library.clearErrors();
  }

  function place(bytes: Buffer, memory: typeof output): bigint | Buffer {
    if (bytes.length > memory.bytes.length) return bytes;
    memory.bytes.set(bytes);
    return memory.address;
  }

  function hmac(key: Buffer, data: Buffer): Buffer {
    checkBytes('key of an HMAC', key, 0, MAX_LENGTH);
    checkBytes('input of an HMAC', data, 0, MAX_LENGTH);
    if (!holdsSecrets) void Promise.resolve().then(wipe);
    holdsSecrets = true;
    const isDone =
      init(context, place(key, keyMemory), key.length, digest, null) === 1 &&
      update(context, place(data, dataMemory), data.length) === 1 &&
      final(context, output.address, null) === 1;
    if (!isDone) throw callFailed(library);
    return detach(output.bytes);
  }

  const [key, data] = [Buffer.alloc(output.bytes.length, 0x0b), Buffer.from('a known answer')];
  if (!hmac(key, data).equals(nodeCrypto.createHmac(name, key).update(data).digest())) {
    throw new Error(`HMAC with ${name} failed its test`);
  }
  return hmac;
}
