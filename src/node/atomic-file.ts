import { fileError, fs } from './read-file.js';

const OWNER_ONLY = 0o600;

function replace(path: string, data: string | Uint8Array): void {
  const temporary = `${path}.${process.pid}-${process.hrtime.bigint().toString(36)}.tmp`;
  // `wx` never follows a link that someone else has put there.
  const descriptor = fs.openSync(temporary, 'wx', OWNER_ONLY);
  try {
    try {
      fs.writeFileSync(descriptor, data);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(temporary, path);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

/**
 * Replaces a file with one that only its owner can read; a reader sees the old content or the new, never a part.
 * A symbolic link keeps pointing at it. A pipe, a device or a standard stream is written to and not replaced.
 */
export function writeFileAtomically(path: string, data: string | Uint8Array): void {
  try {
    const stream = ['/dev/stdout', '/dev/stderr'].indexOf(path);
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (stream >= 0) fs.writeFileSync(stream + 1, data);
    else if (!existing) replace(path, data);
    else if (existing.isFile() && !path.startsWith('/dev/fd/')) replace(fs.realpathSync(path), data);
    else fs.appendFileSync(path, data);
  } catch (error) {
    throw fileError('write', path, error);
  }
}
