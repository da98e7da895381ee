import type { DetailedPeerCertificate, PeerCertificate } from 'node:tls';
import { toX509Certificate, type X509Certificate } from '../../crypto/node-objects.js';
import type { Details } from '../../handshake/details.js';
import type { Certificate } from '../../x509/certificate.js';
import { isSelfSigned } from '../../x509/issuer.js';

export type { DetailedPeerCertificate, PeerCertificate };

/** The object of `getPeerCertificate`. A certificate that Node cannot read must not let a peer cause a throw. */
export function certificateObject({ der }: Certificate): PeerCertificate {
  try {
    return toX509Certificate(der).toLegacyObject();
  } catch {
    return { subject: {}, issuer: {}, raw: Buffer.from(der) } as PeerCertificate;
  }
}

/** The same, linked by `issuerCertificate`. A root is its own issuer. */
export function chainObject(path: readonly Certificate[]): DetailedPeerCertificate {
  const objects = path.map(certificateObject) as DetailedPeerCertificate[];
  for (const [depth, object] of objects.entries()) {
    const issuer = objects[depth + 1] ?? (isSelfSigned(path[depth] as Certificate) ? object : undefined);
    if (issuer) object.issuerCertificate = issuer;
  }
  return objects[0] ?? ({} as DetailedPeerCertificate);
}

export function peerCertificate({ verdict, peerChain }: Details, detailed: boolean): PeerCertificate {
  if (detailed || !peerChain[0]) return chainObject(verdict?.path ?? peerChain);
  return certificateObject(peerChain[0]);
}

export function x509Chain([first, ...rest]: readonly Certificate[]): X509Certificate | undefined {
  if (!first) return undefined;
  return Object.defineProperty(toX509Certificate(first.der), 'issuerCertificate', { get: () => x509Chain(rest) });
}
