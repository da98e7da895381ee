import { isIPv4, isIPv6 } from 'node:net';
import type { Duplex } from 'node:stream';
import { usageError } from '../wire/error.js';
import { Writer } from '../wire/writer.js';
import { Conversation, quote } from './conversation.js';
import type { Deadline } from './deadline.js';
import { checkedHost, type Endpoint, formatEndpoint, parseEndpoint, splitUrl, withoutSecrets } from './target.js';

export interface ProxyOptions {
  /** `host:port` or `http://host:port` for HTTP CONNECT; `socks5://host:port`. A URL may hold `user:password@`. */
  readonly url: string;
  /** These win over the URL's. */
  readonly user?: string;
  readonly password?: string;
}

interface Credentials {
  readonly user: string;
  readonly password: string;
}

type Tunnel = (talk: Conversation, target: Endpoint, credentials: Credentials | undefined) => Promise<void>;

/** RFC 9110, section 9.3.6; RFC 7617. */
const httpConnect: Tunnel = async (talk, target, credentials) => {
  const authority = formatEndpoint(target);
  const request = [`CONNECT ${authority} HTTP/1.0`, `Host: ${authority}`, 'Proxy-Connection: Keep-Alive'];
  if (credentials) {
    const token = Buffer.from(`${credentials.user}:${credentials.password}`).toString('base64');
    request.push(`Proxy-Authorization: Basic ${token}`);
  }
  talk.ask(`${request.join('\r\n')}\r\n\r\n`, 'an answer to CONNECT');
  for (;;) {
    const line = await talk.line();
    const status = /^HTTP\/1\.\d +(\d{3})\b/.exec(line)?.[1];
    if (status === undefined) throw talk.unexpected(line);
    if (status === '407') {
      throw talk.refusal(`${credentials ? 'refused the' : 'wants a'} user name and password: ${quote(line)}`);
    }
    if (!/^[12]/.test(status)) throw talk.refusal(`refused to connect to ${authority}: ${quote(line)}`);
    await talk.linesThrough(/^$/);
    if (status.startsWith('2')) return;
  }
};

const SOCKS = { version: 5, noAuthentication: 0, password: 2, connect: 1, ipv4: 1, name: 3, ipv6: 4 } as const;

/** RFC 1928, section 6, from reply 1 on. */
const SOCKS_FAILURES = [
  'general failure',
  'not allowed by its rules',
  'the network is unreachable',
  'the host is unreachable',
  'connection refused',
  'TTL expired',
  'command not supported',
  'address type not supported',
];

function writeSocksAddress(writer: Writer, host: string): Writer {
  if (isIPv4(host)) return writer.u8(SOCKS.ipv4).bytes(Buffer.from(host.split('.').map(Number)));
  if (!isIPv6(host)) return writer.u8(SOCKS.name).vector(1, Buffer.from(host));
  // The URL parser rewrites a dotted tail as hexadecimal groups.
  const canonical = new URL(`http://[${host.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean));
  writer.u8(SOCKS.ipv6);
  for (const group of [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail]) {
    writer.u16(Number.parseInt(group, 16));
  }
  return writer;
}

async function socksAnswer(talk: Conversation): Promise<number> {
  const version = await talk.take(1);
  if (version[0] !== SOCKS.version) throw talk.unexpected(version);
  return talk.byte();
}

/** RFC 1929 */
async function socksLogin(talk: Conversation, { user, password }: Credentials): Promise<void> {
  const fields = [user, password].map((text) => Buffer.from(text));
  if (fields.some((field) => field.length > 255)) {
    throw usageError('ERR_TLS_INVALID_PROXY', 'a SOCKS5 user name or password may have 255 bytes at most');
  }
  const request = fields.reduce((writer, field) => writer.vector(1, field), new Writer().u8(1));
  talk.ask(request.finish(), 'an answer to the password');
  if ((await talk.take(2))[1] !== 0) throw talk.refusal('refused the user name and password');
}

/** RFC 1928. The proxy looks up the name. */
const socks5: Tunnel = async (talk, target, credentials) => {
  const methods = credentials ? [SOCKS.noAuthentication, SOCKS.password] : [SOCKS.noAuthentication];
  talk.ask(Buffer.of(SOCKS.version, methods.length, ...methods), 'a SOCKS5 answer');
  const method = await socksAnswer(talk);
  if (method === SOCKS.password && credentials) await socksLogin(talk, credentials);
  else if (method !== SOCKS.noAuthentication) {
    throw talk.refusal(credentials ? 'does not take a user name and password' : 'wants a user name and password');
  }
  const request = writeSocksAddress(new Writer().u8(SOCKS.version).u8(SOCKS.connect).u8(0), target.host);
  talk.ask(request.u16(target.port).finish(), 'an answer to CONNECT');
  const reply = await socksAnswer(talk);
  if (reply !== 0) {
    throw talk.refusal(
      `refused to connect to ${formatEndpoint(target)}: ${SOCKS_FAILURES[reply - 1] ?? `reply ${reply}`}`,
    );
  }
  const [, type] = await talk.take(2);
  if (type === SOCKS.name) await talk.take((await talk.byte()) + 2);
  else if (type === SOCKS.ipv4 || type === SOCKS.ipv6) await talk.take(type === SOCKS.ipv4 ? 6 : 18);
  else throw talk.violation(`answered with the unknown address type ${type}`);
};

const KINDS = new Map([
  ['http', { port: 80, tunnel: httpConnect }],
  ['socks5', { port: 1080, tunnel: socks5 }],
  ['socks5h', { port: 1080, tunnel: socks5 }],
]);

export interface Route {
  readonly endpoint: Endpoint;
  /** An HTTP proxy's address, with any credentials, for requests that need no tunnel. */
  readonly httpUrl: URL | undefined;
  /** Asks the proxy at the other end of `stream` for a tunnel to `target`. */
  tunnel(stream: Duplex, target: Endpoint, deadline: Deadline): Promise<void>;
}

export function parseProxy(options: ProxyOptions): Route {
  const invalid = (reason: string) =>
    usageError('ERR_TLS_INVALID_PROXY', `the proxy "${withoutSecrets(options.url)}" ${reason}`);
  const url = splitUrl(options.url) ?? splitUrl(`http://${options.url}`);
  const kind = url && KINDS.get(url.scheme);
  if (!url || !kind) throw invalid('must be host:port, http://host:port or socks5://host:port');
  let endpoint: Endpoint;
  let fromUrl: string[];
  try {
    endpoint = parseEndpoint(url.authority, kind);
    fromUrl = url.userinfo?.split(/:(.*)/s).map(decodeURIComponent) ?? [];
  } catch {
    throw invalid('has a bad host, port or percent escape');
  }
  const user = options.user ?? fromUrl[0];
  const password = options.password ?? fromUrl[1];
  if (user === undefined && password !== undefined) throw invalid('has a password but no user name');
  const credentials = user === undefined ? undefined : { user, password: password ?? '' };
  const login = credentials ? `${Object.values(credentials).map(encodeURIComponent).join(':')}@` : '';
  const address = `http://${login}${formatEndpoint(endpoint)}`;
  return {
    endpoint,
    httpUrl: url.scheme === 'http' && URL.canParse(address) ? new URL(address) : undefined,
    async tunnel(stream, { host, port }, deadline) {
      const target = { host: checkedHost(host), port };
      const talk = new Conversation(stream, 'the proxy', 'ERR_PROXY');
      await deadline.during('proxy', kind.tunnel(talk, target, credentials), () => talk.waitingFor);
      talk.release();
    },
  };
}
