import { detach } from '../../wire/bytes.js';
import { checkLength, montgomeryExchange, symmetricExchange } from '../default/curves.js';
import { badShare, disposed } from '../errors.js';
import type { KeyExchange, KeyOffer } from '../primitives.js';
import { callFailed, type Libcrypto } from './libcrypto.js';
import { fixed } from './memory.js';

export const GROUP = 'x25519';
const LENGTH = 32;

let live = 0;

/** How many native private keys exist. */
export function liveKeys(): number {
  return live;
}

/** A fresh key for each offer, freed when it is used or collected. Throws unless it agrees with node:crypto. */
export function testedX25519(library: Libcrypto): KeyExchange {
  const memory = fixed(library, LENGTH);
  const generator = library.newKeyContext(null, 'X25519', null);
  expect(generator !== null && library.keygenInit(generator) === 1);
  /** Takes each peer's share in turn, which costs far less than a key of its own. */
  const peer = generate();
  const abandoned = new FinalizationRegistry(free);

  function expect(condition: boolean): asserts condition {
    if (!condition) throw callFailed(library);
  }

  function generate(): bigint {
    const made: [bigint | null] = [null];
    expect(library.keygen(generator, made) === 1 && made[0] !== null);
    return made[0];
  }

  function free(key: bigint): void {
    library.freeKey(key);
    live--;
  }

  function derive(key: bigint, peerShare: Buffer): Buffer {
    checkLength(GROUP, peerShare, LENGTH);
    memory.bytes.set(peerShare);
    expect(library.setPublicKey(peer, memory.address, LENGTH) === 1);
    const context = library.newContextOfKey(null, key, null);
    try {
      // Any 32 bytes are a public key (RFC 7748, section 5), so there is nothing for OpenSSL to validate.
      expect(context !== null && library.deriveInit(context) === 1 && library.setPeer(context, peer, 0) === 1);
      // It refuses to derive the all-zero secret (RFC 8446, section 7.4.2).
      if (library.derive(context, memory.address, [LENGTH]) === 1) return detach(memory.bytes);
      library.clearErrors();
      throw badShare(GROUP, 'is a point of low order');
    } finally {
      memory.bytes.fill(0);
      library.freeKeyContext(context);
    }
  }

  function offer(): KeyOffer {
    let key: bigint | undefined = generate();
    const share = Buffer.allocUnsafe(LENGTH);
    const finish = (peerShare: Buffer): Buffer => {
      if (key === undefined) throw disposed();
      const secret = derive(key, peerShare);
      abandoned.unregister(finish);
      free(key);
      key = undefined;
      return secret;
    };
    live++;
    abandoned.register(finish, key, finish);
    expect(library.getPublicKey(key, memory.address, [LENGTH]) === 1);
    share.set(memory.bytes);
    return { share, finish };
  }

  const ours = offer();
  const theirs = montgomeryExchange(GROUP, LENGTH).accept(ours.share);
  if (!ours.finish(theirs.share).equals(theirs.secret)) throw new Error('X25519 failed its test');
  return symmetricExchange(offer);
}
