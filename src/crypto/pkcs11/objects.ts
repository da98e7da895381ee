// Finding a private key in a token, and reading its public half.
import type { KeyType } from '../../wire/schemes.js';
import { contentAt, element, integer, SEQUENCE, subjectPublicKeyInfo, withoutLeadingZeros } from '../key-der.js';
import { tokenError, type Ulong } from './cryptoki.js';
import type { Session, Template } from './session.js';
import type { KeyUri } from './uri.js';

const ATTRIBUTES = {
  class: 0x0,
  label: 0x3,
  keyType: 0x100,
  id: 0x102,
  decrypt: 0x105,
  modulus: 0x120,
  publicExponent: 0x122,
  ecParameters: 0x180,
  ecPoint: 0x181,
};
const PUBLIC_KEY = 2;
const PRIVATE_KEY = 3;
const KEY_TYPES: Readonly<Record<number, KeyType>> = { 0: 'rsa', 3: 'ec', 64: 'ed25519' };

const RSA_ENCRYPTION = Buffer.from('06092a864886f70d0101010500', 'hex');
const EC_PUBLIC_KEY = Buffer.from('06072a8648ce3d0201', 'hex');
const ED25519 = Buffer.from('06032b6570', 'hex');
/** Ed25519, and uncompressed points of P-256, P-384 and P-521. */
const POINT_LENGTHS = [32, 65, 97, 133];

export interface KeyObject {
  readonly handle: Ulong;
  readonly type: KeyType;
  readonly spki: Buffer | undefined;
  /** For an RSA key that is allowed to decrypt. */
  readonly decryptionModulus: Buffer | undefined;
}

function search(session: Session, objectClass: number, label: Buffer | undefined, id: Buffer | undefined): Ulong[] {
  const template: Template = [
    [ATTRIBUTES.class, session.module.ulongs(objectClass)],
    ...(label ? [[ATTRIBUTES.label, label] as const] : []),
    ...(id ? [[ATTRIBUTES.id, id] as const] : []),
  ];
  return session.find(template);
}

/** A private key on a curve does not hold its point. The public key with the same ID, or else label, does. */
function publicPoint(session: Session, key: Ulong): Buffer | undefined {
  const id = session.attribute(key, ATTRIBUTES.id);
  const [partner, another] = id?.length
    ? search(session, PUBLIC_KEY, undefined, id)
    : search(session, PUBLIC_KEY, session.attribute(key, ATTRIBUTES.label), undefined);
  if (partner === undefined || another !== undefined) return undefined;
  const point = session.attribute(partner, ATTRIBUTES.ecPoint);
  // The standard wraps it in an OCTET STRING, and some tokens do not.
  return !point?.length || POINT_LENGTHS.includes(point.length) ? point : contentAt(point, 0);
}

function readSpki(session: Session, key: Ulong, type: KeyType): Buffer | undefined {
  if (type === 'rsa') {
    const modulus = session.attribute(key, ATTRIBUTES.modulus);
    const exponent = session.attribute(key, ATTRIBUTES.publicExponent);
    if (!modulus?.length || !exponent?.length) return undefined;
    return subjectPublicKeyInfo(RSA_ENCRYPTION, element(SEQUENCE, integer(modulus), integer(exponent)));
  }
  const point = publicPoint(session, key);
  const curve = session.attribute(key, ATTRIBUTES.ecParameters);
  if (!point?.length || !curve) return undefined;
  return subjectPublicKeyInfo(type === 'ec' ? Buffer.concat([EC_PUBLIC_KEY, curve]) : ED25519, point);
}

export function findPrivateKey(session: Session, uri: KeyUri): KeyObject {
  const [handle, another] = search(session, PRIVATE_KEY, uri.get('object'), uri.get('id'));
  const token = `the token "${session.slot.label}"`;
  if (handle === undefined) throw tokenError(`${token} has no private key that matches the URI`);
  if (another !== undefined) throw tokenError(`${token} has several keys that match the URI: add object= or id=`);
  const keyType = session.attribute(handle, ATTRIBUTES.keyType);
  const type = keyType && KEY_TYPES[Number(session.module.readUlong(keyType))];
  if (!type) throw tokenError(`the key in ${token} is not an RSA, EC or Ed25519 key`);
  const modulus = session.attribute(handle, ATTRIBUTES.decrypt)?.[0] && session.attribute(handle, ATTRIBUTES.modulus);
  return {
    handle,
    type,
    spki: readSpki(session, handle, type),
    decryptionModulus: modulus ? withoutLeadingZeros(modulus) : undefined,
  };
}
