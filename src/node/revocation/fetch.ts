// Plain HTTP, as CRLs, OCSP responses and issuers' certificates are served: they are signed, and need no TLS.
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { printable } from '../../wire/bytes.js';
import { messageOf, TlsError } from '../../wire/error.js';

const DEFAULT_TIMEOUT = 10_000;
const MAX_TIMEOUT = 2 ** 31 - 1;
const MAX_REDIRECTS = 3;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Route {
  /** Milliseconds for the whole exchange, redirects included. */
  readonly timeout?: number | undefined;
  /** The HTTP proxy, if any, through which to reach a host. */
  readonly proxyFor?: ((hostname: string) => URL | undefined) | undefined;
  /** Opens the connection, to the proxy if there is one. */
  readonly connect?: ((to: URL, signal: AbortSignal) => Promise<Duplex>) | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface FetchOptions extends Route {
  readonly maxBytes: number;
  /** Makes the request a POST. */
  readonly body?: Buffer;
  readonly contentType?: string;
}

export const isHttpUrl = (url: string): boolean => /^http:\/\//i.test(url);

async function send(url: URL, given: FetchOptions, signal: AbortSignal): Promise<IncomingMessage> {
  const { body, contentType, proxyFor, connect } = given;
  if (url.protocol !== 'http:') throw new Error('only http: addresses are fetched');
  const proxy = proxyFor?.(url.hostname);
  const login = proxy?.username && Buffer.from(decodeURIComponent(`${proxy.username}:${proxy.password}`));
  const stream = await connect?.(proxy ?? url, signal);
  const options = {
    method: body ? 'POST' : 'GET',
    path: (proxy ? url.origin : '') + url.pathname + url.search,
    headers: {
      host: url.host,
      ...(contentType && { 'content-type': contentType }),
      ...(login && { 'proxy-authorization': `Basic ${login.toString('base64')}` }),
    },
    ...(stream ? { createConnection: () => stream } : { agent: false }),
    signal,
  };
  return new Promise((resolve, reject) => {
    process
      .getBuiltinModule('node:http')
      .request((proxy ?? url).origin, options, resolve)
      .on('error', reject)
      .end(body);
  });
}

async function readBody(response: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`it is larger than ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function follow(start: string, options: FetchOptions, signal: AbortSignal): Promise<Buffer> {
  let url = new URL(start);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await send(url, options, signal);
    const { statusCode = 0, headers } = response;
    if (statusCode === 200) return readBody(response, options.maxBytes);
    response.destroy();
    if (!REDIRECTS.includes(statusCode) || !headers.location)
      throw new Error(`the answer is HTTP status ${statusCode}`);
    url = new URL(headers.location, url);
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

/** Rejects with an `io` error that names the address and the cause. */
export async function fetchBytes(url: string, options: FetchOptions): Promise<Buffer> {
  const timeout = Math.min(options.timeout ?? DEFAULT_TIMEOUT, MAX_TIMEOUT);
  const control = new AbortController();
  const timer = setTimeout(() => control.abort(), timeout);
  const abort = () => control.abort();
  options.signal?.addEventListener('abort', abort);
  try {
    options.signal?.throwIfAborted();
    return await follow(url, options, control.signal);
  } catch (cause) {
    const [code, reason] = control.signal.aborted
      ? ['ETIMEDOUT', `no whole answer came within ${timeout} ms`]
      : ['ERR_TLS_FETCH_FAILED', messageOf(cause) || 'the connection failed'];
    throw new TlsError('io', code, printable(`cannot fetch ${url.replace(/\/\/[^/]*@/, '//')}: ${reason}`), { cause });
  } finally {
    clearTimeout(timer);
    options.signal?.removeEventListener('abort', abort);
  }
}
