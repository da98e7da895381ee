// tlsmith/dtls: DTLS 1.2 and 1.0, over UDP or a transport of your own.
export { createSecureContext } from './node/context/context.js';
export { type ConnectionOptions, connect } from './node/dtls/connect.js';
export type { DtlsVersion } from './node/dtls/options.js';
export { createServer, type ListenOptions, type Server, type ServerOptions } from './node/dtls/server.js';
export type { DTLSSocket } from './node/dtls/socket.js';
export type { DatagramTransport } from './node/dtls/transport.js';
export { TlsError } from './wire/error.js';
export type { SrtpProfile } from './wire/srtp.js';
