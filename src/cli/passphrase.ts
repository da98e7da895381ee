import { fileError, fs, readBlocking } from '../node/read-file.js';
import { printable } from '../wire/bytes.js';
import { usageError } from '../wire/error.js';

const MAX_PASSWORD_BYTES = 4096;
const KEYS = { interrupt: 3, endOfFile: 4, backspace: 8, newline: 10, enter: 13, eraseLine: 21, delete: 127 };

const badSource = (message: string) => usageError('ERR_TLS_PASSWORD_SOURCE', message);

/** One byte at a time, so that whatever follows the password stays unread for the connection. */
function* bytesOf(descriptor: number): Generator<number> {
  const byte = Buffer.alloc(1);
  for (let count = 0; readBlocking(descriptor, byte) > 0; count++) {
    if (count > MAX_PASSWORD_BYTES) throw new Error(`its line is longer than ${MAX_PASSWORD_BYTES} bytes`);
    yield byte.readUInt8(0);
  }
}

/** The next line, without what Windows editors and PowerShell add. Undefined at the end. */
function nextLine(descriptor: number): Buffer | undefined {
  const bytes: number[] = [];
  for (const byte of bytesOf(descriptor)) {
    bytes.push(byte);
    if (byte === KEYS.newline) break;
  }
  if (bytes.length === 0) return undefined;
  const line = Buffer.from(bytes.at(-1) === KEYS.newline ? bytes.slice(0, -1) : bytes);
  const text = line.toString('latin1');
  if (!/^(\xff\xfe|\xfe\xff)/.test(text)) return Buffer.from(text.replace(/^\xef\xbb\xbf|\r$/g, ''), 'latin1');
  const units = line.subarray(2, line.length - (line.length % 2));
  return Buffer.from((line[0] === 0xfe ? units.swap16() : units).toString('utf16le').replace(/\r$/, ''));
}

/** The first line or, if `second` is set and there is one, the line after it. */
function readLine(source: number | string, name: string, second = false): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = typeof source === 'number' ? source : fs.openSync(source, 'r');
    const line = nextLine(descriptor);
    if (!line) throw new Error('it is empty');
    const next = second ? nextLine(descriptor) : undefined;
    // What is left of UTF-16 after its first newline has zero bytes, and no mark to read it by.
    return next?.length && !next.includes(0) ? next : line;
  } catch (error) {
    throw fileError('read a password from', name, error);
  } finally {
    if (descriptor !== undefined && descriptor !== source) fs.closeSync(descriptor);
  }
}

const SOURCES: Readonly<Record<string, (value: string, isRepeated: boolean) => Buffer>> = {
  'pass:': (password) => Buffer.from(password),
  'env:': (name) => {
    const password = process.env[name];
    if (password === undefined) throw badSource(`the password variable ${printable(name)} is not set`);
    return Buffer.from(password);
  },
  'file:': (path, isRepeated) => (path === '/dev/stdin' ? readLine(0, path) : readLine(path, path, isRepeated)),
  'fd:': (number) => {
    if (!/^\d{1,9}$/.test(number)) throw badSource('the password source fd: takes the number of a file descriptor');
    return readLine(Number(number), `descriptor ${number}`);
  },
};

/** The line typed on a terminal in raw mode, or how the user left it. */
function readTyped(descriptor: number): Buffer | 'interrupted' | undefined {
  const line: number[] = [];
  for (const key of bytesOf(descriptor)) {
    if (key === KEYS.enter || key === KEYS.newline) return Buffer.from(line);
    if (key === KEYS.interrupt) return 'interrupted';
    if (key === KEYS.endOfFile) break;
    if (key === KEYS.eraseLine) line.length = 0;
    else if (key !== KEYS.backspace && key !== KEYS.delete) line.push(key);
    else
      line.length = Math.max(
        0,
        line.findLastIndex((byte) => (byte & 0xc0) !== 0x80),
      );
  }
  return undefined;
}

/** Asks on the controlling terminal, since standard input may carry data. Undefined if there is none. */
function prompt(file: string): Buffer | undefined {
  const isWindows = process.platform === 'win32';
  let descriptor: number;
  try {
    descriptor = fs.openSync(isWindows ? '\\\\.\\CONIN$' : '/dev/tty', 'r+');
  } catch {
    return undefined;
  }
  const show = (text: string) => fs.writeSync(isWindows ? 2 : descriptor, text);
  const terminal = new (process.getBuiltinModule('node:tty').ReadStream)(descriptor).setRawMode(true);
  let typed: ReturnType<typeof readTyped>;
  try {
    show(`Enter pass phrase for ${printable(file)}:`);
    typed = readTyped(descriptor);
  } finally {
    terminal.setRawMode(false);
    show('\n');
    terminal.destroy();
  }
  if (typed !== 'interrupted') return typed;
  process.kill(process.pid, 'SIGINT');
  return undefined;
}

/** Asks the user, once, and only if a password turns out to be needed. */
export function askFor(file: string): () => Buffer | undefined {
  let answer: Buffer | undefined;
  return () => {
    answer ??= prompt(file);
    return answer;
  };
}

/**
 * The password that the argument of a flag such as `-pass` names. Call it once for each flag, whether or not a password
 * is needed: a line left on standard input would go to the peer. A source that the flag before has named as `earlier`
 * gives its next line, as in OpenSSL.
 */
export function passwordFrom(source: string | undefined, earlier?: string): Buffer | undefined {
  if (source === undefined) return undefined;
  if (source === 'stdin') return readLine(0, 'standard input');
  const prefix = source.slice(0, source.indexOf(':') + 1);
  const read = SOURCES[prefix];
  // The argument is not repeated: it is most likely the password itself.
  if (!read) throw badSource('a password is given as pass:TEXT, env:NAME, file:PATH, fd:NUMBER or stdin');
  return read(source.slice(prefix.length), source === earlier);
}
