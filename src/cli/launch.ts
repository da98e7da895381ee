#!/usr/bin/env node
// Becomes dist/cli/main.js. Compiling the commands takes longer than a handshake, so V8's work is kept for the next run.
// The cache is code, and lies beside the code: whoever can write the one can write the other.
import type { Script } from 'node:vm';

/** Set by the build, to a digest of the bundle. V8 itself checks only the length of the source. */
declare const BUNDLE_DIGEST: string;

if (typeof process.getBuiltinModule !== 'function') {
  process.stderr.write(`tlsmith: Node 20.19 or later is needed, and this is ${process.version}\n`);
  process.exit(1);
}

const fs = process.getBuiltinModule('node:fs');
const vm = process.getBuiltinModule('node:vm');

const bundle = `${__dirname}/commands.cjs`;
const [command = '', ...words] = process.argv.slice(2);
const cacheFolder = `${__dirname}/.cache`;
const cacheFile = `${cacheFolder}/${command}-${BUNDLE_DIGEST}-${process.version}-${process.arch}`;
const isCacheable = /^\w+$/.test(command) && !words.some((word) => /^--?h(elp)?$/.test(word));

/**
 * V8 caches only the functions that have run, so the cache is made again when a run has other flags than those before
 * it. The file begins with a checksum of each set of flags that it has seen, and room for no more than this many.
 */
const MAX_USES = 16;
const HEAD_BYTES = 4 * MAX_USES;

function checksumOfFlags(): number {
  // Values may be secret, also those that are joined to their flag.
  const names = words.map((word) => /^--?[a-z]\w*/i.exec(word)?.[0] ?? '').join('');
  let sum = 0;
  for (let at = 0; at < names.length; at++) sum = (sum * 31 + names.charCodeAt(at)) % 65521;
  return sum + 1;
}

function readCache(): Buffer | undefined {
  try {
    return isCacheable ? fs.readFileSync(cacheFile) : undefined;
  } catch {
    return undefined;
  }
}

/** Without a cache the command is only slower, so no failure here is worth a word. */
function writeCache(script: Script, head: Buffer): void {
  const temporary = `${cacheFile}.${process.pid}`;
  try {
    fs.mkdirSync(cacheFolder, { recursive: true });
    const descriptor = fs.openSync(temporary, 'wx');
    try {
      fs.writeFileSync(descriptor, Buffer.concat([head, script.createCachedData()]));
      fs.renameSync(temporary, cacheFile);
    } finally {
      fs.closeSync(descriptor);
      fs.rmSync(temporary, { force: true });
    }
  } catch {}
}

function renewAtExit(script: Script, head: Buffer): void {
  const use = checksumOfFlags();
  for (let at = 0; at < HEAD_BYTES && head.readUInt32BE(at) !== use; at += 4) {
    if (head.readUInt32BE(at) !== 0) continue;
    head.writeUInt32BE(use, at);
    process.once('exit', (status) => status === 0 && writeCache(script, head));
    return;
  }
}

const cache = readCache();
const cachedData = cache?.subarray(HEAD_BYTES);
const script = new vm.Script(fs.readFileSync(bundle, 'latin1'), { filename: bundle, cachedData });
const head = Buffer.alloc(HEAD_BYTES);
if (!script.cachedDataRejected) cache?.copy(head);
if (isCacheable) renewAtExit(script, head);
script.runInThisContext()(require, bundle);
