// How a client reaches its peer: the flags that s_client, check and scan share.
import type { DialOptions } from '../dial/dial.js';
import { STARTTLS_PROTOCOLS } from '../dial/starttls/protocols.js';
import { defaultServername, parseEndpoint, parseTarget, type Target } from '../dial/target.js';
import { usageError } from '../wire/error.js';
import { badValue, choice, type Flag, type FlagValues, group, parsed, text, toggle } from './flags/table.js';

const DEFAULT_PORT = 4433;

export function secondsFlag(help: string): Flag<number> {
  return parsed('SECONDS', help, (word) => {
    if (!/^\d{1,9}(\.\d+)?$/.test(word)) throw badValue(`"${word}" is not a number of seconds`);
    return Number(word);
  });
}

/** For a command with one peer, as in OpenSSL. */
export const TARGET_FLAGS = group('Connection', {
  connect: text('HOST:PORT', `Where to connect; localhost:${DEFAULT_PORT} by default. A URL will do too`),
  host: text('HOST', 'The host alone, in place of -connect'),
  port: text('PORT', 'The port alone, in place of -connect'),
});

export const CONNECTION_FLAGS = group('Connection', {
  4: toggle('Use IPv4 only'),
  6: toggle('Use IPv6 only'),
  bind: parsed('HOST:PORT', 'Connect from this local address; either part may be left out', (word) =>
    parseEndpoint(word, { host: '', port: 0 }),
  ),
  unix: text('PATH', 'Connect to this Unix-domain socket'),
  proxy: text('HOST:PORT', 'Go through this HTTP proxy, or through socks5://HOST:PORT'),
  proxy_user: text('NAME', 'The user name for the proxy'),
  proxy_pass: text('SOURCE', 'The password for the proxy: pass:TEXT, env:NAME, file:PATH, fd:NUMBER or stdin'),
  starttls: choice(STARTTLS_PROTOCOLS, `Begin in plain text: ${STARTTLS_PROTOCOLS.join(', ')}`, 'PROTOCOL'),
  name: text('HOST', 'With -starttls: our own name for smtp and lmtp, the domain for xmpp and xmpp-server'),
  xmpphost: text('HOST', 'The same as -name'),
  servername: text('NAME', 'The server name (SNI) to send; by default the host, unless that is an address'),
  noservername: toggle('Send no server name'),
  handshake_timeout: secondsFlag(
    'The limit for connecting, STARTTLS and the handshake together; 30 by default, 0 for none',
  ),
});

type TargetValues = FlagValues<typeof TARGET_FLAGS>;
export type ConnectionValues = FlagValues<typeof CONNECTION_FLAGS>;

const CONFLICTS = [
  ['4', '6'],
  ['unix', '4'],
  ['unix', '6'],
  ['unix', 'bind'],
  ['servername', 'noservername'],
] as const;

const conflict = (message: string) => usageError('ERR_INCOMPATIBLE_OPTION_PAIR', message);

/** The peer of s_client. With -unix it only supplies a name. */
export function targetFrom(flags: TargetValues, operand: string | undefined): Target {
  if (flags.connect !== undefined && operand !== undefined) {
    throw conflict('give the peer either with -connect or as an argument, not both');
  }
  const port = flags.port === undefined ? DEFAULT_PORT : parseTarget(`:${flags.port}`).port;
  return parseTarget(flags.connect ?? operand ?? flags.host ?? 'localhost', port);
}

/** The name to send, if any. */
export function servernameFrom(flags: ConnectionValues, target: Target): string | undefined {
  if (flags.servername === '')
    throw usageError('ERR_INVALID_ARG_VALUE', '-servername is empty; -noservername sends none');
  return flags.noservername ? undefined : (flags.servername ?? defaultServername(target.host));
}

/** In milliseconds, for `new Deadline()`. */
export function timeoutFrom({ handshake_timeout: seconds }: ConnectionValues): number | undefined {
  return seconds === undefined ? undefined : Math.ceil(seconds * 1000);
}

async function proxyFrom({ proxy: url, proxy_user: user, proxy_pass: source }: ConnectionValues) {
  if (url === undefined) {
    if ((user ?? source) !== undefined) throw conflict('-proxy_user and -proxy_pass need -proxy');
    return undefined;
  }
  if (source === undefined) return { url, user };
  const { passwordFrom } = await import('./passphrase.js');
  return { url, user, password: String(passwordFrom(source)) };
}

/** Checks the flags against each other, and reads the proxy's password. Call it once. */
export async function dialOptionsFrom(flags: ConnectionValues): Promise<DialOptions> {
  for (const [one, other] of CONFLICTS) {
    if (one in flags && other in flags) throw conflict(`-${one} and -${other} cannot be used together`);
  }
  return {
    family: ([4, 6] as const).find((family) => flags[family]),
    bind: flags.bind,
    unix: flags.unix,
    proxy: await proxyFrom(flags),
    starttls: flags.starttls,
    name: flags.name ?? flags.xmpphost,
  };
}
