import type { Session } from '../config/session.js';
import { writeFileAtomically } from '../node/atomic-file.js';
import { readUserFile } from '../node/read-file.js';
import { decodeSession, encodeSession } from '../session/codec.js';
import { SESSION_LABEL, sessionDer } from '../session/file.js';
import { usageError } from '../wire/error.js';
import { writePem } from '../x509/files/pem.js';
import { DEFAULT_NAME_FORMAT } from '../x509/name-format.js';
import { upperHex } from '../x509/text.js';
import { defineCommand } from './flags/command.js';
import { badValue, choice, type FlagValues, group, inert, parsed, text, toggle } from './flags/table.js';
import { sessionText } from './render/session.js';

const MAX_CONTEXT_LENGTH = 32;
const MAX_FILE_BYTES = 16 << 20;

function readContext(word: string): Buffer {
  const context = Buffer.from(word);
  if (context.length > MAX_CONTEXT_LENGTH) throw badValue(`it may have ${MAX_CONTEXT_LENGTH} bytes at most`);
  return context;
}

const FLAGS = group('Session', {
  in: text('FILE', 'The session file; standard input by default'),
  inform: inert('The format is found from the content', 'FORMAT'),
  out: text('FILE', 'Write to this file, readable by its owner only; standard output by default'),
  outform: choice(['PEM', 'DER', 'NSS'], 'The format to write; NSS is a line for a key log'),
  text: toggle('Describe the session, its secret included'),
  cert: toggle("Write the peer's certificate in place of the session; with -text, describe it too"),
  noout: toggle('Write neither the session nor the certificate'),
  context: parsed('TEXT', 'Replace the session ID context', readContext),
});

type Flags = FlagValues<typeof FLAGS>;

async function description(session: Session, flags: Flags): Promise<string> {
  if (!flags.cert) return sessionText(session);
  const [peer] = session.peerCertificates;
  if (!peer) return `${sessionText(session)}No certificate present\n`;
  const { certificateText } = await import('./render/trace/certificate-text.js');
  return sessionText(session) + certificateText(peer, DEFAULT_NAME_FORMAT).replace(/^-----BEGIN .*/ms, '');
}

function keyLogLine({ id, secret }: Session): string {
  if (id.length > 0 && secret.length > 0) return `RSA Session-ID:${upperHex(id)} Master-Key:${upperHex(secret)}\n`;
  throw usageError('ERR_TLS_INVALID_SESSION', 'a line for a key log needs a session that has an ID and a secret');
}

function encoded(session: Session, der: Buffer, { cert, outform = 'PEM' }: Flags): Buffer | string {
  if (outform === 'NSS') {
    if (cert) throw badValue('a certificate can be written as PEM or DER, not as NSS');
    return keyLogLine(session);
  }
  const bytes = cert ? session.peerCertificates[0] : der;
  if (!bytes) return '';
  return outform === 'DER' ? bytes : writePem(cert ? 'CERTIFICATE' : SESSION_LABEL, bytes);
}

export const command = defineCommand({
  groups: [FLAGS],
  async run({ flags }) {
    const path = flags.in === '-' ? undefined : flags.in;
    const source = path ?? 'standard input';
    const original = sessionDer(readUserFile(path ?? '/dev/stdin', 'session file', MAX_FILE_BYTES), source);
    const read = decodeSession(original, `the session in ${source}`);
    const session = flags.context ? { ...read, context: flags.context } : read;
    const der = flags.context ? encodeSession(session) : original;
    const parts = [
      flags.text ? await description(session, flags) : '',
      flags.noout ? '' : encoded(session, der, flags),
    ];
    const output = Buffer.concat(parts.map((part) => Buffer.from(part)));
    if (flags.out === undefined || flags.out === '-') process.stdout.write(output);
    else if (flags.text || !flags.noout) writeFileAtomically(flags.out, output);
    return 0;
  },
});
