import { messageOf, usageError } from '../../wire/error.js';
import { nearest } from './nearest.js';
import type { Flag, FlagGroup } from './table.js';

/** One use of a flag. `word` is its value as typed, or empty. */
export interface GivenFlag {
  readonly name: string;
  readonly word: string;
}

export interface Invocation<Values> {
  readonly flags: Values;
  readonly operands: readonly string[];
  /** Every flag in the order typed, for those whose meaning depends on it. */
  readonly given: readonly GivenFlag[];
}

export function flagsOf(groups: readonly FlagGroup[]): Map<string, Flag> {
  return new Map(groups.flatMap(({ flags }) => Object.entries(flags)));
}

/** Of flags that undo each other, the one typed last. */
export function lastOf<const Name extends string>(given: readonly GivenFlag[], ...names: Name[]): Name | undefined {
  const last = given.findLast(({ name }) => names.some((candidate) => candidate === name));
  return names.find((name) => name === last?.name);
}

function unknownFlag(name: string, known: Map<string, Flag>): Error {
  const suggestion = nearest(name, [...known.keys()]);
  const advice = suggestion === undefined ? '-help lists them all' : `did you mean -${suggestion}?`;
  return usageError('ERR_UNKNOWN_FLAG', `unknown flag -${name}; ${advice}`);
}

function readValue(name: string, flag: Flag, word: string, earlier: unknown): unknown {
  try {
    return flag.read(word, earlier);
  } catch (cause) {
    throw usageError('ERR_INVALID_ARG_VALUE', `-${name}: ${messageOf(cause)}`, cause);
  }
}

/** Reads `-flag`, `--flag`, `-flag value` and `-flag=value`. Operands may stand anywhere, and all after `--` are such. */
export function parseFlags(
  groups: readonly FlagGroup[],
  words: readonly string[],
): Invocation<Record<string, unknown>> {
  const known = flagsOf(groups);
  const flags: Record<string, unknown> = {};
  const operands: string[] = [];
  const given: GivenFlag[] = [];
  const rest = words.values();
  for (const argument of rest) {
    const [, name, attached] = /^--?([^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    if (argument === '--') operands.push(...rest);
    else if (name === undefined) operands.push(argument);
    else {
      const flag = known.get(name === 'h' && !known.has(name) ? 'help' : name);
      if (!flag) throw unknownFlag(name, known);
      if (flag === known.get('help')) return { flags: { help: true }, operands: [], given: [] };
      if (flag.kind === 'refused') throw usageError('ERR_REFUSED_FLAG', `-${name} is not supported: ${flag.help}`);
      if (!flag.placeholder && attached !== undefined) {
        throw usageError('ERR_INVALID_ARG_VALUE', `-${name} takes no value`);
      }
      const word = flag.placeholder ? (attached ?? rest.next().value) : '';
      if (word === undefined) throw usageError('ERR_MISSING_ARGS', `-${name} needs a value: ${flag.placeholder}`);
      flags[name] = readValue(name, flag, word, flags[name]);
      given.push({ name, word });
    }
  }
  return { flags, operands, given };
}
