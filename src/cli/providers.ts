import { allServices, type Service } from '../crypto/choice/algorithms.js';
import { bind } from '../crypto/choice/bind.js';
import { formatQuery } from '../crypto/choice/properties.js';
import type { Candidate, Selection } from '../crypto/choice/selection.js';
import { evpFailure } from '../crypto/evp/provider.js';
import type { Method } from '../crypto/provider.js';
import { selectionFor } from '../node/providers/load.js';
import { printable } from '../wire/bytes.js';
import { defineCommand } from './flags/command.js';
import { group, toggle } from './flags/table.js';
import { PROVIDER_CHOICE_FLAGS, providerOptionsFrom } from './provider-flags.js';

const OUTPUT_FLAGS = group('Output', { json: toggle('Print the same as JSON') });

const USES: Readonly<Partial<Record<Method, string>>> = {
  aead: 'cipher',
  blockCipher: 'cipher',
  keyExchange: 'key exchange',
  diffieHellman: 'key exchange',
  importPrivateKey: 'sign',
  rsaEncrypt: 'encrypt',
};

function statusOf(selection: Selection, candidate: Candidate): string {
  if (!selection.allowed.includes(candidate)) return 'excluded by the query';
  const failure = candidate.name === 'evp' ? evpFailure() : undefined;
  return failure === undefined ? 'active' : `unavailable: ${failure}`;
}

function survey(selection: Selection) {
  const providers = selection.candidates.map((candidate) => ({
    name: candidate.name,
    status: statusOf(selection, candidate),
    properties: Object.fromEntries(candidate.properties),
  }));
  const isActive = (name: string) => providers.some((row) => row.name === name && row.status === 'active');
  const describe = (service: Service) => {
    const [provider = null, ...fallbacks] = selection
      .chain(service)
      .map(({ name }) => name)
      .filter(isActive);
    return { algorithm: service.name, use: USES[service.method] ?? service.method, provider, fallbacks };
  };
  return { version: 1, query: formatQuery(selection.query), providers, algorithms: allServices().map(describe) };
}

function table(rows: readonly (readonly string[])[]): string {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0)) + 2;
  const line = (row: readonly string[]) => row.map((cell, column) => cell.padEnd(width(column))).join('');
  return rows.map((row) => `${printable(line(row).trimEnd())}\n`).join('');
}

function render({ query, providers, algorithms }: ReturnType<typeof survey>): string {
  const defined = (properties: object) => Object.entries(properties).map((pair) => pair.join('='));
  return [
    ...(query ? [`Property query: ${printable(query)}\n`] : []),
    table([
      ['PROVIDER', 'PROPERTIES', 'STATUS'],
      ...providers.map(({ name, properties, status }) => [name, defined(properties).join(','), status]),
    ]),
    table([
      ['ALGORITHM', 'USE', 'PROVIDER', 'THEN'],
      ...algorithms.map((row) => [row.algorithm, row.use, row.provider ?? 'none', row.fallbacks.join(', ')]),
    ]),
  ].join('\n');
}

export const command = defineCommand({
  groups: [PROVIDER_CHOICE_FLAGS, OUTPUT_FLAGS],
  run({ flags }) {
    const selection = selectionFor(providerOptionsFrom(flags));
    const report = survey(selection);
    process.stdout.write(flags.json ? `${JSON.stringify(report)}\n` : render(report));
    // The table shows what is missing, and this fails if no connection could do without it.
    bind(selection);
    return 0;
  },
});
