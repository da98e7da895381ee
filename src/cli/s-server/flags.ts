import { secondsFlag } from '../connection-flags.js';
import { DTLS_FLAGS, SERVER_DTLS_FLAGS } from '../dtls/flags.js';
import type { Invocation } from '../flags/parse.js';
import { type FlagValues, group, inert, integer, refused, text, toggle } from '../flags/table.js';
import { PROTOCOL_FLAGS, SERVER_PROTOCOL_FLAGS } from '../protocol/flags.js';
import { PROVIDER_FLAGS } from '../provider-flags.js';
import { TRACE_FLAGS } from '../render/flags.js';
import { SERVE_FLAGS } from '../serve/flags.js';
import {
  FORMAT,
  IDENTITY_FLAGS,
  KEY_FORMAT,
  NO_SRP,
  OPENSSL_ONLY_FLAGS,
  PASSWORD_SOURCES,
  PSK_FLAGS,
  protocolList,
  TALK_FLAGS,
} from '../talk/flags.js';
import { SERVER_VALIDATION_GROUPS } from '../validation/flags.js';

export const DEFAULT_PORT = 4433;

const LISTEN_FLAGS = group('Connection', {
  accept: text('[HOST:]PORT', `Where to listen; *:${DEFAULT_PORT} by default. Port 0 takes a free one and prints it`),
  port: text('PORT', 'Listen on this port of every address'),
  unix: text('PATH', 'Listen on this Unix-domain socket'),
  unlink: toggle('With -unix: first remove a socket that is left there'),
  4: toggle('Use IPv4 only'),
  6: toggle('Use IPv6 only'),
  naccept: integer('COUNT', 'Stop after this many connections', { min: 1 }),
  handshake_timeout: secondsFlag('The limit for a handshake; 30 by default, 0 for none'),
});

const SERVER_IDENTITY_FLAGS = group(IDENTITY_FLAGS.title, {
  nocert: toggle('Use no certificate, which leaves PSKs and anonymous suites'),
  dcert: text('FILE', 'A second certificate, usually with another type of key'),
  dkey: text('FILE', 'Its private key; by default the key is in the -dcert file'),
  dcert_chain: text('FILE', 'The certificates to send after it'),
  dpass: text('SOURCE', `The password of these files: ${PASSWORD_SOURCES}`),
  dcertform: FORMAT,
  dkeyform: KEY_FORMAT,
  servername: text('NAME', 'Show -cert2 to clients that ask for this name'),
  cert2: text('FILE', 'The certificate for -servername; server2.pem by default'),
  key2: text('FILE', 'Its private key; by default the key is in the -cert2 file'),
  servername_fatal: toggle('Refuse clients that ask for any other name'),
});

const EXTENSION_FLAGS = group('Extensions', {
  alpn: protocolList('The application protocols to accept, best first, such as h2,http/1.1'),
  nextprotoneg: protocolList('The protocols to advertise with NPN, which needs TLS 1.2 or older'),
  serverinfo: text('FILE', 'Answer the extensions in this file of SERVERINFO blocks'),
});

const SERVER_PSK_FLAGS = group(PSK_FLAGS.title, {
  psk_hint: text('TEXT', 'The identity hint to send before TLS 1.3'),
});

const SERVER_OPENSSL_FLAGS = group(OPENSSL_ONLY_FLAGS.title, {
  hack: inert('It served a bug of early Netscape browsers'),
  no_tmp_rsa: inert('Export suites, which used temporary RSA keys, are never offered'),
  zerocopy_sendfile: inert('Records are never handed to the kernel'),
  srpvfile: refused(NO_SRP, 'FILE'),
  srpuserseed: refused(NO_SRP, 'TEXT'),
});

export const SERVER_GROUPS = [
  LISTEN_FLAGS,
  SERVE_FLAGS,
  TALK_FLAGS,
  TRACE_FLAGS,
  IDENTITY_FLAGS,
  SERVER_IDENTITY_FLAGS,
  ...SERVER_VALIDATION_GROUPS,
  PROTOCOL_FLAGS,
  SERVER_PROTOCOL_FLAGS,
  DTLS_FLAGS,
  SERVER_DTLS_FLAGS,
  EXTENSION_FLAGS,
  PSK_FLAGS,
  SERVER_PSK_FLAGS,
  PROVIDER_FLAGS,
  OPENSSL_ONLY_FLAGS,
  SERVER_OPENSSL_FLAGS,
] as const;

export type ServerFlags = FlagValues<(typeof SERVER_GROUPS)[number]>;
export type ServerInvocation = Invocation<ServerFlags>;
