// Property queries, in the language of OpenSSL's property(7).
import { printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';

export type Properties = ReadonlyMap<string, string>;

interface Clause {
  readonly name: string;
  /** `ignore` is `-name`, which only cancels the default query's clauses of that name. */
  readonly test: 'equal' | 'unequal' | 'ignore';
  readonly value: string;
  readonly optional: boolean;
}

export type Query = readonly Clause[];

const CLAUSE = /\s*([?-]?)\s*([a-z][\w.]*)\s*(?:(!?=)\s*(?:"([^"]*)"|'([^']*)'|([^\s,"'=!?]+))\s*)?(?:,(?!$)|$)/iy;

/** Unquoted words are compared without case, and numbers by their value. */
export function propertyValue(value: string | number | boolean): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  const word = String(value).toLowerCase();
  if (/^0[0-7]+$/.test(word)) return BigInt(`0o${word}`).toString();
  return /^0x[\da-f]+$/.test(word) ? BigInt(word).toString() : word;
}

export function parseQuery(text: string): Query {
  const source = text.trim();
  const clauses: Clause[] = [];
  for (let position = 0; position < source.length; position = CLAUSE.lastIndex) {
    CLAUSE.lastIndex = position;
    const [, prefix, name, operator, doubleQuoted, singleQuoted, word = 'yes'] = CLAUSE.exec(source) ?? [];
    if (name === undefined || (prefix === '-' && operator)) {
      const where = `"${printable(source)}" is malformed at "${printable(source.slice(position).trim())}"`;
      const message = `the property query ${where}: a clause is such as fips=yes, ?provider=evp or provider!=evp`;
      throw usageError('ERR_TLS_INVALID_PROPERTY_QUERY', message);
    }
    clauses.push({
      name: name.toLowerCase(),
      test: prefix === '-' ? 'ignore' : operator === '!=' ? 'unequal' : 'equal',
      value: doubleQuoted ?? singleQuoted ?? propertyValue(word),
      optional: prefix === '?',
    });
  }
  return clauses;
}

/** A clause of `query` replaces those of `defaults` that have its name. */
export function mergeQueries(defaults: Query, query: Query): Query {
  const kept = defaults.filter(({ name }) => !query.some((clause) => clause.name === name));
  return [...kept, ...query].filter(({ test }) => test !== 'ignore');
}

export function formatQuery(query: Query): string {
  return query
    .map(({ name, test, value, optional }) => `${optional ? '?' : ''}${name}${test === 'equal' ? '=' : '!='}${value}`)
    .join(',');
}

/** A property that is not defined has the value `no`. */
function holds({ name, test, value }: Clause, properties: Properties): boolean {
  return test === 'ignore' || ((properties.get(name) ?? 'no') === value) === (test === 'equal');
}

/** Those that meet every mandatory clause: first by how many optional ones they meet, and then in the order given. */
export function rank<Item extends { readonly properties: Properties }>(items: readonly Item[], query: Query): Item[] {
  const score = ({ properties }: Item) => query.filter((clause) => holds(clause, properties)).length;
  return items
    .filter(({ properties }) => query.every((clause) => clause.optional || holds(clause, properties)))
    .sort((left, right) => score(right) - score(left));
}
