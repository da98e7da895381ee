// What a configuration file says about providers.
import { parseAlgorithms } from '../../crypto/choice/algorithms.js';
import { parseQuery, type Query } from '../../crypto/choice/properties.js';
import type { CandidateOptions } from '../../crypto/choice/selection.js';
import { type ConfEntry, type ConfFile, confError, readingEntry } from '../conf-file.js';

/** One provider's section. */
export interface ProviderSection extends CandidateOptions {
  readonly name: string;
  /** `file:line` of the entry that names the section. */
  readonly where: string;
  readonly module?: ConfEntry;
  readonly activate?: boolean;
  readonly debug?: boolean;
  readonly debugPath?: ConfEntry;
  /** The other entries, which are for the provider itself. */
  readonly parameters: readonly ConfEntry[];
}

export interface ProviderConfig {
  readonly sections: readonly ProviderSection[];
  readonly query: Query;
}

function readSwitch({ name, value }: ConfEntry): boolean {
  if (/^(1|yes|true|on)$/i.test(value)) return true;
  if (/^(0|no|false|off)$/i.test(value)) return false;
  throw new Error(`${name} must be yes or no, not "${value}"`);
}

function readSection(file: ConfFile, pointer: ConfEntry): ProviderSection {
  const entries = new Map(file.sectionAt(pointer).map((entry) => [entry.name, entry]));
  const take = <Value>(name: string, read: (entry: ConfEntry) => Value): Value | undefined => {
    const entry = entries.get(name);
    entries.delete(name);
    return entry && readingEntry(entry, () => read(entry));
  };
  return {
    where: pointer.where,
    name: take('identity', ({ value }) => value) || pointer.name,
    module: take('module', (entry) => entry),
    activate: take('activate', readSwitch),
    algorithms: take('algorithms', ({ value }) => parseAlgorithms(value)),
    fips: take('fips', readSwitch),
    fallback: take('fallback-properties', ({ value }) => parseQuery(value)),
    debug: take('debug', readSwitch),
    debugPath: take('debug-path', (entry) => entry),
    parameters: [...entries.values()],
  };
}

/** A misspelt entry here would silently drop a mandatory property, so it is refused. */
function readDefaultQuery(entry: ConfEntry): Query {
  if (entry.name === 'default_properties') return parseQuery(entry.value);
  if (entry.name === 'fips_mode') return parseQuery(readSwitch(entry) ? 'fips=yes' : '');
  throw new Error(`unknown setting ${entry.name}: this section takes default_properties`);
}

/** A setting that nothing leads to, as when the entry that should is misspelt. */
function strayEntry(file: ConfFile): ConfEntry | undefined {
  const unreached = [
    ...(file.librarySection('providers') ? [] : ['providers']),
    ...(file.librarySection('alg_section') ? [] : ['default_properties', 'fips_mode']),
  ];
  const atTop = file.section('default')?.find(({ name }) => /^(providers|alg_section|default_properties)$/.test(name));
  return atTop ?? unreached.map((name) => file.anywhere(name)).find(Boolean);
}

export function readProviderConfig(file: ConfFile): ProviderConfig {
  const stray = strayEntry(file);
  if (stray) throw confError(stray, `${stray.name} has no effect outside the sections that openssl_conf leads to`);
  const sections = (file.librarySection('providers') ?? []).map((pointer) => readSection(file, pointer));
  const twice = sections.find(({ name }, index) => sections.findIndex((other) => other.name === name) < index);
  if (twice) throw confError(twice, `there are two providers named ${twice.name}`);
  const algorithms = file.librarySection('alg_section') ?? [];
  return { sections, query: algorithms.flatMap((entry) => readingEntry(entry, () => readDefaultQuery(entry))) };
}
