import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CLI, run, scratch } from '../support/peers.js';

/** A copy of the command that has never run. */
function install() {
  const folder = scratch();
  cpSync(dirname(CLI), folder, { recursive: true, filter: (path) => !path.endsWith('.cache') });
  const cache = join(folder, '.cache');
  return {
    cache,
    cached: () => (existsSync(cache) ? readdirSync(cache).map((name) => join(cache, name)) : []),
    tlsmith: (...args) => run(process.execPath, [join(folder, 'main.js'), ...args]),
  };
}

const WORKS = { status: 0, stdout: expect.stringMatching(/^tlsmith \d/), stderr: '' };

describe('the cache of compiled code', () => {
  it('is made by the first run that does its work, and then left alone', async () => {
    const { cached, tlsmith } = install();
    await tlsmith('version', '-help');
    await tlsmith('version', '-unknown');
    expect(cached()).toEqual([]);
    await tlsmith('version');
    const [file] = cached();
    appendFileSync(file, 'untouched');
    expect(await tlsmith('version')).toEqual(WORKS);
    expect(readFileSync(file, 'latin1')).toMatch(/untouched$/);
  });

  it('is made again for flags that it has not seen, and only once', async () => {
    const { cached, tlsmith } = install();
    await tlsmith('ciphers');
    const [file] = cached();
    const before = readFileSync(file).length;
    await tlsmith('ciphers', '-V');
    expect(readFileSync(file).length).toBeGreaterThan(before);
    appendFileSync(file, 'untouched');
    await tlsmith('ciphers');
    await tlsmith('ciphers', '-V', 'AES');
    expect(readFileSync(file, 'latin1')).toMatch(/untouched$/);
  });

  it('is replaced when V8 cannot use it', async () => {
    const { cached, tlsmith } = install();
    await tlsmith('version');
    const [file] = cached();
    writeFileSync(file, readFileSync(file).subarray(0, 100));
    expect(await tlsmith('version')).toEqual(WORKS);
    expect(readFileSync(file).length).toBeGreaterThan(100);
  });

  it('is done without where it cannot be written', async () => {
    const { cache, tlsmith } = install();
    writeFileSync(cache, 'a file where the folder should be');
    expect(await tlsmith('version')).toEqual(WORKS);
  });
});
