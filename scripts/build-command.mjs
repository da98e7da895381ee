// Writes dist/cli/. It is CommonJS in one file, which starts sooner than modules and lets V8 cache what it compiled.
import { isAscii } from 'node:buffer';
import { createHash } from 'node:crypto';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

/** In Node these globals are getters, which V8 calls at each use. */
export const PLAIN_GLOBALS = 'const { Buffer, process } = globalThis;';

/** Node's own `performance` loads nine modules when it is first touched. */
const PLAIN_CLOCK = 'const performance = { now: () => process.uptime() * 1000 };';

/** Loading the ML-KEM fallback from its many modules would take longer than all the rest of s_client. */
const inlineMlKem = {
  name: 'inline-ml-kem',
  setup(bundler) {
    const contents = "export const mlKemPackage = () => require('@noble/post-quantum/ml-kem.js');";
    bundler.onLoad({ filter: /[\\/]ml-kem-package\.ts$/ }, () => ({ contents }));
  },
};

function licencesOf(root, inputs) {
  const packages = new Set(
    Object.keys(inputs).flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []),
  );
  const notice = (folder) =>
    `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(root, folder, 'LICENSE'), 'utf8')}`;
  return ['commands.cjs holds code of these packages.\n', ...[...packages].sort().map(notice)].join('\n');
}

export async function buildCommand(root) {
  const output = (name) => join(root, 'dist/cli', name);
  const options = {
    absWorkingDir: root,
    bundle: true,
    format: 'cjs',
    platform: 'node',
    target: 'node20.19',
    logLevel: 'warning',
  };
  const { metafile } = await build({
    ...options,
    entryPoints: ['src/cli/main.ts'],
    outfile: output('commands.cjs'),
    banner: { js: `(function (require, __filename) { ${PLAIN_GLOBALS} ${PLAIN_CLOCK}` },
    // V8 spends time on each byte of the source and each name in its cache.
    minify: true,
    legalComments: 'none',
    footer: { js: '})' },
    // It is used only for `createRequire`, which takes a path as well.
    define: { 'import.meta.url': '__filename' },
    supported: { 'dynamic-import': false },
    plugins: [inlineMlKem],
    metafile: true,
  });
  const bundle = readFileSync(output('commands.cjs'));
  if (!isAscii(bundle)) throw new Error('the launcher reads only ASCII: use escapes in regular expressions');
  const digest = createHash('sha256').update(bundle).digest('hex').slice(0, 16);
  await build({
    ...options,
    entryPoints: ['src/cli/launch.ts'],
    outfile: output('main.js'),
    define: { BUNDLE_DIGEST: JSON.stringify(digest) },
  });
  chmodSync(output('main.js'), 0o755);
  writeFileSync(output('package.json'), '{ "type": "commonjs" }\n');
  writeFileSync(output('LICENSES.txt'), licencesOf(root, metafile.inputs));
}
