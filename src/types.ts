// The types that `tlsmith` exports.
export type { CipherNameAndProtocol, EphemeralKeyInfo } from 'node:tls';
export type { SecurityPolicy } from './config/policies.js';
export type { Provider } from './crypto/provider.js';
export type { StartTlsOptions, StartTlsProtocol } from './dial/starttls/index.js';
export type { TlsOptions } from './node/acceptor.js';
export type { ConnectionOptions } from './node/connect.js';
export type { ClientHello } from './node/hello/types.js';
export type { RemoteKey, SecureContextOptions, SecureVersion } from './node/options/context.js';
export type { CertificateProblem, CertificateRequest, PeerVerification } from './node/options/role.js';
export type { HandshakeInfo } from './node/role/handshake-info.js';
export type { DetailedPeerCertificate, PeerCertificate } from './node/role/peer-certificate.js';
export type { TlsEvent } from './node/socket/events.js';
export type { TLSSocketOptions } from './node/socket/options.js';
export type { SessionStore } from './session/store.js';
export type { SignatureAlgorithm } from './wire/schemes.js';
