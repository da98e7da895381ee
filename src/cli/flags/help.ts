import type { Command } from './command.js';
import type { Flag } from './table.js';

const HELP_COLUMN = 30;
const KINDS = { works: 'works', inert: 'no effect', refused: 'refused' } as const;

export interface NamedCommand {
  readonly name: string;
  readonly summary: string;
  readonly command: Command;
}

const usage = ({ name, command }: NamedCommand) => `tlsmith ${name} [flags] ${command.operands ?? ''}`.trimEnd();
const spelling = (name: string, flag: Flag) => `-${name} ${flag.placeholder ?? ''}`.trimEnd();

/** The rows of each heading. Groups with the same title share one. */
function sections(command: Command): [string, [string, Flag][]][] {
  const rows = new Map<string, [string, Flag][]>();
  for (const { title, flags } of command.groups)
    rows.set(title, [...(rows.get(title) ?? []), ...Object.entries(flags)]);
  return [...rows];
}

function helpRow([name, flag]: [string, Flag]): string {
  const kind = flag.kind === 'works' ? '' : `[${KINDS[flag.kind]}] `;
  return `${` ${spelling(name, flag)} `.padEnd(HELP_COLUMN)}${kind}${flag.help}\n`;
}

export function helpText(named: NamedCommand): string {
  const body = sections(named.command).map(([title, rows]) => `\n${title}:\n${rows.map(helpRow).join('')}`);
  return `Usage: ${usage(named)}\n${named.summary}.\n${body.join('')}`;
}

function referenceRow([name, flag]: [string, Flag]): string {
  const cells = [`\`${spelling(name, flag)}\``, KINDS[flag.kind], flag.help.replace(/[<*]/g, '\\$&')];
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |\n`;
}

function referenceSection(named: NamedCommand): string {
  const tables = sections(named.command).map(
    ([title, rows]) => `\n### ${title}\n\n| Flag | Kind | Meaning |\n|---|---|---|\n${rows.map(referenceRow).join('')}`,
  );
  return `\n## ${named.name}\n\n${named.summary}.\n\n    ${usage(named)}\n${tables.join('')}`;
}

/** The text of docs/flags.md. */
export function referencePage(commands: readonly NamedCommand[]): string {
  return `# Flags

<!-- Made from the flag tables by \`npm run docs\`. Edit those, not this page. -->

\`--flag\` is the same as \`-flag\`, and \`-flag=value\` as \`-flag value\`. A flag **works**, is accepted with
**no effect**, or is **refused**; for the last two the table gives the reason.

${commands.map(({ name }) => `[${name}](#${name})`).join(' · ')}
${commands.map(referenceSection).join('')}`;
}
