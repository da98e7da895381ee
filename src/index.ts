import { starttls } from './dial/starttls/index.js';
import { callable } from './node/callable.js';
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
import type * as types from './types.js';
import { TlsError } from './wire/error.js';
import { SUITES } from './wire/suites.js';

export type * from './types.js';

export type Server = ServerClass;
export const Server = callable(ServerClass, 'Server');

/**
 * OpenSSL's names, in lower case, of all the suites that can be asked for.
 *
 * @example
 * getCiphers().includes('tls_aes_128_gcm_sha256');
 */
export function getCiphers(): string[] {
  return SUITES.map(({ opensslName }) => opensslName.toLowerCase()).sort();
}

/**
 * What the option `certificateCompression` may name.
 *
 * @example
 * createServer({ key, cert, certificateCompression: getCertificateCompressionAlgorithms() });
 */
export function getCertificateCompressionAlgorithms(): ('zlib' | 'brotli')[] {
  return ['zlib', 'brotli'];
}

/**
 * The roots that come with Node, in PEM. The default anchors are the system's: see `getCACertificates`.
 *
 * @example
 * connect({ host, port, ca: rootCertificates });
 */
export const rootCertificates: readonly string[] = lazyList(bundledRoots);

export const { DEFAULT_CIPHERS, DEFAULT_ECDH_CURVE, DEFAULT_MIN_VERSION, DEFAULT_MAX_VERSION } = moduleDefaults;
export const { CLIENT_RENEG_LIMIT, CLIENT_RENEG_WINDOW } = moduleDefaults;

const tls = Object.assign(moduleDefaults, {
  checkServerIdentity,
  connect,
  createSecureContext,
  createServer,
  getCACertificates,
  getCertificateCompressionAlgorithms,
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

/** So that `tls.TLSSocket` names a type after a default import, as it does with node:tls, whose types these are. */
declare namespace tls {
  export type SecureContext = import('./node/context/context.js').SecureContext;
  export type Server = ServerClass;
  export type TLSSocket = import('./node/socket/tls-socket.js').TLSSocket;
  export type CipherNameAndProtocol = types.CipherNameAndProtocol;
  export type ConnectionOptions = types.ConnectionOptions;
  export type DetailedPeerCertificate = types.DetailedPeerCertificate;
  export type EphemeralKeyInfo = types.EphemeralKeyInfo;
  export type PeerCertificate = types.PeerCertificate;
  export type SecureContextOptions = types.SecureContextOptions;
  export type SecureVersion = types.SecureVersion;
  export type TLSSocketOptions = types.TLSSocketOptions;
  export type TlsOptions = types.TlsOptions;
}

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
