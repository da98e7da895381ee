// RFC 7292.
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { Ber } from './ber.js';
import { decrypt, deriveKey, hashOf } from './encryption.js';
import { fault } from './fault.js';
import type { Password, Unlocker } from './password.js';

const DATA = '1.2.840.113549.1.7.1';
const ENCRYPTED_DATA = '1.2.840.113549.1.7.6';
const PBMAC1 = '1.2.840.113549.1.5.14';
const BAGS = '1.2.840.113549.1.12.10.1';
const X509_VALUES = ['1.2.840.113549.1.9.22.1', '1.2.840.113549.1.9.23.1'];
/** RFC 9579, section 9: a very short key would let any password pass. */
const MIN_MAC_KEY_BYTES = 20;
const MAX_MAC_KEY_BYTES = 128;
const WHAT = 'the PKCS#12 file';

function computeMac(unlocker: Unlocker, password: Password, macData: Ber, content: Buffer): Buffer {
  const algorithm = macData.at(0).at(0);
  if (algorithm.at(0).oid() === PBMAC1) {
    const derivation = algorithm.at(1).at(0);
    const length = derivation.at(1).at(2).number();
    if (length < MIN_MAC_KEY_BYTES || length > MAX_MAC_KEY_BYTES) {
      throw fault('malformed', `its MAC has a key of ${length} bytes`);
    }
    const key = deriveKey(unlocker, password, derivation, length);
    return unlocker.crypto.hmac(hashOf(algorithm.at(1).at(1)), key, content);
  }
  const hash = hashOf(algorithm);
  const stretch = { hash, salt: macData.at(1).octets(), iterations: macData.children[2]?.number() ?? 1 };
  return unlocker.crypto.hmac(hash, unlocker.pkcs12(password, stretch, 'mac', HASH_LENGTHS[hash]), content);
}

function openContent(unlocker: Unlocker, contentInfo: Ber): Ber {
  const type = contentInfo.at(0).oid();
  const content = contentInfo.at(1).at(0);
  if (type === DATA) return content.inner();
  if (type !== ENCRYPTED_DATA) throw fault('unsupported', 'it is encrypted to a public key, not with a password');
  return decrypt(unlocker, WHAT, content.at(1).at(1), content.at(1).at(2).octets());
}

function openBag(bag: Ber): Ber[] {
  const value = bag.at(1).at(0);
  switch (bag.at(0).oid()) {
    case `${BAGS}.1`:
    case `${BAGS}.2`:
      return [value];
    case `${BAGS}.3`:
    case `${BAGS}.4`:
      return X509_VALUES.includes(value.at(0).oid()) ? [value.at(1).at(0).inner()] : [];
    case `${BAGS}.6`:
      return value.children.flatMap(openBag);
    default:
      return [];
  }
}

/** Checks the MAC and returns the certificates, CRLs and keys. A shrouded key is returned still encrypted. */
export function openPkcs12(unlocker: Unlocker, pfx: Ber): Ber[] {
  if (pfx.at(1).at(0).oid() !== DATA) throw fault('unsupported', 'it is signed, not protected with a password');
  const safe = pfx.at(1).at(1).at(0);
  const macData = pfx.children[2];
  if (macData) {
    const content = safe.octets();
    const expected = macData.at(0).at(1).octets();
    unlocker.unlock(
      WHAT,
      (password) => unlocker.crypto.equal(computeMac(unlocker, password, macData, content), expected) || undefined,
    );
  }
  return safe.inner().children.flatMap((info) => openContent(unlocker, info).children.flatMap(openBag));
}
