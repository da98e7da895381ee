import { resolve } from 'node:path';
import { buildSync } from 'esbuild';

/** Makes a module that imports from src/ into one that Node can run, and returns its path. */
export function bundle(entry) {
  const outfile = resolve('node_modules/.cache/bundles', entry.replace(/\.js$/, '.mjs'));
  buildSync({ entryPoints: [entry], outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
  return outfile;
}
