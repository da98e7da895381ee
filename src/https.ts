// tlsmith/https: node:https, over tlsmith.
import {
  type ClientRequest,
  type RequestOptions as HttpOptions,
  request as httpRequest,
  type IncomingMessage,
} from 'node:http';
import { urlToHttpOptions } from 'node:url';
import { callable } from './node/acceptor.js';
import type { ConnectionOptions } from './node/connect.js';
import { Agent as AgentClass } from './node/https/agent.js';
import { createServer, Server as ServerClass } from './node/https/server.js';

export type { AgentOptions } from './node/https/agent.js';
export type { ServerOptions } from './node/https/server.js';
export type RequestOptions = HttpOptions & Omit<ConnectionOptions, keyof HttpOptions | 'earlyData'>;
type OnResponse = (response: IncomingMessage) => void;

export type Agent = AgentClass;
export const Agent = callable(AgentClass);
export type Server = ServerClass;
export const Server = callable(ServerClass);
export const globalAgent: Agent = new Agent({ keepAlive: true, scheduling: 'lifo', timeout: 5000 });

/**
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
 * @example
 * get('https://example.com/', (response) => response.pipe(process.stdout));
 */
export const get: typeof request = (...values: unknown[]) => Reflect.apply(request, undefined, values).end();

const https = { Agent, Server, createServer, globalAgent, request, get };

export { createServer, https as default, https as 'module.exports' };
