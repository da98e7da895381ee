import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Mutator } from '../../fuzz/mutator.js';
import { unlessRefused } from '../../fuzz/refusal.js';
import { TlsError, usageError } from '../../src/wire/error.ts';

const FINDINGS = 'test/fuzz/findings';
const MUTATIONS = 50;
const findings = existsSync(FINDINGS) ? readdirSync(FINDINGS) : [];

async function thrownBy(run, input) {
  try {
    await run(input);
  } catch (error) {
    return error;
  }
}

describe.each(readdirSync('fuzz/targets').map((file) => file.replace(/\.js$/, '')))('the fuzz target %s', (name) => {
  it('throws nothing for what the fuzzer has found, and for some changes of its seeds', async () => {
    const { seeds, words, run } = await import(`../../fuzz/targets/${name}.js`);
    for (const file of findings.filter((found) => found.startsWith(`${name}.`))) {
      expect(await thrownBy(run, readFileSync(`${FINDINGS}/${file}`)), file).toBeUndefined();
    }
    const mutator = new Mutator(
      1,
      seeds().map((seed) => Buffer.from(seed)),
      words,
    );
    for (const input of Array.from({ length: MUTATIONS }, () => mutator.next())) {
      expect(await thrownBy(run, Buffer.from(input)), input.toString('base64')).toBeUndefined();
    }
  });
});

it.each([
  ['an error of the language', new RangeError('out of bounds')],
  ['an internal error', new TlsError('internal', 'ERR_TLS_INTERNAL', 'it broke')],
  ['a fault that was wrapped', usageError('ERR_TLS_INVALID_CONFIG', 'line 1', new TypeError('undefined'))],
])('counts %s as a finding', (_, error) => {
  const read = () => {
    throw error;
  };
  expect(() => unlessRefused(read)).toThrow();
});
