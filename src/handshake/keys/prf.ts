import type { Primitives } from '../../crypto/primitives.js';
import type { HashName } from '../../wire/schemes.js';
import type { CipherSuite } from '../../wire/suites.js';
import { SSL3, TLS12, type Version } from '../../wire/versions.js';

export interface PrfChoice {
  readonly crypto: Primitives;
  readonly version: Version;
  readonly suite: CipherSuite;
}

/** P_hash of RFC 5246, section 5. */
function expand(crypto: Primitives, hash: HashName, secret: Buffer, seed: Buffer, length: number): Buffer {
  const output = Buffer.allocUnsafe(length);
  for (let chained = seed, at = 0; at < length; ) {
    chained = crypto.hmac(hash, secret, chained);
    at += crypto.hmac(hash, secret, Buffer.concat([chained, seed])).copy(output, at);
  }
  return output;
}

/** RFC 6101, sections 6.1 and 6.2.2. It has no labels. */
function expandSsl3(crypto: Primitives, secret: Buffer, seed: Buffer, length: number): Buffer {
  const output = Buffer.allocUnsafe(length);
  for (let round = 0, at = 0; at < length; round++) {
    const inner = crypto.hash('sha1', Buffer.concat([Buffer.alloc(round + 1, 0x41 + round), secret, seed]));
    at += crypto.hash('md5', Buffer.concat([secret, inner])).copy(output, at);
  }
  return output;
}

/** The pseudorandom function of TLS 1.2 and each version before it. `label` is latin1. */
export function prf(choice: PrfChoice, secret: Buffer, label: string, seed: Buffer, length: number): Buffer {
  const { crypto, version } = choice;
  if (version === SSL3) return expandSsl3(crypto, secret, seed, length);
  const labelled = Buffer.concat([Buffer.from(label, 'latin1'), seed]);
  if (version === TLS12) return expand(crypto, choice.suite.hash, secret, labelled, length);
  // RFC 4346, section 5: the halves share the middle byte of a secret of odd length.
  const half = Math.ceil(secret.length / 2);
  const output = expand(crypto, 'md5', secret.subarray(0, half), labelled, length);
  const mask = expand(crypto, 'sha1', secret.subarray(secret.length - half), labelled, length);
  for (const [at, byte] of mask.entries()) output[at] = output.readUInt8(at) ^ byte;
  return output;
}

/** The hash of the handshake that goes with the PRF. */
export function handshakeHash({ crypto, version, suite }: PrfChoice, messages: Buffer): Buffer {
  if (version === TLS12) return crypto.hash(suite.hash, messages);
  return Buffer.concat([crypto.hash('md5', messages), crypto.hash('sha1', messages)]);
}
