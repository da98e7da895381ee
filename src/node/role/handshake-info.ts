import type { Details } from '../../handshake/details.js';

/**
 * Groups and signature schemes have their IANA names.
 *
 * @example
 * const { group, postQuantum } = socket.getHandshakeInfo();
 */
export interface HandshakeInfo {
  readonly group: string | undefined;
  readonly postQuantum: boolean;
  readonly ownSignatureScheme: string | undefined;
  readonly peerSignatureScheme: string | undefined;
  readonly helloRetry: boolean;
  readonly extendedMasterSecret: boolean;
  readonly encryptThenMac: boolean;
  readonly secureRenegotiation: boolean;
  readonly pskIdentity: string | undefined;
  readonly npnProtocol: string | undefined;
  /** What the server's staple says, or `invalid`. */
  readonly ocspStatus: 'good' | 'revoked' | 'unknown' | 'invalid' | undefined;
  /** On a client: the server's answers to `customExtensions`. */
  readonly customExtensions: Record<number, Buffer>;
}

export function describeHandshake(details: Details): HandshakeInfo {
  const { group, helloRetry, extendedMasterSecret, encryptThenMac, secureRenegotiation, pskIdentity } = details;
  const answers = Array.from(details.customExtensions ?? [], ([id, data]) => [id, Buffer.from(data)]);
  return {
    group: group?.name,
    postQuantum: group?.kind === 'hybrid',
    ownSignatureScheme: details.ownScheme?.name,
    peerSignatureScheme: details.peerScheme?.name,
    helloRetry,
    extendedMasterSecret,
    encryptThenMac,
    secureRenegotiation,
    pskIdentity,
    npnProtocol: details.npn?.protocol,
    ocspStatus: details.verdict?.ocsp?.status,
    customExtensions: Object.fromEntries(answers),
  };
}
