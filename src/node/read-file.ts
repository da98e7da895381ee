import { printable } from '../wire/bytes.js';
import { messageOf, TlsError } from '../wire/error.js';

// An import would load the promise API and the streams of node:fs as well.
export const fs = process.getBuiltinModule('node:fs');

/** Room for the largest CRLs in use. */
const MAX_FILE_BYTES = 64 * 1024 * 1024;
/** Enough for a system's roots. Room that is not written to costs no memory. */
const FIRST_ROOM_BYTES = 320 * 1024;

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a file stands where a folder should',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'the name is too long',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the file system is read-only',
  EBADF: 'it is not open',
};

export function codeOf(thrown: unknown): string | undefined {
  return (thrown as NodeJS.ErrnoException | undefined)?.code;
}

/** Why a file operation failed, as the end of a sentence. */
export function reasonOf(thrown: unknown): string {
  return REASONS[codeOf(thrown) ?? ''] ?? messageOf(thrown);
}

/** One line for a failed file operation. `action` is such as `read the key file`. */
export function fileError(action: string, path: string, thrown: unknown): TlsError {
  const code = codeOf(thrown) ?? 'EIO';
  // Someone who gives a key in place of its file's name must not find it in a log.
  if (path.includes('-----'))
    return new TlsError('io', code, `cannot ${action}: PEM text was given in place of a name`);
  const message = `cannot ${action} ${printable(path)}: ${reasonOf(thrown)}`;
  return new TlsError('io', code, message, { cause: thrown });
}

/** Like `readSync`, but waits if another program has made the descriptor non-blocking. */
export function readBlocking(descriptor: number, buffer: Buffer): number {
  for (;;) {
    try {
      return fs.readSync(descriptor, buffer, 0, buffer.length, null);
    } catch (error) {
      if (codeOf(error) === 'EOF') return 0;
      if (codeOf(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}

/** It never asks for the size, which a pipe does not have and whose first asking costs as much as the reading. */
function readUpTo(descriptor: number, limit: number): Buffer {
  let room = Buffer.allocUnsafeSlow(FIRST_ROOM_BYTES);
  let length = 0;
  for (let count = -1; count !== 0; length += count) {
    if (length > limit) throw Object.assign(new Error(`it is larger than ${limit} bytes`), { code: 'EFBIG' });
    if (length === room.length) {
      const larger = Buffer.allocUnsafeSlow(Math.min(16 * length, limit + 1));
      room.copy(larger);
      room = larger;
    }
    count = readBlocking(descriptor, room.subarray(length));
  }
  return 2 * length > room.length ? room.subarray(0, length) : Buffer.from(room.subarray(0, length));
}

/** Reads a file, pipe or device that the user named. `what` is such as `key file`. */
export function readUserFile(path: string, what: string, limit = MAX_FILE_BYTES): Buffer {
  let descriptor: number | undefined;
  try {
    // Standard input may be a socket, which cannot be opened again by name.
    if (path === '/dev/stdin') return readUpTo(0, limit);
    descriptor = fs.openSync(path, 'r');
    return readUpTo(descriptor, limit);
  } catch (error) {
    throw fileError(`read the ${what}`, path, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
