import { printable } from '../wire/bytes.js';
import { messageOf, TlsError } from '../wire/error.js';

// An import would load the promise API and the streams of node:fs as well.
export const fs = process.getBuiltinModule('node:fs');

/** Room for the largest CRLs in use. */
const MAX_FILE_BYTES = 64 * 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;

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

function readUpTo(descriptor: number, limit: number): Buffer {
  const tooLarge = () => Object.assign(new Error(`it is larger than ${limit} bytes`), { code: 'EFBIG' });
  const { size } = fs.fstatSync(descriptor);
  if (size > limit) throw tooLarge();
  const chunks: Buffer[] = [];
  // A pipe or a device reports no size.
  for (let total = 0, room = size || CHUNK_BYTES; total <= limit; room = CHUNK_BYTES) {
    const chunk = Buffer.allocUnsafeSlow(room);
    const count = readBlocking(descriptor, chunk);
    if (count === 0) return chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
    chunks.push(count === room ? chunk : Buffer.from(chunk.subarray(0, count)));
    total += count;
  }
  throw tooLarge();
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
