import type { Session } from '../config/session.js';
import { printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';
import { TAG } from '../x509/der.js';
import { readPem, writePem } from '../x509/files/pem.js';
import { decodeSession, encodeSession } from './codec.js';

export const SESSION_LABEL = 'SSL SESSION PARAMETERS';

export function sessionToPem(session: Session): string {
  return writePem(SESSION_LABEL, encodeSession(session));
}

/** The DER of the first session in a file, which may be PEM with any text around it. `source` names the file. */
export function sessionDer(bytes: Buffer, source: string): Buffer {
  if (bytes[0] === TAG.sequence && !bytes.includes('-----BEGIN ')) return bytes;
  const blocks = readPem(bytes, source);
  const block = blocks.find(({ label }) => label === SESSION_LABEL);
  if (block) return block.der;
  const found = blocks[0]
    ? `a ${printable(blocks[0].label)} block`
    : bytes.length > 0
      ? 'neither PEM nor DER'
      : 'nothing';
  throw usageError('ERR_TLS_INVALID_SESSION', `${source}: no ${SESSION_LABEL} found: it holds ${found}`);
}

export function readSession(bytes: Buffer, source: string): Session {
  return decodeSession(sessionDer(bytes, source), `the session in ${source}`);
}
