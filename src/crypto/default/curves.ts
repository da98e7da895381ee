import type { JsonWebKey, KeyObject } from 'node:crypto';
import { badShare } from '../errors.js';
import { nodeCrypto } from '../node-crypto.js';
import type { KeyExchange, KeyOffer } from '../primitives.js';

const UNCOMPRESSED = 4;

/** Diffie-Hellman as a KEM: to answer is to make an offer and finish it at once. */
export function symmetricExchange(offer: () => KeyOffer): KeyExchange {
  return {
    offer,
    accept(peerShare) {
      const own = offer();
      return { share: own.share, secret: own.finish(peerShare) };
    },
  };
}

export function checkLength(group: string, share: Buffer, length: number): void {
  if (share.length !== length) throw badShare(group, `has ${share.length} bytes, not ${length}`);
}

/** Node's declarations lack the form that encodes only the public half. */
type GenerateWithJwk = (type: string, options: object) => { publicKey: JsonWebKey; privateKey: KeyObject };

/** RFC 7748. Keys go in and out as JWK, which is over ten times as fast as DER. */
export function montgomeryExchange(group: 'x25519' | 'x448', length: number): KeyExchange {
  const generate = nodeCrypto.generateKeyPairSync as unknown as GenerateWithJwk;
  const crv = group.toUpperCase();
  return symmetricExchange(() => {
    // Exporting the key in a later call can deadlock with the garbage collector.
    const { publicKey, privateKey } = generate(group, { publicKeyEncoding: { format: 'jwk' } });
    return {
      share: Buffer.from(publicKey.x ?? '', 'base64url'),
      finish(peerShare) {
        checkLength(group, peerShare, length);
        const key = { kty: 'OKP', crv, x: peerShare.toString('base64url') };
        try {
          // OpenSSL refuses to derive the all-zero secret (RFC 8446, section 7.4.2).
          return nodeCrypto.diffieHellman({
            privateKey,
            publicKey: nodeCrypto.createPublicKey({ key, format: 'jwk' }),
          });
        } catch {
          throw badShare(group, 'is a point of low order');
        }
      },
    };
  });
}

/** `createECDH` works on raw points, and takes under half the time of key objects. */
export function weierstrassExchange(group: string, curve: string, length: number): KeyExchange {
  return symmetricExchange(() => {
    const own = nodeCrypto.createECDH(curve);
    return {
      share: own.generateKeys(),
      finish(peerShare) {
        if (peerShare[0] !== UNCOMPRESSED) throw badShare(group, 'is not an uncompressed point');
        checkLength(group, peerShare, length);
        try {
          return own.computeSecret(peerShare);
        } catch {
          throw badShare(group, 'is not on the curve');
        }
      },
    };
  });
}
