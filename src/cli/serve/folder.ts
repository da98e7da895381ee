import { type BigIntStats, constants } from 'node:fs';
import { type FileHandle, open, realpath, stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';

/** `unavailable` is one answer for what is missing, unreadable, secret or outside, so that none can be told apart. */
export type Refusal = 'climbs' | 'absolute' | 'directory' | 'unavailable';

/** Without O_NONBLOCK, opening a named pipe would hold one of Node's few file threads for good. */
const OPEN_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

function identity({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

async function identities(paths: readonly string[]): Promise<string[]> {
  const found = await Promise.allSettled(paths.map((path) => stat(path, { bigint: true })));
  return found.flatMap((result) => (result.status === 'fulfilled' ? [identity(result.value)] : []));
}

/** The file name in a request target: without the first slash and the query, and percent-decoded. */
export function fileNameOf(target: string): string {
  const [path = ''] = target.slice(1).split('?', 1);
  const bytes = path.replace(/%([\da-f]{2})/gi, (_, digits: string) =>
    String.fromCharCode(Number.parseInt(digits, 16)),
  );
  return Buffer.from(bytes, 'latin1').toString('utf8');
}

/** The regular files under one folder, less some secret ones. */
export class Folder {
  readonly #root: string;
  readonly #secretPaths: readonly string[];
  /** Secret files are known by inode, which covers every link to one and holds if it is renamed. */
  readonly #secretsAtStart: readonly string[];

  private constructor(root: string, secretPaths: readonly string[], secretsAtStart: readonly string[]) {
    this.#root = root.endsWith(sep) ? root : root + sep;
    this.#secretPaths = secretPaths;
    this.#secretsAtStart = secretsAtStart;
  }

  static async at(root: string, secretFiles: readonly string[]): Promise<Folder> {
    const paths = secretFiles.map((path) => resolve(path));
    return new Folder(await realpath(root), paths, await identities(paths));
  }

  async open(name: string): Promise<FileHandle | Refusal> {
    if (name.includes(':') || name.split(/[/\\]/).includes('..')) return 'climbs';
    if (/^[/\\]/.test(name)) return 'absolute';
    let file: FileHandle | undefined;
    try {
      const path = await realpath(join(this.#root, name));
      if (!(path + sep).startsWith(this.#root)) return 'unavailable';
      const kind = await stat(path);
      if (!kind.isFile()) return kind.isDirectory() ? 'directory' : 'unavailable';
      file = await open(path, OPEN_FLAGS);
      if (await this.#mayServe(file, path)) return file;
    } catch {
      // Whatever the system's reason was, the client does not learn it.
    }
    await file?.close();
    return 'unavailable';
  }

  /** Judges the file that is open, in case a part of its path was swapped for a link in the meantime. */
  async #mayServe(file: FileHandle, path: string): Promise<boolean> {
    const opened = await file.stat({ bigint: true });
    const id = identity(opened);
    if (!opened.isFile() || (await realpath(path)) !== path || !(await identities([path])).includes(id)) return false;
    return !this.#secretsAtStart.includes(id) && !(await identities(this.#secretPaths)).includes(id);
  }
}
