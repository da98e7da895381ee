import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ConfFile, readConfFile } from '../../src/node/conf-file.js';
import { scratch } from '../support/peers.js';

const parse = (text) => new ConfFile().parse(text, 'a.cnf');

it.each([
  ['x = plain words  # comment', 'plain words'],
  ['x="  # kept "', '  # kept '],
  ["x = 'a $b' c", 'a $b c'],
  ['x = a\\#b\\tc\\$', 'a#b\tc$'],
  ['x = one \\\r\n two', 'one  two'],
  ['x = first\nx = second', 'second'],
  ['x = provider=a,fips=yes', 'provider=a,fips=yes'],
  ['x =', ''],
  ['y = 1\nx = $y/$(y)/$top/$other::z', '1/1/T/Z'],
  [`x = $\{ENV::PATH}`, process.env.PATH],
  ['other::y = $z\n/a/b::c = 1\nx = $other::y', 'Z'],
  ['.pragma dollarid:on\nx = a$b', 'a$b'],
])('reads %j', (lines, value) => {
  const file = parse(`top = T\n[other]\nz = Z\n[ s ] # a section\n${lines}`);
  expect(file.section('s').at(-1)).toMatchObject({ name: 'x', value });
});

it.each([
  ['[open', /square brackets/],
  ['no equals sign', /expected "name = value"/],
  ['x = $absent', /\$absent has no value/],
  ['x = "open', /not closed/],
  ['.include /no/such/file', /no such file/],
])('gives the file and line of %j', (line, reason) => {
  expect(() => parse(`a = \\\n 1\n${line}`)).toThrow(/^a\.cnf:3: /);
  expect(() => parse(line)).toThrow(reason);
});

it('refuses a value that doubles on each line', () => {
  expect(() => parse(`x = ab\n${'x = $x$x\n'.repeat(60)}`)).toThrow(/a\.cnf:17: the value is longer/);
});

it('includes files and folders, and names the included file in an error', () => {
  const folder = scratch();
  mkdirSync(join(folder, 'more'));
  writeFileSync(join(folder, 'main.cnf'), '.include more\nlast = $first');
  writeFileSync(join(folder, 'more/a.cnf'), 'first = 1');
  writeFileSync(join(folder, 'more/notes.txt'), 'not configuration');
  expect(readConfFile(join(folder, 'main.cnf')).section('default').at(-1).value).toBe('1');
  writeFileSync(join(folder, 'more/b.conf'), '\n.include = ../main.cnf');
  expect(() => readConfFile(join(folder, 'main.cnf'))).toThrow(/(b\.conf:2|main\.cnf:1): files include each other/);
});

it.each(['utf8', 'utf16le'])('reads a file as Windows saves it in %s', (encoding) => {
  const path = join(scratch(), 'a.cnf');
  writeFileSync(path, '\ufeffopenssl_conf = init\r\n[init]\r\nproviders = p\r\n[p]\r\nnaïve = é\r\n', encoding);
  expect(readConfFile(path).librarySection('providers')).toEqual([{ name: 'naïve', value: 'é', where: `${path}:5` }]);
});
