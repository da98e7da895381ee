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

/** Flags under one title that the same commands have. */
interface Table {
  readonly title: string;
  readonly owners: readonly string[];
  readonly rows: [string, Flag][];
}

const headingOf = ({ title, owners }: Table) => `${title} (${owners.join(', ')})`;

function linkTo(table: Table): string {
  const anchor = headingOf(table)
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');
  return `[${table.title}](#${anchor})`;
}

function tablesOf(commands: readonly NamedCommand[]): Table[] {
  const groupsOf = ({ command }: NamedCommand) => command.groups;
  const tables = new Map<string, Table>();
  for (const group of new Set(commands.flatMap(groupsOf))) {
    const owners = commands.filter((named) => groupsOf(named).includes(group)).map(({ name }) => name);
    const fresh: Table = { title: group.title, owners, rows: [] };
    const table = tables.get(headingOf(fresh)) ?? fresh;
    table.rows.push(...Object.entries(group.flags));
    tables.set(headingOf(table), table);
  }
  return [...tables.values()];
}

function tableText(table: Table): string {
  return `\n### ${headingOf(table)}\n\n| Flag | Kind | Meaning |\n|---|---|---|\n${table.rows.map(referenceRow).join('')}`;
}

function referenceSection(named: NamedCommand, tables: readonly Table[]): string {
  const its = tables.filter(({ owners }) => owners.includes(named.name));
  const shared = its.filter(({ owners }) => owners.length > 1).map(linkTo);
  const own = its.filter(({ owners }) => owners.length === 1).map(tableText);
  return `\n## ${named.name}\n\n${named.summary}.\n\n    ${usage(named)}\n\nShared flags: ${shared.join(' · ')}\n${own.join('')}`;
}

/** The text of docs/flags.md. */
export function referencePage(commands: readonly NamedCommand[]): string {
  const tables = tablesOf(commands);
  const shared = tables.filter(({ owners }) => owners.length > 1).map(tableText);
  return `# Flags

<!-- Made from the flag tables by \`npm run docs\`. Edit those, not this page. -->

\`--flag\` is the same as \`-flag\`, and \`-flag=value\` as \`-flag value\`. A flag **works**, is accepted with
**no effect**, or is **refused**; for the last two the table gives the reason. Flags that several commands have are
listed once, [at the end](#shared-flags).

${commands.map(({ name }) => `[${name}](#${name})`).join(' · ')}
${commands.map((named) => referenceSection(named, tables)).join('')}
## Shared flags
${shared.join('')}`;
}
