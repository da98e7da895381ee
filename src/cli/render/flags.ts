import { type FlagValues, group, integer, text, toggle } from '../flags/table.js';

/** HKDF and the length field of RFC 5705 both end well before this. */
const MAX_EXPORT_LENGTH = 65535;

export const TRACE_FLAGS = group('Seeing the connection', {
  state: toggle('Print each step of the handshake, and each alert, on standard error'),
  msg: toggle('Print each record header and protocol message in hexadecimal'),
  trace: toggle('Print each protocol message with its fields and extensions decoded'),
  msgfile: text('FILE', 'Write the output of -msg or -trace to this file'),
  debug: toggle('Dump all bytes as they are on the wire'),
  tlsextdebug: toggle('Dump each extension that the peer sends'),
  security_debug: toggle("Print which of the peer's offers and keys are below the security level"),
  security_debug_verbose: toggle('As -security_debug, and also those that meet it'),
  keylogfile: text('FILE', 'Append the secrets to this file, with which Wireshark decrypts a capture'),
  json: toggle('Print events and data as JSON Lines, without secrets; all other text goes to standard error'),
  keymatexport: text('LABEL', 'Print keying material exported under this label'),
  keymatexportlen: integer('BYTES', 'How much keying material to export (default 20)', {
    min: 1,
    max: MAX_EXPORT_LENGTH,
  }),
});

/** The rows above, and those of other tables that have a say in what is printed. */
export type ReportFlags = FlagValues<typeof TRACE_FLAGS> & {
  readonly showcerts?: boolean;
  readonly brief?: boolean;
  readonly quiet?: boolean;
  readonly verify_quiet?: boolean;
  readonly policy_print?: boolean;
  readonly status?: boolean;
  readonly ct?: boolean;
  readonly dane_tlsa_domain?: string;
  readonly no_renegotiation?: boolean;
};
