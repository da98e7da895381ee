import { usageError } from '../../wire/error.js';
import { type Invocation, parseFlags } from './parse.js';
import { type FlagGroup, type FlagValues, group, toggle } from './table.js';

export interface Command {
  /** How its operands look in the usage line. */
  readonly operands: string | undefined;
  readonly groups: readonly FlagGroup[];
  /** The exit status when it throws. */
  readonly failureStatus: number;
  /** Resolves to the exit status, or to `help` if that was asked for. */
  execute(words: readonly string[]): Promise<number | 'help'>;
}

interface Definition<Group extends FlagGroup> {
  /** Such as `[HOST:PORT]` or `FILE...`. Without it none is allowed; without `...`, one for each word. */
  readonly operands?: string;
  readonly groups: readonly Group[];
  readonly failureStatus?: number;
  /** Returns the exit status. What it throws becomes one line on standard error. The process ends when it is done. */
  run(invocation: Invocation<FlagValues<Group>>): number | Promise<number>;
}

const HELP_FLAGS = group('Help', { help: toggle('List the flags of this command') });

function mostOperands(usage: string | undefined): number {
  if (usage === undefined) return 0;
  return usage.includes('...') ? Infinity : usage.split(' ').length;
}

export function defineCommand<const Groups extends readonly FlagGroup[]>(
  definition: Definition<Groups[number]> & { readonly groups: Groups },
): Command {
  const groups = [...definition.groups, HELP_FLAGS];
  return {
    operands: definition.operands,
    groups,
    failureStatus: definition.failureStatus ?? 1,
    async execute(words) {
      const invocation = parseFlags(groups, words);
      if (invocation.flags.help) return 'help';
      const extra = invocation.operands[mostOperands(definition.operands)];
      if (extra !== undefined) throw usageError('ERR_INVALID_ARG_VALUE', `unexpected argument "${extra}"`);
      return definition.run(invocation as Invocation<FlagValues<Groups[number]>>);
    },
  };
}
