import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

const { '': root, ...packages } = JSON.parse(readFileSync('package-lock.json', 'utf8')).packages;

it('pins each package by its hash, and names no host to fetch it from', () => {
  const loose = Object.entries(packages).filter(([, { resolved, integrity }]) => resolved || !integrity);
  expect(loose.map(([path]) => path)).toEqual([]);
});

it('agrees with package.json', () => {
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  for (const field of ['version', 'dependencies', 'optionalDependencies', 'devDependencies']) {
    expect(root[field], field).toEqual(manifest[field]);
  }
});
