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
const isCacheable = /^\w+$/.test(command);

function readCache(): Buffer | undefined {
  try {
    return isCacheable ? fs.readFileSync(cacheFile) : undefined;
  } catch {
    return undefined;
  }
}

/** Without a cache the command is only slower, so no failure here is worth a word. */
function writeCache(script: Script): void {
  const temporary = `${cacheFile}.${process.pid}`;
  try {
    fs.mkdirSync(cacheFolder, { recursive: true });
    const descriptor = fs.openSync(temporary, 'wx');
    try {
      fs.writeFileSync(descriptor, script.createCachedData());
      fs.renameSync(temporary, cacheFile);
    } finally {
      fs.closeSync(descriptor);
      fs.rmSync(temporary, { force: true });
    }
  } catch {}
}

const cachedData = readCache();
const script = new vm.Script(fs.readFileSync(bundle, 'utf8'), { filename: bundle, cachedData });
// The cache holds the functions that have run, so it is made after a run that did the command's work.
if (isCacheable && (!cachedData || script.cachedDataRejected) && !words.some((word) => /^--?h(elp)?$/.test(word))) {
  process.once('exit', (status) => status === 0 && writeCache(script));
}
script.runInThisContext()(require, bundle);
