import { expect, it } from 'vitest';
import { formatQuery, mergeQueries, parseQuery, rank } from '../../../src/crypto/choice/properties.js';
import { candidateOf } from '../../../src/crypto/choice/selection.js';

const CANDIDATES = [
  { name: 'a' },
  { name: 'b', properties: { fips: true, level: 16 } },
  { name: 'C', properties: { fips: 'yes', 'vendor.fast': true } },
].map((provider) => candidateOf(provider));

it.each([
  ['', 'a b C'],
  ['provider=b', 'b'],
  [' PROVIDER = c ', 'C'],
  ['provider="b"', 'b'],
  ["provider='B'", ''],
  ['provider!=b', 'a C'],
  ['?provider=c', 'C a b'],
  ['?provider=absent', 'a b C'],
  ['?provider!=a', 'b C a'],
  ['fips', 'b C'],
  ['fips=no', 'a'],
  ['fips!=yes', 'a'],
  ['fips=yes,?vendor.fast', 'C b'],
  ['?fips=yes, ?level=0x10, ?provider=a', 'b a C'],
  ['level=020', 'b'],
  ['fips=yes,provider=a', ''],
])('the query "%s" chooses "%s"', (query, names) => {
  expect(rank(CANDIDATES, parseQuery(query)).map(({ name }) => name)).toEqual(names.split(' ').filter(Boolean));
});

it.each(['=x', 'a=', 'a==b', 'a b', 'a,,b', 'a,', '??a', '-a=b', 'a="open', 'a!b', '1a'])('refuses "%s"', (query) => {
  expect(() => parseQuery(query)).toThrow(/property query .* is malformed/);
});

it('lets a query replace or cancel only the default clauses that it names', () => {
  const merged = (query) => formatQuery(mergeQueries(parseQuery('fips=yes,?provider=a'), parseQuery(query)));
  expect(merged('provider!=b')).toBe('fips=yes,provider!=b');
  expect(merged('-fips')).toBe('?provider=a');
});
