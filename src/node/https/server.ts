import { type ServerOptions as HttpOptions, Server as HttpServer, type RequestListener } from 'node:http';
import {
  mixInServerMethods,
  readServerArguments,
  type ServerMethods,
  startAccepting,
  type TlsOptions,
} from '../acceptor.js';
import type { TLSSocket } from '../socket/tls-socket.js';

/**
 * Those of `http.Server` and of a TLS server.
 *
 * @example
 * const options: ServerOptions = { key, cert, requestTimeout: 10_000 };
 */
export type ServerOptions = TlsOptions & HttpOptions;

export interface Server extends ServerMethods {}

/**
 * Node's HTTP server over tlsmith. It has the events of both.
 *
 * @example
 * new Server({ key, cert }, app).on('tlsClientError', console.error).listen(443);
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: mixInServerMethods supplies the methods
export class Server extends HttpServer {
  static {
    mixInServerMethods(Server);
  }

  constructor(options?: ServerOptions | RequestListener, onRequest?: RequestListener) {
    const [given, listener] = readServerArguments<ServerOptions, RequestListener>(options, onRequest);
    super(given, listener);
    for (const speakHttp of this.listeners('connection') as (() => void)[]) {
      this.off('connection', speakHttp).on('secureConnection', speakHttp);
    }
    startAccepting(this, {
      allowHalfOpen: false,
      // Every request tells where it ends, so a cut cannot pass for a whole one.
      allowTruncation: true,
      ...given,
      ALPNProtocols: given.ALPNProtocols ?? (given.ALPNCallback ? undefined : ['http/1.1']),
    });
    this.on('tlsClientError', (error: Error, socket: TLSSocket) => this.emit('clientError', error, socket));
  }
}

/**
 * Makes an HTTPS server.
 *
 * @example
 * createServer({ key, cert }, (request, response) => response.end('hello')).listen(8443);
 */
export function createServer(onRequest?: RequestListener): Server;
export function createServer(options: ServerOptions, onRequest?: RequestListener): Server;
export function createServer(options?: ServerOptions | RequestListener, onRequest?: RequestListener): Server {
  return new Server(options, onRequest);
}
