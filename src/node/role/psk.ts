import type { Psk } from '../../handshake/hooks.js';
import { suiteByName } from '../../wire/suites.js';
import { TLS13 } from '../../wire/versions.js';
import { checkBytes, checkObject, checkString, integer, isGiven, optional, wrongValue } from '../options/check.js';
import type { PreSharedKey } from '../options/role.js';

/** The limits of OpenSSL, and so of node:tls. */
const MAX_KEY_BYTES = 512;
const MAX_IDENTITY_BYTES = 256;

/** From what a server's `pskCallback` gave. */
export function readPsk(answer: unknown): Psk | undefined {
  if (!isGiven(answer)) return undefined;
  const given = ArrayBuffer.isView(answer) ? { psk: answer } : checkObject(answer, 'the result of pskCallback');
  const { psk, cipher, maxEarlyData } = given as PreSharedKey;
  const key = checkBytes(psk, 'psk');
  if (key.length === 0 || key.length > MAX_KEY_BYTES) throw wrongValue('psk', `must have 1 to ${MAX_KEY_BYTES} bytes`);
  if (!isGiven(cipher ?? maxEarlyData)) return { key };
  const suite = suiteByName(checkString(cipher, 'cipher'));
  if (suite?.minVersion !== TLS13) throw wrongValue('cipher', 'must be the name of a TLS 1.3 suite');
  return { key, suite, maxEarlyData: optional(integer(0), maxEarlyData, 'maxEarlyData') ?? 0 };
}

/** From what a client's gave. */
export function readOfferedPsk(answer: unknown): (Psk & { identity: string }) | undefined {
  const psk = readPsk(answer);
  if (!psk) return undefined;
  const identity = checkString((answer as { identity?: unknown }).identity, 'identity');
  if (Buffer.byteLength(identity) > MAX_IDENTITY_BYTES) {
    throw wrongValue('identity', `must have no more than ${MAX_IDENTITY_BYTES} bytes`);
  }
  return { ...psk, identity };
}
