import { describe, expect, it } from 'vitest';
import { defineCommand } from '../../../src/cli/flags/command.js';
import { helpText } from '../../../src/cli/flags/help.js';
import { lastOf, parseFlags } from '../../../src/cli/flags/parse.js';
import { choice, group, inert, integer, refused, repeated, text, toggle } from '../../../src/cli/flags/table.js';

const GROUPS = [
  group('Sample', {
    connect: text('HOST:PORT', 'Where to'),
    CAfile: text('FILE', 'Whom to trust'),
    tls1_2: toggle('One version'),
    quiet: toggle('Less'),
    loud: toggle('More'),
    depth: integer('COUNT', 'How deep', { max: 100 }),
    form: choice(['PEM', 'DER'], 'Which form'),
    policy: repeated(text('OID', 'A policy')),
    read_buf: inert('It tunes nothing', 'BYTES'),
    sctp: refused('Node has no SCTP'),
  }),
];
const parse = (line) => parseFlags(GROUPS, line.split(' '));

describe('the flag parser', () => {
  it.each(['-connect a:1', '--connect a:1', '-connect=a:1', '--connect=a:1', '-connect b -connect a:1'])(
    'reads %s',
    (line) => expect(parse(line).flags).toEqual({ connect: 'a:1' }),
  );

  it('takes the next word as the value even if it looks like a flag', () => {
    expect(parse('-connect -quiet').flags).toEqual({ connect: '-quiet' });
  });

  it('finds operands anywhere, and takes all after -- as such', () => {
    expect(parse('a -quiet - -- -loud')).toMatchObject({ flags: { quiet: true }, operands: ['a', '-', '-loud'] });
  });

  it('keeps every use of a repeated flag, and the order of all', () => {
    const { flags, given } = parse('-loud -policy 1 -quiet -policy 2');
    expect(flags.policy).toEqual(['1', '2']);
    expect(lastOf(given, 'quiet', 'loud')).toBe('quiet');
  });

  it('reads numbers as C does, and choices in either case', () => {
    expect(['16', '0x10', '020'].map((word) => parse(`-depth ${word}`).flags.depth)).toEqual([16, 16, 16]);
    expect(parse('-form der').flags.form).toBe('DER');
  });

  it('skips the value of a flag that has no effect', () => {
    expect(parse('-read_buf 512').operands).toEqual([]);
  });

  it.each([
    ['-conect a', 'unknown flag -conect; did you mean -connect?'],
    ['-cafile a', 'did you mean -CAfile?'],
    ['-tls1.2', 'did you mean -tls1_2?'],
    ['-zzzzzz', '-help lists them all'],
    ['-constructor', 'unknown flag -constructor'],
    ['-connect', '-connect needs a value: HOST:PORT'],
    ['-quiet=yes', '-quiet takes no value'],
    ['-depth many', '-depth: "many" is not a whole number'],
    ['-depth -1', 'too small'],
    ['-depth 101', 'too large'],
    ['-form XML', 'is not one of PEM, DER'],
    ['-sctp', '-sctp is not supported: Node has no SCTP'],
  ])('refuses %s', (line, message) => expect(() => parse(line)).toThrow(message));
});

describe('a command', () => {
  const command = defineCommand({ operands: '[HOST]', groups: GROUPS, run: ({ operands }) => operands.length });

  it('refuses an operand too many', async () => {
    expect(await command.execute(['a'])).toBe(1);
    await expect(command.execute(['a', 'b'])).rejects.toThrow('unexpected argument "b"');
  });

  it('shows the kind of each flag in its help', async () => {
    expect(await command.execute(['-quiet', '-h'])).toBe('help');
    const help = helpText({ name: 'sample', summary: 'A sample', command });
    expect(help).toMatch(/^ -connect HOST:PORT +Where to$/m);
    expect(help).toMatch(/^ -read_buf BYTES +\[no effect\] It tunes nothing$/m);
    expect(help).toMatch(/^ -sctp +\[refused\] Node has no SCTP$/m);
  });
});
