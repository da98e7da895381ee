// Copies of the checkout, and the tarball that npm makes of one.
import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';

export const MINUTES = 60_000;
export const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
export const place = (name) => join(process.env.TLSMITH_TEST_FOLDER, name);

export async function succeed(cwd, program, ...args) {
  try {
    return (await promisify(execFile)(program, args, { cwd })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** Packing builds, which must not happen in the checkout while other tests run from its dist/. */
export function copyOfCheckout(name) {
  for (const entry of readdirSync('.')) {
    if (!['.git', 'node_modules', 'dist'].includes(entry)) cpSync(entry, join(place(name), entry), { recursive: true });
  }
  return place(name);
}

export async function tarball(name = 'packed') {
  const source = copyOfCheckout(name);
  symlinkSync(resolve('node_modules'), join(source, 'node_modules'));
  await succeed(source, 'npm', 'pack');
  return join(source, `tlsmith-${manifest.version}.tgz`);
}
