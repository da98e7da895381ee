// Writes docs/flags.md from the flag tables.
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = new URL('..', import.meta.url);
const bundle = new URL('node_modules/.cache/flag-reference.mjs', root);
await build({
  entryPoints: [fileURLToPath(new URL('src/cli/flags/reference.ts', root))],
  outfile: fileURLToPath(bundle),
  bundle: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
});
const { flagReference } = await import(bundle);
mkdirSync(new URL('docs', root), { recursive: true });
writeFileSync(new URL('docs/flags.md', root), await flagReference());
