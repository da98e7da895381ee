// Files in the syntax of openssl.cnf: OpenSSL's config(5).
import { printable } from '../wire/bytes.js';
import { messageOf, type TlsError, usageError } from '../wire/error.js';
import { fs, readUserFile } from './read-file.js';

const paths = process.getBuiltinModule('node:path');

const MAX_TOTAL_BYTES = 1024 * 1024;
const MAX_FILES = 256;
const MAX_INCLUDE_DEPTH = 16;
/** Variables can double a value on each line. */
const MAX_VALUE_LENGTH = 65_536;
const MAX_TOTAL_VALUE_LENGTH = 4 * MAX_TOTAL_BYTES;

const DEFAULT_SECTION = 'default';
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', b: '\b', t: '\t' };
/** A comment, a quotation, an escape, a variable in either kind of bracket or bare, or plain text. */
const VALUE_PART =
  /#.*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\\.?|\$\{[^}]*\}|\$\([^)]*\)|\$(?:\w+::)?\w*|[^#"'\\$]+|./gs;

export interface ConfEntry {
  readonly name: string;
  readonly value: string;
  /** `file:line` */
  readonly where: string;
}

export function confError({ where }: Pick<ConfEntry, 'where'>, message: string, cause?: unknown): TlsError {
  return usageError('ERR_TLS_INVALID_CONFIG', printable(`${where}: ${message}`), cause);
}

/** Puts an entry's file and line before what `read` throws. */
export function readingEntry<Result>(entry: Pick<ConfEntry, 'where'>, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if ((error as TlsError | undefined)?.code === 'ERR_TLS_INVALID_CONFIG') throw error;
    throw confError(entry, messageOf(error), error);
  }
}

/** Joins each line that ends in a backslash to the next, and gives it with the number of its first. */
function* logicalLines(text: string): Generator<[line: string, number: number]> {
  let pending: string[] = [];
  for (const [index, line] of [...text.split(/\r\n|\r|\n/), ''].entries()) {
    const continues = line.endsWith('\\') && !line.endsWith('\\\\');
    pending.push(continues ? line.slice(0, -1) : line);
    if (continues) continue;
    yield [pending.join('').trim(), index + 2 - pending.length];
    pending = [];
  }
}

export class ConfFile {
  readonly #sections = new Map<string, Map<string, ConfEntry>>([[DEFAULT_SECTION, new Map()]]);
  readonly #used = { files: 0, bytes: 0, values: 0 };
  readonly #pragmas = new Map<string, string>();
  #current = DEFAULT_SECTION;

  /** `depth` is how many files include this one. */
  parse(text: string, source: string, depth = 0): this {
    for (const [line, number] of logicalLines(text)) {
      const where = `${source}:${number}`;
      if (line === '' || line.startsWith('#') || line.startsWith(';')) continue;
      readingEntry({ where }, () => this.#parseLine(line, where, source, depth));
    }
    return this;
  }

  read(path: string, depth = 0): this {
    const bytes = readUserFile(path, 'configuration file', MAX_TOTAL_BYTES);
    this.#used.bytes += bytes.length;
    if (++this.#used.files > MAX_FILES || this.#used.bytes > MAX_TOTAL_BYTES) {
      throw new Error(`the included files are more than ${MAX_FILES}, or larger than ${MAX_TOTAL_BYTES} bytes in all`);
    }
    return this.parse(decodeText(bytes), path, depth);
  }

  /** In order. Of two entries with one name, the later stands. */
  section(name: string): ConfEntry[] | undefined {
    const entries = this.#sections.get(name);
    return entries && [...entries.values()];
  }

  /** The first entry of that name, in whichever section. */
  anywhere(name: string): ConfEntry | undefined {
    return [...this.#sections.values()].find((entries) => entries.has(name))?.get(name);
  }

  /** The section that an entry's value names. */
  sectionAt(entry: ConfEntry): ConfEntry[] {
    const section = this.section(entry.value);
    if (!section) throw confError(entry, `${entry.name} names the section [${entry.value}], which does not exist`);
    return section;
  }

  /** The section that `name`, such as `providers`, points to from the section that `openssl_conf` names. */
  librarySection(name: string): ConfEntry[] | undefined {
    const root = this.#sections.get(DEFAULT_SECTION)?.get('openssl_conf');
    const entry = root && this.sectionAt(root).find((candidate) => candidate.name === name);
    return entry && this.sectionAt(entry);
  }

  #parseLine(line: string, where: string, source: string, depth: number): void {
    if (line.startsWith('[')) {
      const name = /^\[([^\]#]*)\]\s*(?:#|$)/.exec(line)?.[1]?.trim();
      if (!name) throw new Error('a section begins with its name in square brackets, alone on the line');
      this.#current = name;
      this.#entriesOf(name);
      return;
    }
    const [directive, keyword] = /^\.(include|pragma)\b\s*=?/.exec(line) ?? [];
    if (directive) {
      const value = this.#expand(line.slice(directive.length));
      if (keyword === 'include') this.#include(value, source, depth);
      else this.#setPragma(value);
      return;
    }
    // The line is not quoted back, because it might hold a PIN.
    const [head, section, name] = /^(?:([^\s=#:]+)::)?([^\s=#]+)\s*=/.exec(line) ?? [];
    if (!head || !name) throw new Error('expected "name = value" or "[section]"');
    const value = this.#expand(line.slice(head.length), section);
    const entries = this.#entriesOf(section ?? this.#current);
    entries.delete(name);
    entries.set(name, { name, value, where });
  }

  #entriesOf(section: string): Map<string, ConfEntry> {
    const entries = this.#sections.get(section) ?? new Map<string, ConfEntry>();
    this.#sections.set(section, entries);
    return entries;
  }

  #setPragma(text: string): void {
    const colon = text.indexOf(':');
    if (colon < 1) throw new Error('a pragma is written name:value');
    this.#pragmas.set(text.slice(0, colon).trim(), text.slice(colon + 1).trim());
  }

  #isOn(pragma: string): boolean {
    return /^(on|true)$/i.test(this.#pragmas.get(pragma) ?? '');
  }

  #include(name: string, source: string, depth: number): void {
    if (depth >= MAX_INCLUDE_DEPTH) throw new Error(`files include each other more than ${MAX_INCLUDE_DEPTH} deep`);
    const base = process.env.OPENSSL_CONF_INCLUDE ?? this.#pragmas.get('includedir');
    if (this.#isOn('abspath') && !paths.isAbsolute(name) && !paths.isAbsolute(base ?? '')) {
      throw new Error('the pragma abspath forbids a relative path');
    }
    const path = base === undefined ? besideOrHere(name, source) : paths.resolve(base, name);
    const files = fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()
      ? fs.readdirSync(path).flatMap((file) => (/\.co?nf$/i.test(file) ? paths.join(path, file) : []))
      : [path];
    for (const file of files.sort()) this.read(file, depth + 1);
  }

  /** A variable that names no section is looked for in `home`, the section that the value is for. */
  #expand(text: string, home = this.#current): string {
    let value = '';
    // Space at the end is dropped, unless it is quoted or escaped.
    let space = '';
    for (const [part] of text.trimStart().matchAll(VALUE_PART)) {
      if (part.startsWith('#')) break;
      const plain = /^["'\\$]/.test(part) ? undefined : part.trimEnd();
      if (plain !== '') value += space + (plain ?? this.#decode(part, home));
      space = plain === undefined ? '' : part.slice(plain.length);
      if (value.length > MAX_VALUE_LENGTH) throw new Error(`the value is longer than ${MAX_VALUE_LENGTH} characters`);
    }
    this.#used.values += value.length;
    if (this.#used.values > MAX_TOTAL_VALUE_LENGTH) throw new Error('the values are too long in all');
    return value;
  }

  #decode(part: string, home: string): string {
    if (part.startsWith('\\')) return ESCAPES[part.slice(1)] ?? part.slice(1);
    if (!part.startsWith('$')) {
      if (part.length === 1) throw new Error('a quotation is not closed');
      return part.slice(1, -1).replace(/\\(.)/gs, '$1');
    }
    const isBracketed = /^\$[{(]/.test(part);
    if (!isBracketed && this.#isOn('dollarid')) return part;
    const reference = isBracketed ? part.slice(2, -1) : part.slice(1);
    const [name = '', section = home] = reference.split('::').reverse();
    const value =
      this.#sections.get(section)?.get(name)?.value ??
      (section === 'ENV' && Object.hasOwn(process.env, name) ? process.env[name] : undefined) ??
      this.#sections.get(DEFAULT_SECTION)?.get(name)?.value;
    if (value === undefined) throw new Error(`the variable $${reference} has no value (write \\$ for a dollar sign)`);
    return value;
  }
}

/** UTF-8, or the UTF-16 that Windows tools write. */
function decodeText(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return bytes.toString('utf16le', 2);
  if (bytes[0] === 0xfe && bytes[1] === 0xff && bytes.length % 2 === 0) return bytes.swap16().toString('utf16le', 2);
  return bytes.toString('utf8');
}

/** A relative path is looked for beside the file that names it, and then in the working folder. */
export function besideOrHere(name: string, source: string): string {
  const beside = paths.resolve(paths.dirname(source), name);
  return fs.existsSync(beside) ? beside : name;
}

export function readConfFile(path: string): ConfFile {
  return new ConfFile().read(path);
}
