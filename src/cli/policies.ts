import { describePolicy, POLICY_NAMES, type SecurityPolicy } from '../config/policies.js';
import { POLICY_ALIASES } from '../config/policy-table.js';
import { printable } from '../wire/bytes.js';
import { defineCommand } from './flags/command.js';
import { group, toggle } from './flags/table.js';
import { policyFrom } from './protocol/policy-file.js';

interface Named {
  readonly name: string;
  readonly policy: SecurityPolicy;
}

type Row = readonly string[];

const FLAGS = group('Output', { json: toggle('Print JSON. That of one policy is a file for -security_policy') });

const LISTS = [
  ['Cipher suites', 'cipherSuites'],
  ['Groups', 'groups'],
  ['Signature schemes', 'signatureSchemes'],
  ['Signatures in certificates', 'certificateSignatureSchemes'],
  ['Keys in certificates', 'certificateKeys'],
] as const;

const FIPS_NOTE = 'FIPS_140_3 restricts the algorithms. It claims no certification.\n';

const yesOrNo = (value: boolean | undefined) => (value ? 'yes' : 'no');
const isFips = ({ policy }: Named) => policy.rules?.includes('FIPS_140_3');

function table(rows: readonly Row[]): string {
  const widthOf = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const line = (row: Row) => row.map((cell, column) => cell.padEnd(widthOf(column))).join('  ');
  return rows.map((row) => `${line(row).trimEnd()}\n`).join('');
}

function versionRange({ minVersion, cipherSuites }: SecurityPolicy): string {
  const newest = cipherSuites.some((name) => !name.includes('_WITH_')) ? 'TLSv1.3' : 'TLSv1.2';
  return newest === minVersion ? newest : `${minVersion} to ${newest}`;
}

function overview(policies: readonly Named[]): string {
  const rows = policies.map(({ name, policy }) => [
    name,
    POLICY_ALIASES.get(name) ?? '',
    versionRange(policy),
    String(policy.cipherSuites.length),
    yesOrNo(policy.groups.some((group) => group.includes('MLKEM'))),
    policy.rules?.join(', ') ?? '',
  ]);
  return table([['Name', 'Same as', 'Versions', 'Suites', 'Post-quantum', 'Rules'], ...rows]);
}

/** A column for each policy. Its cells give each algorithm's place in that policy's order of preference. */
function comparison(policies: readonly Named[]): string {
  const row = (label: string, cell: (policy: SecurityPolicy) => string): Row => [
    label,
    ...policies.map(({ policy }) => cell(policy)),
  ];
  const rows = [
    ['', ...policies.map(({ name }) => printable(name))],
    row('Versions', versionRange),
    row('Rule: forward secrecy', ({ rules }) => yesOrNo(rules?.includes('PERFECT_FORWARD_SECRECY'))),
    row('Rule: FIPS_140_3', ({ rules }) => yesOrNo(rules?.includes('FIPS_140_3'))),
    row('Limits our own certificates', (policy) => yesOrNo(policy.certificatePreferencesApplyLocally)),
  ];
  for (const [title, field] of LISTS) {
    rows.push(
      [],
      row(title, (policy) => (policy[field] ? '' : 'any')),
    );
    for (const name of new Set(policies.flatMap(({ policy }) => policy[field] ?? []))) {
      rows.push(
        row(`  ${name}`, (policy) => String((policy[field]?.indexOf(name) ?? -1) + 1 || (policy[field] ? '-' : 'any'))),
      );
    }
  }
  return `${table(rows)}\nA number is a place in the order of preference, and "-" is not allowed.\n`;
}

function json(policies: readonly Named[], isSingle: boolean): string {
  const byName = Object.fromEntries(policies.map(({ name, policy }) => [name, policy]));
  return `${JSON.stringify(isSingle ? policies[0]?.policy : byName, undefined, 2)}\n`;
}

export const command = defineCommand({
  operands: '[NAME|FILE.json]...',
  groups: [FLAGS],
  run({ flags, operands }) {
    const names = operands.length > 0 ? operands : POLICY_NAMES;
    const policies = names.map((name) => ({ name, policy: describePolicy(policyFrom(name)) }));
    if (flags.json) process.stdout.write(json(policies, operands.length === 1));
    else {
      const body =
        operands.length > 0
          ? comparison(policies)
          : `${overview(policies)}\nName one policy to see it whole, or several to compare them.\n`;
      process.stdout.write(body + (policies.some(isFips) ? FIPS_NOTE : ''));
    }
    return 0;
  },
});
