import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { run, scratch } from '../../support/peers.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const STRICT = ['--strict', '--exactOptionalPropertyTypes', '--noUncheckedIndexedAccess', '--types', 'node'];
const compile = (cwd, ...args) =>
  run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...args], { cwd });

it('the declarations serve a strict program, and are sound themselves', { timeout: 180_000 }, async () => {
  const project = scratch();
  const installed = join(project, 'node_modules/tlsmith');
  cpSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(project, 'node_modules/@types'));
  for (const name of ['user.mts', 'user.cts']) cpSync(new URL(name, import.meta.url), join(project, name));
  await compile(ROOT, '--emitDeclarationOnly', '--noCheck', '--outDir', join(installed, 'dist/types'));
  for (const files of [
    ['nodenext', 'user.mts', 'user.cts'],
    ['preserve', 'user.mts'],
  ]) {
    const { status, stdout } = await compile(
      project,
      '--noEmit',
      ...STRICT,
      '--target',
      'es2022',
      '--module',
      ...files,
    );
    expect([stdout, status]).toEqual(['', 0]);
  }
});
