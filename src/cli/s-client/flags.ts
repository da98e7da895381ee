import { CONNECTION_FLAGS, TARGET_FLAGS } from '../connection-flags.js';
import { DTLS_FLAGS } from '../dtls/flags.js';
import type { Invocation } from '../flags/parse.js';
import { type FlagValues, group, parsed, readInteger, refused, text, toggle } from '../flags/table.js';
import { CLIENT_PROTOCOL_FLAGS, PROTOCOL_FLAGS } from '../protocol/flags.js';
import { PROVIDER_FLAGS } from '../provider-flags.js';
import { TRACE_FLAGS } from '../render/flags.js';
import { IDENTITY_FLAGS, NO_SRP, OPENSSL_ONLY_FLAGS, PSK_FLAGS, protocolList, TALK_FLAGS } from '../talk/flags.js';
import { CLIENT_VALIDATION_GROUPS } from '../validation/flags.js';

const CLIENT_TALK_FLAGS = group(TALK_FLAGS.title, {
  nocommands: toggle('Send a line that is only Q, R, k or K as data, as -ign_eof and -quiet do'),
  'no-interactive': toggle('Close the connection after the handshake, without reading any input'),
  pause: toggle('Wait a second before each read and write of the connection'),
});

const REPORT_FLAGS = group(TRACE_FLAGS.title, {
  showcerts: toggle('Print every certificate that the server sent, not only its own'),
  prexit: toggle('Print the report again at the end, also after a failed handshake'),
});

const SESSION_FLAGS = group('Sessions', {
  sess_in: text('FILE', 'Try to resume the session in this file'),
  sess_out: text('FILE', 'Save the session in this file; waits for a ticket in TLS 1.3'),
  reconnect: toggle('Connect five more times with the same session; waits for a ticket in TLS 1.3'),
  early_data: text('FILE', 'Send this file as early data, if the session or the PSK allows any'),
});

const EXTENSION_FLAGS = group('Extensions', {
  alpn: protocolList('The application protocols to offer, such as h2,http/1.1'),
  nextprotoneg: protocolList('The same for NPN, which came before ALPN and needs TLS 1.2 or older'),
  serverinfo: parsed('NUMBERS', 'Send these extensions empty, and print the answers', (word) =>
    word.split(',').map((number) => readInteger(number, 0, 0xffff)),
  ),
});

const SRP_FLAGS = group(OPENSSL_ONLY_FLAGS.title, {
  srpuser: refused(NO_SRP, 'NAME'),
  srppass: refused(NO_SRP, 'SOURCE'),
  srp_lateuser: refused(NO_SRP),
  srp_moregroups: refused(NO_SRP),
  srp_strength: refused(NO_SRP, 'BITS'),
});

export const CLIENT_GROUPS = [
  TARGET_FLAGS,
  CONNECTION_FLAGS,
  TALK_FLAGS,
  CLIENT_TALK_FLAGS,
  TRACE_FLAGS,
  REPORT_FLAGS,
  IDENTITY_FLAGS,
  ...CLIENT_VALIDATION_GROUPS,
  PROTOCOL_FLAGS,
  CLIENT_PROTOCOL_FLAGS,
  DTLS_FLAGS,
  EXTENSION_FLAGS,
  SESSION_FLAGS,
  PSK_FLAGS,
  PROVIDER_FLAGS,
  OPENSSL_ONLY_FLAGS,
  SRP_FLAGS,
] as const;

export type ClientFlags = FlagValues<(typeof CLIENT_GROUPS)[number]>;
export type ClientInvocation = Invocation<ClientFlags>;
