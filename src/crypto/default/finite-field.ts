import { groupByName } from '../../wire/groups.js';
import { checkDhParameters, isInRange } from '../dh-parameters.js';
import { badShare } from '../errors.js';
import { ffdheName } from '../ffdhe.js';
import {
  contentAt,
  element,
  integer,
  OCTET_STRING,
  padded,
  SEQUENCE,
  subjectPublicKey,
  subjectPublicKeyInfo,
  withoutLeadingZeros,
} from '../key-der.js';
import { nodeCrypto } from '../node-crypto.js';
import type { DhParameters, KeyExchange } from '../primitives.js';
import { symmetricExchange } from './curves.js';

const DH_KEY_AGREEMENT = '06092a864886f70d010301';

/** Keys go through DER, because `createDiffieHellman` tests any prime that it does not know. */
export function finiteFieldExchange(parameters: DhParameters): KeyExchange {
  checkDhParameters(parameters);
  const prime = withoutLeadingZeros(parameters.prime);
  const group = groupByName(ffdheName(parameters) ?? '');
  const name = group?.name ?? 'DH';
  // A short exponent is safe only with a prime that is known to be safe (RFC 7919, section 5.2).
  const exponentLength = group ? group.securityBits / 4 + 16 : prime.length - 1;
  const algorithm = Buffer.concat([
    Buffer.from(DH_KEY_AGREEMENT, 'hex'),
    element(SEQUENCE, integer(prime), integer(parameters.generator)),
  ]);

  return symmetricExchange(() => {
    const privateKey = generateKey(algorithm, exponentLength);
    const spki = nodeCrypto.createPublicKey(privateKey).export({ format: 'der', type: 'spki' });
    return {
      share: padded(withoutLeadingZeros(contentAt(subjectPublicKey(spki), 0)), prime.length),
      finish(peerShare) {
        if (peerShare.length > prime.length || !isInRange(peerShare, prime)) throw badShare(name, 'is out of range');
        const key = subjectPublicKeyInfo(algorithm, integer(peerShare));
        try {
          const publicKey = nodeCrypto.createPublicKey({ key, format: 'der', type: 'spki' });
          return padded(nodeCrypto.diffieHellman({ privateKey, publicKey }), prime.length);
        } catch {
          throw badShare(name, 'is not in the group');
        }
      },
    };
  });
}

function generateKey(algorithm: Buffer, exponentLength: number) {
  const exponent = nodeCrypto.randomBytes(exponentLength);
  const number = integer(exponent);
  const wrapped = element(OCTET_STRING, number);
  const key = element(SEQUENCE, integer(Buffer.of(0)), element(SEQUENCE, algorithm), wrapped);
  try {
    return nodeCrypto.createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  } finally {
    for (const secret of [exponent, number, wrapped, key]) secret.fill(0);
  }
}
