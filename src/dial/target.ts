import { isIPv6 as hasIPv6Form, isIPv4 } from 'node:net';
import { printable } from '../wire/bytes.js';
import { type TlsError, usageError } from '../wire/error.js';
import type { StartTlsProtocol } from './starttls/protocols.js';

export interface Endpoint {
  /** A name in ASCII, or an IP address without brackets. */
  readonly host: string;
  readonly port: number;
}

export interface Target extends Endpoint {
  /** What a URL's scheme implies. */
  readonly starttls?: StartTlsProtocol;
}

/** URL schemes, which also serve as names for ports (`host:imaps`). */
const SERVICES: Readonly<Record<string, readonly [port: number, starttls?: StartTlsProtocol]>> = {
  https: [443],
  wss: [443],
  tls: [443],
  ssl: [443],
  smtps: [465],
  submissions: [465],
  nntps: [563],
  ldaps: [636],
  ftps: [990],
  telnets: [992],
  imaps: [993],
  pop3s: [995],
  sips: [5061],
  amqps: [5671],
  rediss: [6379],
  ircs: [6697],
  mqtts: [8883],
  ftp: [21, 'ftp'],
  telnet: [23, 'telnet'],
  lmtp: [24, 'lmtp'],
  smtp: [25, 'smtp'],
  pop: [110, 'pop3'],
  pop3: [110, 'pop3'],
  nntp: [119, 'nntp'],
  imap: [143, 'imap'],
  ldap: [389, 'ldap'],
  submission: [587, 'smtp'],
  mssql: [1433, 'mssql'],
  sqlserver: [1433, 'mssql'],
  mysql: [3306, 'mysql'],
  mariadb: [3306, 'mysql'],
  rdp: [3389, 'rdp'],
  sieve: [4190, 'sieve'],
  xmpp: [5222, 'xmpp'],
  'xmpp-client': [5222, 'xmpp'],
  'xmpp-server': [5269, 'xmpp-server'],
  postgres: [5432, 'postgres'],
  postgresql: [5432, 'postgres'],
  irc: [6667, 'irc'],
};

const MAX_HOST_LENGTH = 254;
const URL_PARTS = /^([a-z][a-z0-9+.-]*):\/\/(?:([^/?#]*)@)?([^/?#]*)/i;

/** Node's pattern takes milliseconds to compile, which most targets are spared. */
const isIPv6 = (text: string) => text.indexOf(':') < text.lastIndexOf(':') && hasIPv6Form(text);

export function isIP(text: string): 0 | 4 | 6 {
  return isIPv4(text) ? 4 : isIPv6(text) ? 6 : 0;
}

function service(name: string) {
  return Object.hasOwn(SERVICES, name) ? SERVICES[name] : undefined;
}

/** The port on which a STARTTLS protocol is usually served. */
export function usualPort(protocol: StartTlsProtocol): number | undefined {
  return service(protocol)?.[0];
}

/** `text` as it may be shown: a URL loses its credentials, path and query, any of which may hold a secret. */
export function withoutSecrets(text: string): string {
  const [, scheme = '', rest = ''] = /^([a-z][a-z0-9+.-]*:\/\/)?(.*)$/is.exec(text) ?? [];
  const place = rest.slice(rest.lastIndexOf('@') + 1);
  return printable(scheme + (scheme ? place.replace(/[/?#].*/s, '') : place)).slice(0, 2 * MAX_HOST_LENGTH);
}

function invalid(text: string, reason: string): TlsError {
  return usageError('ERR_TLS_INVALID_TARGET', `"${withoutSecrets(text)}" ${reason}`);
}

export function splitUrl(
  text: string,
): { scheme: string; userinfo: string | undefined; authority: string } | undefined {
  const [, scheme, userinfo, authority = ''] = (text.includes('://') && URL_PARTS.exec(text)) || [];
  return scheme === undefined ? undefined : { scheme: scheme.toLowerCase(), userinfo, authority };
}

function splitHostPort(text: string): [host: string, port: string] {
  const bracketed = /^\[([^\]]*)\](?::(.*))?$/.exec(text);
  if (bracketed) {
    const [, host = '', port = ''] = bracketed;
    if (!isIPv6(host)) throw invalid(text, 'has something other than an IPv6 address in brackets');
    return [host, port];
  }
  // Without brackets, `::1:443` is a whole address; `::1:44330` and `1:2:3:4:5:6:7:8:443` can only end in a port.
  const colon = text.lastIndexOf(':');
  return colon < 0 || isIPv6(text) ? [text, ''] : [text.slice(0, colon), text.slice(colon + 1)];
}

/** Refuses whatever could end a line or a field in a request to a proxy, and turns other scripts into A-labels. */
export function checkedHost(host: string, text = host): string {
  if (isIPv6(host)) return host;
  const ascii =
    Buffer.byteLength(host) === host.length ? host : process.getBuiltinModule('node:url').domainToASCII(host);
  if (!/^[\w.-]+$/.test(ascii) || ascii.length > MAX_HOST_LENGTH)
    throw invalid(text, 'has no valid host name or address');
  return ascii;
}

function parsePort(port: string, text: string, lowest: number): number {
  const number = /^\d{1,5}$/.test(port) ? Number(port) : service(port.toLowerCase())?.[0];
  if (number === undefined || number < lowest || number > 0xffff) {
    throw invalid(text, `has no valid port: it must be a number from ${lowest} to 65535`);
  }
  return number;
}

/** `host`, `host:port`, `:port`, `[v6]:port` or a bare IPv6 address. Port 0 is allowed only where it is the default. */
export function parseEndpoint(text: string, defaults: { readonly host?: string; readonly port: number }): Endpoint {
  const [host, port] = splitHostPort(text);
  return {
    host: host === '' && defaults.host !== undefined ? defaults.host : checkedHost(host, text),
    port: port === '' ? defaults.port : parsePort(port, text, Math.min(1, defaults.port)),
  };
}

/** An endpoint as `parseEndpoint` takes it, or a URL, whose scheme gives the default port and the STARTTLS protocol. */
export function parseTarget(text: string, defaultPort = 443): Target {
  const url = splitUrl(text);
  if (!url && text.includes('@')) throw invalid(text, 'follows a user name, which only a URL may have');
  if (!url) return parseEndpoint(text, { host: text.startsWith(':') ? 'localhost' : undefined, port: defaultPort });
  const known = service(url.scheme);
  if (!known) {
    const advice = service(`${url.scheme}s`) ? `; did you mean ${url.scheme}s://?` : '; give host:port instead';
    throw invalid(text, `has a scheme that is not known to use TLS${advice}`);
  }
  const [port, starttls] = known;
  try {
    return { ...parseEndpoint(url.authority, { port }), ...(starttls && { starttls }) };
  } catch {
    // The authority alone may be a piece of a password that holds an unescaped slash.
    throw invalid(text, 'has no valid host and port');
  }
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** The server name to send for a host. RFC 6066, section 3, allows neither an address nor a final dot. */
export function defaultServername(host: string): string | undefined {
  return isIP(host) ? undefined : host.replace(/\.$/, '');
}
