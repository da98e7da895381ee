import type { Session } from '../../config/session.js';
import { writeFileAtomically } from '../../node/atomic-file.js';
import { readUserFile } from '../../node/read-file.js';
import { readSession, sessionToPem } from '../../session/file.js';
import { printable } from '../../wire/bytes.js';

const MAX_SESSION_FILE_BYTES = 1 << 20;

export function loadSession(path: string): Session {
  return readSession(readUserFile(path, 'session file', MAX_SESSION_FILE_BYTES), printable(path));
}

export function saveSession(path: string, session: Session): void {
  writeFileAtomically(path, sessionToPem(session));
}
