import { starttls } from './dial/starttls/index.js';
import { callable } from './node/acceptor.js';
import { connect, push } from './node/connect.js';
import { createSecureContext, SecureContext } from './node/context/context.js';
import { getCACertificates, setDefaultCACertificates } from './node/context/default-trust.js';
import { parseClientHello } from './node/hello/parse.js';
import { lazyList } from './node/lazy-list.js';
import { moduleDefaults } from './node/options/defaults.js';
import { checkServerIdentity } from './node/role/identity.js';
import { createServer, Server as ServerClass } from './node/server.js';
import { TLSSocket } from './node/socket/tls-socket.js';
import { bundledRoots } from './node/trust.js';
import { MemoryStore } from './session/memory-store.js';
import { TlsError } from './wire/error.js';
import { SUITES } from './wire/suites.js';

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
export type { TLSSocketOptions } from './node/socket/options.js';
export type { SessionStore } from './session/store.js';
export type { TlsEvent } from './wire/events.js';

export type Server = ServerClass;
export const Server = callable(ServerClass);

/**
 * OpenSSL's names, in lower case, of all the suites that can be asked for.
 *
 * @example
 * getCiphers().includes('tls_aes_128_gcm_sha256');
 */
export function getCiphers(): string[] {
  return SUITES.map(({ opensslName }) => opensslName.toLowerCase()).sort();
}

/** The roots that come with Node, in PEM. The default anchors are the system's: see `getCACertificates`. */
export const rootCertificates: readonly string[] = lazyList(bundledRoots);

export const { DEFAULT_CIPHERS, DEFAULT_ECDH_CURVE, DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION } = moduleDefaults;
export const { CLIENT_RENEG_LIMIT, CLIENT_RENEG_WINDOW } = moduleDefaults;

const tls = Object.assign(moduleDefaults, {
  checkServerIdentity,
  connect,
  createSecureContext,
  createServer,
  getCACertificates,
  getCiphers,
  MemoryStore,
  parseClientHello,
  push,
  rootCertificates,
  SecureContext,
  Server,
  setDefaultCACertificates,
  starttls,
  TLSSocket,
  TlsError,
});

export {
  checkServerIdentity,
  connect,
  createSecureContext,
  createServer,
  getCACertificates,
  MemoryStore,
  parseClientHello,
  push,
  SecureContext,
  setDefaultCACertificates,
  starttls,
  TLSSocket,
  TlsError,
  // `require('tlsmith')` gives the same object as the default import, so that its defaults can be assigned to.
  tls as 'module.exports',
  tls as default,
};
