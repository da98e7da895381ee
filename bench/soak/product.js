// The library with the counts of native cipher contexts and keys, which the package does not export.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export const PRODUCT = new URL('../../node_modules/.cache/soak.mjs', import.meta.url);

export async function buildProduct() {
  await build({
    stdin: {
      contents:
        "export * from './index.ts'; export { liveContexts } from './crypto/evp/contexts.ts'; export { liveKeys } from './crypto/evp/x25519.ts';",
      resolveDir: fileURLToPath(new URL('../../src', import.meta.url)),
    },
    outfile: fileURLToPath(PRODUCT),
    bundle: true,
    packages: 'external',
    format: 'esm',
    platform: 'node',
  });
}
