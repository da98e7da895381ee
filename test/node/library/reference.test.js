import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { CONTEXT_OPTIONS } from '../../../src/node/context/recipe.ts';
import { CLIENT_FUNCTIONS } from '../../../src/node/role/client.ts';
import { SERVER_FUNCTIONS } from '../../../src/node/role/server.ts';

it('the reference has every option of a context, and every hook', () => {
  const reference = readFileSync(new URL('../../../docs/api.md', import.meta.url), 'utf8');
  const names = [...CONTEXT_OPTIONS, ...CLIENT_FUNCTIONS, ...SERVER_FUNCTIONS];
  const refused = ['clientCertEngine', 'credentials'];
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(reference))).toEqual(refused);
});
