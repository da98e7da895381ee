// Certificates as the plain data of a report.
import type { Primitives, PublicKey } from '../crypto/primitives.js';
import { groupByName } from '../wire/groups.js';
import type { Certificate } from '../x509/certificate.js';
import { isSelfSigned } from '../x509/issuer.js';
import { longName } from '../x509/oids.js';
import { upperHex } from '../x509/text.js';
import type { Verdict } from '../x509/verdict.js';
import type { CertificateReport } from './reports.js';
import { DAY, hostsOf, shortName } from './words.js';

const KEY_NAMES = {
  rsa: 'RSA',
  'rsa-pss': 'RSA-PSS',
  dsa: 'DSA',
  ed25519: 'Ed25519',
  ed448: 'Ed448',
  unknown: 'unknown',
};

export function keyText({ type, bits, curve = '' }: PublicKey): string {
  if (type === 'ec') return `ECDSA ${groupByName(curve)?.aliases[0] ?? curve}`.trim();
  return /^(rsa|dsa)/.test(type) ? `${KEY_NAMES[type]} ${bits}` : KEY_NAMES[type];
}

export interface Chain {
  readonly verdict: Verdict;
  readonly sent: readonly Certificate[];
  readonly fetched?: readonly Certificate[] | undefined;
}

export function describeChain(
  { verdict, sent, fetched = [] }: Chain,
  now: number,
  crypto: Primitives,
): CertificateReport[] {
  const { path, untrusted = path.length } = verdict;
  return path.map((certificate, depth) => {
    const isIn = (list: readonly Certificate[]) => list.some((each) => each.equals(certificate));
    return {
      name: shortName(certificate.subject),
      subject: certificate.subject.toString(),
      issuer: certificate.issuer.toString(),
      names: depth === 0 ? hostsOf(certificate) : [],
      notBefore: new Date(certificate.notBefore).toISOString(),
      notAfter: new Date(certificate.notAfter).toISOString(),
      daysLeft: Math.floor((certificate.notAfter - now) / DAY),
      key: keyText(certificate.publicKey),
      signature: longName(certificate.signatureOid),
      serialNumber: upperHex(certificate.serialNumber).replace(/^00(?=.)/, ''),
      sha256: upperHex(crypto.hash('sha256', certificate.der), ':'),
      selfSigned: isSelfSigned(certificate),
      inTrustStore: depth >= untrusted,
      source: isIn(sent) ? 'server' : isIn(fetched) ? 'fetched' : 'local',
    };
  });
}
