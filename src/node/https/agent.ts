import { type ClientRequestArgs, Agent as HttpAgent, type AgentOptions as HttpOptions } from 'node:http';
import { usageError } from '../../wire/error.js';
import { concealSecrets } from '../conceal.js';
import { type ConnectionOptions, connect } from '../connect.js';
import { contextKey, remember } from '../context/context.js';
import { CONTEXT_OPTIONS } from '../context/recipe.js';
import { integer, optional } from '../options/check.js';
import { CLIENT_FUNCTIONS } from '../role/client.js';
import type { TLSSocket } from '../socket/tls-socket.js';

/**
 * Those of `http.Agent` and of `connect`.
 *
 * @example
 * const options: AgentOptions = { keepAlive: true, ca, key, cert };
 */
export type AgentOptions = Omit<HttpOptions, keyof ConnectionOptions> &
  Omit<ConnectionOptions, 'earlyData'> & {
    /** 100 by default; 0 turns resumption off. */
    maxCachedSessions?: number | undefined;
  };

const MAX_CACHED_SESSIONS = 100;
/** Requests that differ in any of these share neither a connection nor a session. */
const IDENTITY = new Set([...CONTEXT_OPTIONS, ...CLIENT_FUNCTIONS, 'secureContext', 'servername', 'allowTruncation']);

/**
 * An agent for `node:https` and whatever takes one, which connects with tlsmith and resumes sessions.
 *
 * @example
 * https.get('https://example.com/', { agent: new Agent({ policy: 'default_tls13' }) }, onResponse);
 */
export class Agent extends HttpAgent {
  readonly defaultPort = 443;
  readonly protocol = 'https:';
  readonly maxCachedSessions: number;
  readonly #sessions = new Map<string, Buffer>();

  constructor(options?: AgentOptions) {
    if (options && Reflect.get(options, 'proxyEnv')) {
      throw usageError('ERR_TLS_UNSUPPORTED_OPTION', 'the agent cannot honour "proxyEnv": it connects directly');
    }
    super(options as HttpOptions);
    // A socket leads to its request, and that to these.
    concealSecrets(Reflect.get(this, 'options') as object);
    const limit = optional(integer(0), options?.maxCachedSessions, 'maxCachedSessions');
    this.maxCachedSessions = limit ?? MAX_CACHED_SESSIONS;
  }

  override getName(options: ClientRequestArgs = {}): string {
    return `${super.getName(options)}:${contextKey(options, IDENTITY)}`;
  }

  override createConnection(options: ClientRequestArgs): TLSSocket {
    const name = this.getName(options);
    const socket = connect({ noDelay: true, session: this.#sessions.get(name), ...(options as ConnectionOptions) });
    if (this.maxCachedSessions === 0) return socket;
    return socket
      .on('session', (session) => remember(this.#sessions, name, session, this.maxCachedSessions))
      .once('close', (hadError) => hadError && !socket.truncated && this.#sessions.delete(name));
  }
}
