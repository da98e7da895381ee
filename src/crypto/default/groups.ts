import { unsupported } from '../errors.js';
import { ffdheParameters } from '../ffdhe.js';
import type { KeyExchange } from '../primitives.js';
import { checkLength, montgomeryExchange, weierstrassExchange } from './curves.js';
import { finiteFieldExchange } from './finite-field.js';
import { mlKem } from './ml-kem.js';

/** A key exchange whose shares have fixed lengths, so that it can be half of a hybrid. */
interface Part {
  readonly create: () => KeyExchange;
  readonly offerLength: number;
  readonly answerLength: number;
}

function montgomery(group: 'x25519' | 'x448', length: number): Part {
  return { create: () => montgomeryExchange(group, length), offerLength: length, answerLength: length };
}

function weierstrass(group: string, curve: string, length: number): Part {
  return { create: () => weierstrassExchange(group, curve, length), offerLength: length, answerLength: length };
}

const X25519 = montgomery('x25519', 32);
const P256 = weierstrass('secp256r1', 'prime256v1', 65);
const P384 = weierstrass('secp384r1', 'secp384r1', 97);
const ML_KEM_768: Part = { create: () => mlKem(768), offerLength: 1184, answerLength: 1088 };
const ML_KEM_1024: Part = { create: () => mlKem(1024), offerLength: 1568, answerLength: 1568 };

const EXCHANGES = new Map<string, () => KeyExchange>([
  ['x25519', X25519.create],
  ['x448', montgomery('x448', 56).create],
  ['secp256r1', P256.create],
  ['secp384r1', P384.create],
  ['secp521r1', weierstrass('secp521r1', 'secp521r1', 133).create],
  // Despite its name, the first has ML-KEM in front (draft-ietf-tls-ecdhe-mlkem, section 4).
  ['X25519MLKEM768', () => hybrid('X25519MLKEM768', ML_KEM_768, X25519)],
  ['SecP256r1MLKEM768', () => hybrid('SecP256r1MLKEM768', P256, ML_KEM_768)],
  ['SecP384r1MLKEM1024', () => hybrid('SecP384r1MLKEM1024', P384, ML_KEM_1024)],
]);

function hybrid(group: string, firstPart: Part, secondPart: Part): KeyExchange {
  const first = firstPart.create();
  const second = secondPart.create();
  const split = (share: Buffer, length: 'offerLength' | 'answerLength'): [Buffer, Buffer] => {
    checkLength(group, share, firstPart[length] + secondPart[length]);
    return [share.subarray(0, firstPart[length]), share.subarray(firstPart[length])];
  };
  return {
    offer() {
      const left = first.offer();
      const right = second.offer();
      return {
        share: Buffer.concat([left.share, right.share]),
        finish(peerShare) {
          const [front, back] = split(peerShare, 'answerLength');
          return joinSecrets(left.finish(front), right.finish(back));
        },
      };
    },
    accept(peerShare) {
      const [front, back] = split(peerShare, 'offerLength');
      const left = first.accept(front);
      const right = second.accept(back);
      return { share: Buffer.concat([left.share, right.share]), secret: joinSecrets(left.secret, right.secret) };
    },
  };
}

/** `Buffer.concat` would put the secret in the pool that all small buffers share. */
function joinSecrets(left: Buffer, right: Buffer): Buffer {
  const secret = Buffer.alloc(left.length + right.length);
  secret.set(left);
  secret.set(right, left.length);
  return secret;
}

const created = new Map<string, KeyExchange>();

export function keyExchange(group: string): KeyExchange {
  let exchange = created.get(group);
  if (exchange) return exchange;
  const parameters = ffdheParameters(group);
  exchange = parameters ? finiteFieldExchange(parameters) : EXCHANGES.get(group)?.();
  if (!exchange) throw unsupported(`there is no key exchange group named ${group}`);
  created.set(group, exchange);
  return exchange;
}
