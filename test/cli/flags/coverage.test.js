// A test claims to show the effect of flags with a tag in its title: the commands and then the flags, in brackets.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../../src/cli/commands.js';
import { flagReference } from '../../../src/cli/flags/reference.js';

const ROOT = new URL('../../../', import.meta.url);
const TAG = /\[((?:\w+ )+)(-[\w-]+(?: -[\w-]+)*)\]/g;

const tags = readdirSync(new URL('test', ROOT), { recursive: true })
  .filter((name) => name.endsWith('.test.js'))
  .flatMap((name) => [...readFileSync(new URL(`test/${name}`, ROOT), 'utf8').matchAll(TAG)]);

const testedFlags = (command) =>
  tags.filter(([, commands]) => commands.split(' ').includes(command)).flatMap(([, , flags]) => flags.split(' '));

async function rowsOf(name) {
  const { command } = await COMMANDS[name].load();
  return command.groups
    .flatMap(({ flags }) => Object.entries(flags))
    .map(([flag, row]) => ({ ...row, flag: `-${flag}` }));
}

const names = (rows) => rows.map(({ flag }) => flag);

it.each(Object.keys(COMMANDS))('%s has each flag once, with a kind and a meaning', async (name) => {
  const rows = await rowsOf(name);
  expect(names(rows).filter((flag, index, all) => all.indexOf(flag) !== index)).toEqual([]);
  expect(names(rows.filter(({ kind, help }) => !help || !['works', 'inert', 'refused'].includes(kind)))).toEqual([]);
});

describe.each(['s_client', 's_server'])('%s', (name) => {
  it('has a test of the effect of each flag that works', async () => {
    const working = names((await rowsOf(name)).filter(({ kind }) => kind === 'works'));
    const tested = new Set(testedFlags(name));
    expect(working.filter((flag) => !tested.has(flag))).toEqual([]);
  });

  it('refuses only SSLv2, SCTP, SRP and breaking the protocol on purpose', async () => {
    const refused = names((await rowsOf(name)).filter(({ kind }) => kind === 'refused'));
    expect(refused.filter((flag) => !/^-(sctp|srp)/.test(flag)).sort()).toEqual(['-debug_broken_protocol', '-ssl2']);
  });
});

it('docs/flags.md is what `npm run docs` makes of the tables', async () => {
  expect(readFileSync(new URL('docs/flags.md', ROOT), 'utf8')).toBe(await flagReference());
});
