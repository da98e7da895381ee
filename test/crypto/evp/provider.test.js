import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { NodeAead } from '../../../src/crypto/default/ciphers.js';
import { evpFailure, evpProvider } from '../../../src/crypto/evp/provider.js';
import { passesSelfTest } from '../../../src/crypto/evp/self-test.js';
import { absent, run } from '../../support/peers.js';
import { sealed } from '../support.js';

const bytes = (length) => Buffer.alloc(length);

describe.skipIf(absent('koffi', !evpFailure()))('evp', () => {
  it.each([
    ['a short nonce', [bytes(11), bytes(5), bytes(8), bytes(24), 0]],
    ['a long nonce', [bytes(13), bytes(5), bytes(8), bytes(24), 0]],
    ['an output with no room for the tag', [bytes(12), bytes(5), bytes(8), bytes(23), 0]],
    ['an offset too near the end', [bytes(12), bytes(5), bytes(8), bytes(24), 1]],
    ['a negative offset', [bytes(12), bytes(5), bytes(8), bytes(24), -1]],
    ['an offset that is no number', [bytes(12), bytes(5), bytes(8), bytes(24), Number.NaN]],
    ['text for plaintext', [bytes(12), bytes(5), 'some text', bytes(64), 0]],
    ['an address for additional data', [bytes(12), 1n, bytes(8), bytes(24), 0]],
  ])('refuses %s before it calls native code', (_, input) => {
    expect(() => evpProvider.aead('aes-128-gcm', bytes(16), 16).seal(...input)).toThrow(/of a record/);
  });

  it('refuses a key or a tag of the wrong length', () => {
    expect(() => evpProvider.aead('aes-256-gcm', bytes(16), 16)).toThrow(/key of a record cipher/);
    expect(() => evpProvider.aead('aes-128-gcm', bytes(16), 8)).toThrow(/no tags of 8 bytes/);
  });

  it('serves other keys after one is disposed of', () => {
    const [kept, spent] = [1, 2].map((fill) => evpProvider.aead('aes-128-gcm', Buffer.alloc(16, fill), 16));
    const record = sealed(kept, bytes(12), bytes(5), Buffer.from('data'));
    spent.dispose();
    expect(kept.open(bytes(12), bytes(5), record).toString()).toBe('data');
  });

  describe('in a process of its own', () => {
    let script;
    beforeAll(() => {
      const contents = `export * from './src/crypto/providers.ts'; export * from './src/crypto/evp/contexts.ts';
        export { liveKeys } from './src/crypto/evp/x25519.ts';`;
      const options = { bundle: true, packages: 'external', format: 'esm', platform: 'node', write: false };
      const define = { 'import.meta.url': JSON.stringify(pathToFileURL('package.json').href) };
      const { text } = buildSync({ ...options, define, stdin: { contents, resolveDir: '.' } }).outputFiles[0];
      script = `${text}
        const newKey = () => defaultPrimitives().aead('aes-128-gcm', Buffer.alloc(16), 16);
        const sealWith = (aead) => {
          const output = Buffer.alloc(16);
          aead.seal(Buffer.alloc(12), Buffer.alloc(0), Buffer.alloc(0), output, 0);
          return output.toString('hex');
        };`;
    });
    const evaluate = async (code, query, ...flags) => {
      const options = { input: script + code, env: { ...process.env, TLSMITH_PROPQUERY: query } };
      const { stdout, stderr } = await run(process.execPath, [...flags, '--input-type=module'], options);
      return stdout.trim() || stderr;
    };
    const EMPTY_TAG = '58e2fccefa7e3061367f1d57a4e7455a';
    const BUSY = `
      const aead = newKey();
      const tags = new Set([sealWith(aead)]);
      const atFirst = liveContexts();
      for (let count = 0; count < 1100; count++) tags.add(sealWith(aead));
      console.log(atFirst + ' ' + liveContexts(), ...tags);`;

    it('takes over a key once the process is busy, and not before', async () => {
      expect(await evaluate(BUSY, '')).toBe(`0 1 ${EMPTY_TAG}`);
    });

    it('leaves the records to default where native code cannot load', async () => {
      expect(await evaluate(BUSY, '', '--no-addons')).toBe(`0 0 ${EMPTY_TAG}`);
    });

    it('frees its context when a key is disposed of, and when the keys are collected', async () => {
      const code = `
        const aead = newKey();
        sealWith(aead);
        const counts = [liveContexts()];
        aead.dispose();
        counts.push(liveContexts());
        for (let count = 0; count < 100; count++) sealWith(newKey());
        counts.push(liveContexts());
        for (let turn = 0; turn < 100 && liveContexts() > 0; turn++) await new Promise(setImmediate).then(() => gc());
        console.log([...counts, liveContexts()].join(' '));`;
      expect(await evaluate(code, '?provider=evp', '--expose-gc')).toBe('1 0 1 0');
    });

    it('frees its context with the key that it holds, and not with another', async () => {
      const code = `
        const [earlier, later] = [newKey(), newKey()];
        sealWith(earlier);
        sealWith(later);
        console.log([earlier, later].map((aead) => (aead.dispose(), liveContexts())).join(' '));`;
      expect(await evaluate(code, '?provider=evp')).toBe('1 0');
    });

    it('frees the keys of offers that were abandoned', async () => {
      const code = `
        for (let count = 0; count < 20; count++) defaultPrimitives().keyExchange('x25519').offer();
        const made = liveKeys();
        for (let turn = 0; turn < 100 && liveKeys() > 0; turn++) await new Promise(setImmediate).then(() => gc());
        console.log(made + ' ' + liveKeys());`;
      expect(await evaluate(code, '?provider=evp', '--expose-gc')).toBe('20 0');
    });
  });
});

describe('the known-answer test', () => {
  const passes = (name, change) =>
    passesSelfTest('aes-128-gcm', 16, (key) => Object.assign(new NodeAead(name, key, 16), change));

  it('passes a sound cipher', () => expect(passes('aes-128-gcm')).toBe(true));
  it('fails another cipher', () => expect(passes('aes-128-ccm')).toBe(false));
  it('fails one that ignores the tag', () => {
    const open = () => Buffer.from(Array.from({ length: 20 }, (_, index) => 0xc0 + index));
    expect(passes('aes-128-gcm', { open })).toBe(false);
  });
});
