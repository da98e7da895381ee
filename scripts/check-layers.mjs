// Enforces the import rule of docs/architecture.md: check-layers.mjs [source folder]
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';

const LAYERS = 'wire crypto x509 config session record handshake connection node dial diagnose cli'.split(' ');
const ENGINE = ['record', 'handshake', 'connection'];
const INPUT_OUTPUT = /^node:(net|fs|dgram|dns|http|https|http2|child_process|timers|stream)\b/;
const IMPORT =
  /(?:\b(?:import|export)\s+(type\s+)?(?:[^;'"]*?\bfrom\s+)?|\b(?:import|require|getBuiltinModule)\()'([^']+)'/g;

function fault(file, target, typeOnly) {
  const layer = file.split('/')[0];
  const rank = LAYERS.indexOf(layer);
  if (target === 'node:tls' && file === 'node/trust.ts') return undefined; // for Node's list of roots alone
  if (target === 'node:tls' && !typeOnly) return 'node:tls is a test peer, never a part';
  if (target === 'node:crypto' && layer !== 'crypto') return 'only crypto/ may use node:crypto';
  if (rank < 0) return file.includes('/') ? `${layer}/ is not a layer` : undefined;
  if (INPUT_OUTPUT.test(target) && rank < LAYERS.indexOf('node')) return `${layer}/ does no input or output`;
  if (!target.startsWith('.')) return undefined;
  const other = posix.join(posix.dirname(file), target).split('/')[0];
  if (!LAYERS.slice(0, rank + 1).includes(other)) return `${layer}/ may not import from ${other}`;
  if (layer === 'cli' && ENGINE.includes(other) && !typeOnly) return 'cli/ reaches the engine through node/';
  return undefined;
}

const folder = process.argv[2] ?? 'src';
for (const path of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const code = readFileSync(join(folder, path), 'utf8').replace(/\/\*\*[\s\S]*?\*\//g, '');
  for (const [, typeOnly, target] of code.matchAll(IMPORT)) {
    const reason = fault(path.replaceAll(sep, '/'), target, Boolean(typeOnly));
    if (reason) {
      console.error(`${join(folder, path)}: imports ${target}, but ${reason}`);
      process.exitCode = 1;
    }
  }
}
