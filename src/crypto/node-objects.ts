import type { KeyObject, X509Certificate } from 'node:crypto';
import { nodeCrypto } from './node-crypto.js';

export type { KeyObject, X509Certificate };

/** For the methods of node:tls that return Node's own view of a certificate. No decision rests on it. */
export function toX509Certificate(der: Buffer): X509Certificate {
  return new nodeCrypto.X509Certificate(der);
}

export function isKeyObject(value: unknown): value is KeyObject {
  return value instanceof nodeCrypto.KeyObject;
}
