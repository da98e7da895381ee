import type { EventEmitter } from 'node:events';
import type { Server as NetServer, ServerOpts, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { usageError } from '../wire/error.js';
import type { TlsEvent } from '../wire/events.js';
import { contextOrOptions, createSecureContext, SecureContext } from './context/context.js';
import { checkTicketKeys } from './context/recipe.js';
import { checkObject, checkString, stated, wrongType } from './options/check.js';
import type { SecureContextOptions } from './options/context.js';
import type { ServerOptions } from './options/role.js';
import { NamedContexts, ServerRole } from './role/server.js';
import type { HookOwner } from './role/server-hooks.js';
import { ignore } from './socket/link.js';
import { RolePlan, type SocketOptions } from './socket/options.js';
import { TLSSocket } from './socket/tls-socket.js';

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

/** A server's contexts and ticket keys, over any transport. `plan` is for the connections to come. */
export class Acceptor<Owner extends HookOwner, Options extends ServerOptions<Owner>, Plan> implements ServerMethods {
  plan: Plan;
  readonly #server: EventEmitter;
  readonly #named = new NamedContexts();
  readonly #planFor: (role: ServerRole<Owner>, options: Options) => Plan;
  #lasting: Options;
  #role: ServerRole<Owner>;

  constructor(server: EventEmitter, options: Options, planFor: (role: ServerRole<Owner>, options: Options) => Plan) {
    this.#server = server;
    this.#planFor = planFor;
    [this.#role, this.plan, this.#lasting] = this.#configure(options);
  }

  #configure(options: Options): [role: ServerRole<Owner>, plan: Plan, lasting: Options] {
    const onStoreError = (error: unknown) => {
      options.onStoreError?.(error);
      this.#server.emit('storeError', error);
    };
    // A context of its own, which no other server shares, because it holds the ticket keys.
    const role = new ServerRole(options, createSecureContext(options.store ? { ...options, onStoreError } : options));
    role.named = this.#named;
    const lasting = Object.entries(options).filter(([name]) => !REPLACED.includes(name));
    return [role, this.#planFor(role, options), Object.fromEntries(lasting) as Options];
  }

  setSecureContext(next: SecureContext | SecureContextOptions): void {
    const options = next instanceof SecureContext ? { secureContext: next } : stated(checkObject(next, 'options'));
    [this.#role, this.plan, this.#lasting] = this.#configure({ ...this.#lasting, ...options });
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
    this.#role.keeper.setTicketKeys(checkTicketKeys(keys, 'keys'));
  }
}

/** The methods that a server has from its acceptor. */
export interface ServerMethods {
  /** Replaces the certificates and the other options of a context, for the connections to come. */
  setSecureContext(options: SecureContext | SecureContextOptions): void;
  /** Serves `hostname`, in which `*` stands for one label, with `context`. */
  addContext(hostname: string, context: SecureContext | SecureContextOptions): void;
  getTicketKeys(): Buffer;
  /** Ends the rotation of ticket keys. */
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
    const socket = new TLSSocket(transport, undefined, acceptor.plan);
    socket.server = socket.acceptedBy = server;
    // As in node:tls, no client can bring down a program that handles no errors.
    socket.on('error', ignore);
    if (pauseOnConnect) socket.pause();
  });
}

export function mixInServerMethods({ prototype }: { readonly prototype: object }): void {
  const names: (keyof ServerMethods)[] = ['setSecureContext', 'addContext', 'getTicketKeys', 'setTicketKeys'];
  for (const name of names) {
    function value(this: object, ...values: unknown[]): unknown {
      return Reflect.apply(Acceptor.prototype[name], acceptors.get(this), values);
    }
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}

/** Node's older classes may be called without `new`, and programs do. */
export function callable<Class extends new (...values: never[]) => object>(target: Class): Class {
  return new Proxy(target, { apply: (_target, _self, values) => Reflect.construct(target, values) });
}
