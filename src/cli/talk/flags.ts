// The rows that s_client and s_server share, apart from those of the protocol, validation and tracing.
import { badValue, choice, type Flag, group, inert, parsed, refused, text, toggle } from '../flags/table.js';

const MAX_PSK_BYTES = 512;
const MAX_PROTOCOL_NAME_BYTES = 255;

export const PASSWORD_SOURCES = 'pass:TEXT, env:NAME, file:PATH, fd:NUMBER or stdin';
export const FORMAT = inert('The format is found from the content', 'FORMAT');
export const NO_SRP = 'SRP is obsolete and has no place in TLS 1.3; use -psk or certificates';

export const KEY_FORMAT = choice(
  ['PEM', 'DER', 'P12', 'PKCS12', 'ENGINE'],
  'ENGINE: the key is the name of one that a provider holds. Any other format is found from the content',
  'FORMAT',
);

/** The engine takes protocol names as latin1 strings, one character for each byte. */
export function protocolList(help: string): Flag<readonly string[]> {
  return parsed('LIST', help, (word) => {
    const names = Buffer.from(word).toString('latin1').split(',').filter(Boolean);
    if (names.some((name) => name.length > MAX_PROTOCOL_NAME_BYTES)) {
      throw badValue(`a protocol name may have at most ${MAX_PROTOCOL_NAME_BYTES} bytes`);
    }
    return names;
  });
}

/** The messages leave the key out. */
function readPsk(word: string): Buffer {
  if (!/^(?:[\da-f]{2}:?)+$/i.test(word)) throw badValue('the key must be pairs of hexadecimal digits, without 0x');
  const key = Buffer.from(word.replaceAll(':', ''), 'hex');
  if (key.length > MAX_PSK_BYTES) throw badValue(`the key may have at most ${MAX_PSK_BYTES} bytes`);
  return key;
}

export const IDENTITY_FLAGS = group('Our own certificate', {
  cert: text('FILE', 'The certificate, perhaps with its chain and key: PEM, DER, PKCS#7 or PKCS#12'),
  key: text('FILE', 'Its private key, or a pkcs11: URI; by default the key is in the -cert file'),
  cert_chain: text('FILE', 'The certificates to send after it'),
  pass: text('SOURCE', `The password of these files: ${PASSWORD_SOURCES}`),
  certform: FORMAT,
  keyform: KEY_FORMAT,
  xcert: text('FILE', 'One more certificate, for peers that it suits; may be repeated'),
  xkey: text('FILE', 'The key of the last -xcert'),
  xchain: text('FILE', 'The chain of the last -xcert'),
  xchain_build: toggle('Build the chain of the last -xcert, as -build_chain does'),
  xcertform: FORMAT,
  xkeyform: FORMAT,
});

export const PSK_FLAGS = group('Pre-shared keys', {
  psk: parsed('HEX', 'A pre-shared key', readPsk),
  psk_identity: text('NAME', 'Its identity; Client_identity by default'),
  psk_session: text('FILE', 'Take the key of TLS 1.3, its suite and its early data limit from this session file'),
});

export const TALK_FLAGS = group('Input and output', {
  quiet: toggle('Print only the data, take no command letters, and do not exit when the input ends'),
  brief: toggle('Print only the data, and a short summary on standard error'),
  crlf: toggle('Send each line feed of the input as CR LF'),
  ign_eof: toggle('Go on when the input ends'),
  no_ign_eof: toggle('Stop when the input ends, even after -quiet'),
  ignore_unexpected_eof: toggle('Take a connection that is cut without close_notify as properly closed'),
  nbio_test: toggle('Read and write the connection a few bytes at a time'),
});

const OPENSSL_INSIDES = "This tunes OpenSSL's insides";

export const OPENSSL_ONLY_FLAGS = group('Particular to OpenSSL', {
  nbio: inert('Input and output never block'),
  async: inert('Slow operations always run asynchronously'),
  max_pipelines: inert(OPENSSL_INSIDES, 'COUNT'),
  read_buf: inert(OPENSSL_INSIDES, 'BYTES'),
  ktls: inert('Records are never handed to the kernel'),
  tfo: inert('Node has no TCP Fast Open'),
  sctp: refused('Node has no SCTP'),
  sctp_label_bug: refused('Node has no SCTP'),
});
