import { generateKey } from '../crypto/key-files.js';
import type { Primitives, PrivateKey } from '../crypto/primitives.js';
import { isPromise } from '../wire/bytes.js';
import { TlsError } from '../wire/error.js';
import { Certificate } from './certificate.js';
import { primitive, TAG } from './der.js';
import { der } from './der-writer.js';

const HOUR = 3_600_000;
const LIFETIME = 30 * 24 * HOUR;
const LOOPBACK_ADDRESSES = ['7f000001', '1'.padStart(32, '0')];

/** RFC 5280, section 4.1.2.5: UTCTime until 2049. */
function time(milliseconds: number): Buffer {
  const long = der.generalizedTime(milliseconds);
  return new Date(milliseconds).getUTCFullYear() < 2050 ? der.element(TAG.utcTime, long.subarray(4)) : long;
}

function extensions(): Buffer {
  const extension = (oid: string, value: Buffer) => der.sequence(der.oid(oid), der.octets(value));
  const names = [
    der.element(primitive(2), Buffer.from('localhost')),
    ...LOOPBACK_ADDRESSES.map((hex) => der.element(primitive(7), Buffer.from(hex, 'hex'))),
  ];
  return der.sequence(
    extension('2.5.29.19', der.sequence()), // basicConstraints: not a CA
    extension('2.5.29.37', der.sequence(der.oid('1.3.6.1.5.5.7.3.1'))), // extKeyUsage: serverAuth
    extension('2.5.29.17', der.sequence(...names)), // subjectAltName
  );
}

/** A new self-signed certificate for localhost, 127.0.0.1 and ::1, whose key never leaves memory. */
export function throwawayCredential(
  crypto: Primitives,
  type: 'ec' | 'rsa' = 'ec',
): { chain: [Certificate]; key: PrivateKey } {
  const { spki, pkcs8 } = generateKey(type);
  const key = crypto.importPrivateKey(pkcs8, 'pkcs8');
  const algorithm =
    type === 'ec'
      ? der.sequence(der.oid('1.2.840.10045.4.3.2'))
      : der.sequence(der.oid('1.2.840.113549.1.1.11'), der.null());
  const name = der.sequence(der.set(der.sequence(der.oid('2.5.4.3'), der.utf8('localhost'))));
  const body = der.sequence(
    der.explicit(0, der.integer(2)),
    der.integer(crypto.random(16)),
    algorithm,
    name,
    der.sequence(time(Date.now() - HOUR), time(Date.now() + LIFETIME)),
    name,
    spki,
    der.explicit(3, extensions()),
  );
  const signature = key.sign({ kind: type === 'ec' ? 'ecdsa' : 'rsa-pkcs1', hash: 'sha256' }, body);
  if (isPromise(signature)) {
    throw new TlsError('internal', 'ERR_TLS_THROWAWAY', 'this provider cannot sign a throwaway certificate at once');
  }
  return { chain: [Certificate.parse(der.sequence(body, algorithm, der.bits(signature)))], key };
}
