// A peer that speaks something other than TLS.
import { quote } from '../../dial/conversation.js';
import type { StartTlsProtocol } from '../../dial/starttls/protocols.js';
import { CONTENT } from '../../wire/protocol.js';
import type { Problem } from '../reports.js';
import { problem } from './seen.js';

export interface Protocol {
  readonly name: string;
  readonly starttls?: StartTlsProtocol;
  readonly hint?: string;
  /** Whether others open in the same way. */
  readonly ambiguous?: boolean;
}

const HTTP_HINT = 'Use the HTTPS port, often 443 or 8443, or turn TLS on for this one (nginx: "listen PORT ssl;").';

const PROTOCOLS: readonly (Protocol & { readonly opening: RegExp })[] = [
  { name: 'HTTP', opening: /^(HTTP\/\d|\s*<(!DOCTYPE html|html|head))/i, hint: HTTP_HINT },
  { name: 'SSH', opening: /^SSH-\d/, hint: 'SSH does not use TLS. Use ssh for this port, or check the port number.' },
  { name: 'LMTP', opening: /^220[ -].*\bLMTP/, starttls: 'lmtp' },
  { name: 'SMTP', opening: /^(220|421|554)[ -].*SMTP/, starttls: 'smtp' },
  { name: 'FTP', opening: /^220[ -].*(FTP|FileZilla)/i, starttls: 'ftp' },
  { name: 'SMTP', opening: /^(220|421|554)[ -]/, starttls: 'smtp', ambiguous: true },
  { name: 'IMAP', opening: /^\* (OK|PREAUTH|BYE)\b/, starttls: 'imap' },
  { name: 'POP3', opening: /^\+OK\b/, starttls: 'pop3' },
  { name: 'NNTP', opening: /^20[01] /, starttls: 'nntp', ambiguous: true },
  { name: 'Sieve', opening: /^"(IMPLEMENTATION|SIEVE|SASL|STARTTLS)"/, starttls: 'sieve' },
  { name: 'Sieve', opening: /^(OK|NO|BYE) ["({]/, starttls: 'sieve', ambiguous: true },
  { name: 'IRC', opening: /^(:\S+ )?NOTICE /, starttls: 'irc' },
  { name: 'XMPP', opening: /^(<\?xml[^>]*>\s*)?<stream:/, starttls: 'xmpp' },
  { name: 'MySQL', opening: /^.\0\0\0\n\d+\.\d/s, starttls: 'mysql' },
  { name: 'Telnet', opening: /^\xff[\xfb-\xfe]/, starttls: 'telnet' },
];

export function looksLikeTls(bytes: Buffer): boolean {
  const [type = 0, major = 3] = bytes;
  return type >= CONTENT.change_cipher_spec && type <= CONTENT.heartbeat && (major === 3 || major === 0xfe);
}

export function recognise(bytes: Buffer): Protocol | undefined {
  const text = bytes.toString('latin1', 0, 512);
  return PROTOCOLS.find(({ opening }) => opening.test(text));
}

/** The first line of text, or else the first bytes in hexadecimal. */
export function excerpt(bytes: Buffer): string {
  const line = /^\s*([\t -~]{4,80}|[ -~]+(?=[\r\n]|$))/.exec(bytes.toString('latin1', 0, 512))?.[1];
  return line ? quote(line) : `the bytes ${bytes.toString('hex', 0, 12).replace(/..(?!$)/g, '$& ')}`;
}

export function speaks({ name, starttls, hint, ambiguous }: Protocol, seen: string): Problem {
  const cause = starttls
    ? `This port begins with ${name} in plain text, and switches to TLS only when asked.`
    : `This port serves ${name}, without TLS.`;
  return problem(`PEER_SPEAKS_${name.toUpperCase()}`, `the server speaks ${name}, not TLS`, {
    seen,
    ...(ambiguous ? { likely: cause } : { proved: cause }),
    hint: hint ?? `Add -starttls ${starttls}.`,
  });
}

export function explainForeign(bytes: Buffer): Problem {
  const seen = `The server sent ${excerpt(bytes)} where a TLS record should begin.`;
  const protocol = recognise(bytes);
  if (protocol) return speaks(protocol, seen);
  return problem('NOT_TLS', 'the server does not speak TLS', {
    seen,
    likely: 'This port serves another protocol, or one that begins in plain text.',
    hint: 'Check the port number. For mail, directory and database servers, add -starttls PROTOCOL.',
  });
}
