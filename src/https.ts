// tlsmith/https: node:https, over tlsmith.
import {
  type ClientRequest,
  type RequestOptions as HttpOptions,
  request as httpRequest,
  type IncomingMessage,
} from 'node:http';
import { urlToHttpOptions } from 'node:url';
import { callable } from './node/callable.js';
import type { ConnectionOptions } from './node/connect.js';
import { Agent as AgentClass, type AgentOptions } from './node/https/agent.js';
import { createServer, Server as ServerClass, type ServerOptions } from './node/https/server.js';

export type { AgentOptions, ServerOptions };
/**
 * Those of `http.request` and of `connect`.
 *
 * @example
 * const options: RequestOptions = { method: 'PUT', ca, policy: 'default_pq' };
 */
export type RequestOptions = HttpOptions & Omit<ConnectionOptions, keyof HttpOptions | 'earlyData'>;
type OnResponse = (response: IncomingMessage) => void;

export type Agent = AgentClass;
export const Agent = callable(AgentClass, 'Agent');
export type Server = ServerClass;
export const Server = callable(ServerClass, 'Server');
/**
 * The agent of requests that name none. It keeps connections alive.
 *
 * @example
 * https.globalAgent = new Agent({ keepAlive: true, ca });
 */
export const globalAgent: Agent = new Agent({ keepAlive: true, scheduling: 'lifo', timeout: 5000 });

/**
 * Makes a request, through `globalAgent` unless it names another.
 *
 * @example
 * request('https://example.com/', { method: 'POST' }, (response) => response.pipe(process.stdout)).end(body);
 */
export function request(options: RequestOptions | string | URL, onResponse?: OnResponse): ClientRequest;
export function request(url: string | URL, options: RequestOptions, onResponse?: OnResponse): ClientRequest;
export function request(...values: unknown[]): ClientRequest {
  const [first] = values;
  const url = typeof first === 'string' ? new URL(first) : first;
  const fromUrl = url instanceof URL ? urlToHttpOptions(url) : undefined;
  const given = values.slice(fromUrl ? 1 : 0).find((value) => typeof value === 'object');
  const options = { ...fromUrl, ...given, _defaultAgent: https.globalAgent };
  return httpRequest(options, values.find((value) => typeof value === 'function') as OnResponse | undefined);
}

/**
 * `request`, with no body.
 *
 * @example
 * get('https://example.com/', (response) => response.pipe(process.stdout));
 */
export const get: typeof request = (...values: unknown[]) => Reflect.apply(request, undefined, values).end();

const https = { Agent, Server, createServer, globalAgent, request, get };

/** So that `https.Server` names a type after a default import, as it does with node:https. */
declare namespace https {
  export type Agent = AgentClass;
  export type AgentOptions = import('./node/https/agent.js').AgentOptions;
  export type RequestOptions = import('./https.js').RequestOptions;
  export type Server = ServerClass;
  export type ServerOptions = import('./node/https/server.js').ServerOptions;
}

export { createServer, https as default, https as 'module.exports' };
