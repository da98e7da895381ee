import { captureRejectionSymbol } from 'node:events';
import { Server as NetServer } from 'node:net';
import {
  mixInServerMethods,
  readServerArguments,
  type ServerEvents,
  type ServerMethods,
  startAccepting,
  type TlsOptions,
} from './acceptor.js';
import type { Listen } from './socket/events.js';
import type { TLSSocket } from './socket/tls-socket.js';

type OnSecure = (socket: TLSSocket) => void;

export interface Server extends ServerMethods {}

/**
 * A `net.Server` that makes a TLS handshake on each connection, with the API of node:tls's class of the same name.
 *
 * @example
 * new Server({ key, cert }).on('secureConnection', (socket) => socket.end('hello')).listen(8443);
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: mixInServerMethods supplies the methods
export class Server extends NetServer {
  declare on: Listen<this, ServerEvents>;
  declare once: Listen<this, ServerEvents>;

  static {
    mixInServerMethods(Server);
  }

  constructor(options?: TlsOptions | OnSecure, onSecure?: OnSecure) {
    const [given, listener] = readServerArguments<TlsOptions, OnSecure>(options, onSecure);
    super(given);
    startAccepting(this, given);
    if (listener) this.on('secureConnection', listener);
  }

  /** @internal */
  override [captureRejectionSymbol](error: Error, event: string | symbol, ...values: unknown[]): void {
    if (event === 'secureConnection' || event === 'connection') (values[0] as TLSSocket).destroy(error);
    else this.emit('error', error);
  }
}

/**
 * Makes a server. `onSecure` gets each socket once its handshake has finished.
 *
 * @example
 * createServer({ key, cert }, (socket) => socket.pipe(socket)).listen(8443);
 */
export function createServer(onSecure?: OnSecure): Server;
export function createServer(options: TlsOptions, onSecure?: OnSecure): Server;
export function createServer(options?: TlsOptions | OnSecure, onSecure?: OnSecure): Server {
  return new Server(options, onSecure);
}
