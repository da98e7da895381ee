import type { EventEmitter } from 'node:events';
import type { Server as NetServer, ServerOpts, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { usageError } from '../wire/error.js';
import { contextOrOptions, ownContext, SecureContext } from './context/context.js';
import { checkTicketKeys } from './context/recipe.js';
import { checkFunction, checkObject, checkString, optional, stated, wrongType } from './options/check.js';
import type { SecureContextOptions } from './options/context.js';
import type { ServerOptions } from './options/role.js';
import { NamedContexts, ServerRole } from './role/server.js';
import type { HookOwner } from './role/server-hooks.js';
import { noteAccepted } from './socket/accept-speed.js';
import type { TlsEvent } from './socket/events.js';
import { ignore } from './socket/link.js';
import { notify, tell } from './socket/observe.js';
import { RolePlan, type SocketOptions } from './socket/options.js';
import { TLSSocket } from './socket/tls-socket.js';

/**
 * The options of a server.
 *
 * @example
 * const options: TlsOptions = { key, cert, ca, requestCert: true };
 */
export interface TlsOptions extends ServerOptions<TLSSocket>, SocketOptions, ServerOpts {}

export interface ServerEvents {
  connection: [socket: Socket];
  error: [error: Error];
  secureConnection: [socket: TLSSocket];
  tlsClientError: [error: Error, socket: TLSSocket];
  keylog: [line: Buffer, socket: TLSSocket];
  newSession: [id: Buffer, session: Buffer, done: () => void];
  resumeSession: [id: Buffer, done: (error?: Error | null, session?: Buffer | null) => void];
  OCSPRequest: [cert: Buffer, issuer: Buffer | null, done: (error: Error | null, response?: Buffer | null) => void];
  earlyData: [chunk: Buffer, socket: TLSSocket];
  tlsEvent: [event: TlsEvent, socket: TLSSocket];
  storeError: [error: unknown];
}

/** What `setSecureContext` drops: all that node:tls does, and what belongs to the old certificate. */
const REPLACED: readonly string[] = [
  'secureContext',
  'cert',
  'key',
  'pfx',
  'passphrase',
  'privateKeyEngine',
  'privateKeyIdentifier',
  'ocspResponse',
  'sctList',
  'ca',
  'crl',
  'allowPartialTrustChain',
  'minVersion',
  'maxVersion',
  'secureProtocol',
  'secureOptions',
  'ciphers',
  'ecdhCurve',
  'sigalgs',
  'dhparam',
  'honorCipherOrder',
  'sessionIdContext',
] satisfies (keyof TlsOptions)[];

/** The arguments of a server's constructor, of which either may be left out. */
export function readServerArguments<Options, Listener>(
  options: Options | Listener | undefined,
  listener: Listener | undefined,
): [options: Partial<Options>, listener: Listener | undefined] {
  if (typeof options === 'function') return [{}, options as Listener];
  if (options !== undefined && typeof options !== 'object') throw wrongType('options', 'an object', options);
  return [(options ?? {}) as Options, listener];
}

interface ClusterData {
  readonly ticketKeys?: string;
}

/** A server's contexts and ticket keys, over any transport. `plan` is for the connections to come. */
export class Acceptor<Owner extends HookOwner, Options extends ServerOptions<Owner>, Plan> implements ServerMethods {
  plan: Plan;
  readonly #server: EventEmitter;
  readonly #named = new NamedContexts();
  readonly #planFor: (role: ServerRole<Owner>, options: Options) => Plan;
  #lasting: Options;
  #role: ServerRole<Owner>;
  /** From `setTicketKeys`. They outlast a change of certificate. */
  #ticketKeys: Buffer | undefined;

  constructor(server: EventEmitter, options: Options, planFor: (role: ServerRole<Owner>, options: Options) => Plan) {
    this.#server = server;
    this.#planFor = planFor;
    [this.#role, this.plan, this.#lasting] = this.#configure(options);
  }

  #configure(options: Options): [role: ServerRole<Owner>, plan: Plan, lasting: Options] {
    optional(checkFunction, options.onStoreError, 'onStoreError');
    const onStoreError = (error: unknown) => {
      tell(options.onStoreError, undefined, error);
      notify(this.#server, 'storeError', error);
    };
    // A context of its own, which no other server shares, because it holds the ticket keys.
    const role = new ServerRole(options, ownContext(options.store ? { ...options, onStoreError } : options));
    role.named = this.#named;
    const lasting = Object.entries(options).filter(([name]) => !REPLACED.includes(name));
    return [role, this.#planFor(role, options), Object.fromEntries(lasting) as Options];
  }

  setSecureContext(next: SecureContext | SecureContextOptions): void {
    const options = next instanceof SecureContext ? { secureContext: next } : stated(checkObject(next, 'options'));
    [this.#role, this.plan, this.#lasting] = this.#configure({ ...this.#lasting, ...options });
    if ((next instanceof SecureContext ? next.recipe.keeping : next)?.ticketKeys) this.#ticketKeys = undefined;
    if (this.#ticketKeys) this.setTicketKeys(this.#ticketKeys);
  }

  addContext(hostname: string, context: SecureContext | SecureContextOptions): void {
    if (!hostname) throw usageError('ERR_TLS_REQUIRED_SERVER_NAME', 'addContext() needs a host name');
    const chosen = contextOrOptions(context, '"context"');
    const role = this.#role;
    chosen.over(role.context).asServer(role.keeper); // a conflict with the server's options throws now
    this.#named.add(checkString(hostname, 'hostname'), chosen);
  }

  getTicketKeys(): Buffer {
    return this.#role.keeper.getTicketKeys();
  }

  setTicketKeys(keys: ArrayBufferView): void {
    this.#ticketKeys = checkTicketKeys(keys, 'keys');
    this.#role.keeper.setTicketKeys(this.#ticketKeys);
  }

  /** node:cluster hands what the first worker's server gives here to the servers of all workers, that one included. */
  _getServerData(): ClusterData {
    return this.#ownsKeys() ? {} : { ticketKeys: this.getTicketKeys().toString('hex') };
  }

  _setServerData(data: ClusterData | undefined): void {
    if (data?.ticketKeys && !this.#ownsKeys()) this.setTicketKeys(Buffer.from(data.ticketKeys, 'hex'));
  }

  /** Whether the program has said how its ticket keys are made or shared. */
  #ownsKeys(): boolean {
    const { store, rotation, ticketKeys } = this.#role.context.recipe.keeping ?? {};
    return (store ?? rotation ?? ticketKeys ?? this.#ticketKeys) !== undefined;
  }
}

/** The methods that a server has from its acceptor. */
export interface ServerMethods {
  /**
   * Replaces the certificates, the anchors and the algorithms, for the connections to come.
   *
   * @example
   * watch('cert.pem', () => server.setSecureContext({ key, cert: readFileSync('cert.pem'), ca }));
   */
  setSecureContext(options: SecureContext | SecureContextOptions): void;
  /**
   * Serves `hostname`, in which `*` stands for one label, with `context`.
   *
   * @example
   * server.addContext('*.example.com', { key, cert });
   */
  addContext(hostname: string, context: SecureContext | SecureContextOptions): void;
  getTicketKeys(): Buffer;
  /**
   * Takes 48 bytes as the one ticket key, which ends rotation.
   *
   * @example
   * for (const server of servers) server.setTicketKeys(keys);
   */
  setTicketKeys(keys: ArrayBufferView): void;
}

/** By server. */
export const acceptors = new WeakMap<object, ServerMethods>();

/** Puts TLS on each connection of a server, whether that is a net.Server or an http.Server. */
export function startAccepting(server: NetServer, options: TlsOptions): void {
  const acceptor = new Acceptor<TLSSocket, TlsOptions, RolePlan>(
    server,
    options,
    (role, all) => new RolePlan(role, all),
  );
  const { pauseOnConnect } = options;
  acceptors.set(server, acceptor);
  server.on('connection', (transport: Duplex) => {
    noteAccepted();
    const socket = new TLSSocket(transport, undefined, acceptor.plan);
    socket.server = socket.acceptedBy = server;
    // As in node:tls, no client can bring down a program that handles no errors.
    socket.on('error', ignore);
    if (pauseOnConnect) socket.pause();
  });
}

export function mixInServerMethods({ prototype }: { readonly prototype: object }): void {
  const names: (keyof typeof Acceptor.prototype)[] = [
    'setSecureContext',
    'addContext',
    'getTicketKeys',
    'setTicketKeys',
    '_getServerData',
    '_setServerData',
  ];
  for (const name of names) {
    function value(this: object, ...values: unknown[]): unknown {
      return Reflect.apply(Acceptor.prototype[name], acceptors.get(this), values);
    }
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}
