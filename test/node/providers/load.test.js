import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { allServices } from '../../../src/crypto/choice/algorithms.js';
import { primitivesFor, selectionFor } from '../../../src/node/providers/load.js';
import { sealed } from '../../crypto/support.js';
import { scratch } from '../../support/peers.js';

/** Its random bytes show who served, and with what parameter. */
const MODULE = `export default ({ fill = 1 }) => ({
  random: (length) => Buffer.alloc(length, Number(fill)),
  hash() { throw new Error('SECRET in a message'); },
  keyExchange() {}, diffieHellman() {}, verify() {},
});`;

let folder;
beforeEach(() => {
  vi.stubEnv('TLSMITH_PROPQUERY', '');
  folder = scratch();
  writeFileSync(join(folder, 'card.mjs'), MODULE);
});
afterEach(() => vi.unstubAllEnvs());

/** `card` begins at line 9. */
function config(card, { algorithms = '', other = '' } = {}) {
  const providerConfig = join(folder, 'tls.cnf');
  const head = 'openssl_conf = init\n[init]\nproviders = list\nalg_section = algorithms\n[list]\ncard = card_section';
  const tail = `[algorithms]\n${algorithms}\n[other_section]\n${other}`;
  writeFileSync(providerConfig, `${head}\n${other && 'other = other_section'}\n[card_section]\n${card}\n${tail}`);
  return { providerConfig };
}

const chain = (options, method, operation, name) =>
  selectionFor(options)
    .chain({ method, operation, name })
    .map((link) => link.name);
const generators = (options) => chain(options, 'random', undefined, 'random');

describe('a module', () => {
  it('is found by its path, or by its name in providerPath', () => {
    expect(primitivesFor({ providers: [join(folder, 'card.mjs')] }).random(1)[0]).toBe(1);
    expect(generators({ providers: ['card'], providerPath: folder })).toEqual(['card', 'default']);
  });

  it.each([
    ['export default {', /cannot load the provider bad: /],
    ['await 1; export default {};', /await at the top level/],
    ['export default 3;', /the provider bad must be an object/],
    ['throw new Error("no card");', /cannot load the provider bad: no card/],
  ])('is refused if it says %s', (source, reason) => {
    writeFileSync(join(folder, 'bad.mjs'), source);
    expect(() => primitivesFor({ providers: ['bad'], providerPath: folder })).toThrow(reason);
  });

  it("is refused if it is absent or OpenSSL's own", () => {
    expect(() => primitivesFor({ providers: ['absent'] })).toThrow(/absent: it is not built in/);
    expect(() => primitivesFor({ providers: ['fips.so'] })).toThrow(/JavaScript module/);
    expect(() => primitivesFor({ providers: 'default' })).toThrow(/must be an array/);
  });
});

describe('a configuration file', () => {
  it('activates a module beside it and gives it its parameters', () => {
    expect(primitivesFor(config('module = card.mjs\nactivate = 1\nfill = 7')).random(1)[0]).toBe(7);
  });

  it('comes from TLSMITH_CONF', () => {
    vi.stubEnv('TLSMITH_CONF', config('activate = yes\nfill = 8').providerConfig);
    expect(primitivesFor({}).random(1)[0]).toBe(8);
  });

  it('leaves a provider that is not activated until it is named by its identity', () => {
    const options = config('identity = hsm\nmodule = card.mjs');
    expect(generators(options)).toEqual(['default']);
    expect(generators({ ...options, providers: ['hsm'], propertyQuery: 'provider=hsm' })).toEqual(['hsm']);
  });

  it('turns a built-in provider off', () => {
    expect(chain({}, 'aead', 'cipher', 'aes-128-gcm')).toEqual(['evp', 'default']);
    expect(chain(config('identity = evp\nactivate = 0'), 'aead', 'cipher', 'aes-128-gcm')).toEqual(['default']);
  });

  it('keeps a provider to its algorithms', () => {
    const selection = selectionFor(config('activate = 1\nalgorithms = RSA, dh,SHA384'));
    const served = allServices().filter((service) => selection.chain(service)[0]?.name === 'card');
    expect(served.map(({ name }) => name).join(' ')).toBe(
      'sha384 ffdhe2048 ffdhe3072 ffdhe4096 ffdhe6144 ffdhe8192 dh rsa-pkcs1 rsa-pss',
    );
  });

  it('applies default_properties under the query of the context', () => {
    const options = config('activate = 1\nfips = yes', { algorithms: 'default_properties = fips=yes' });
    expect(generators(options)).toEqual(['card']);
    expect(generators({ ...options, propertyQuery: '?provider=default' })).toEqual(['card']);
    expect(generators({ ...options, propertyQuery: '-fips,?provider=default' })).toEqual(['default', 'card']);
  });

  it('steers a fallback by fallback-properties, which cannot undo a mandatory property', () => {
    const other = 'module = card.mjs\nactivate = 1\nfips = yes';
    const card = 'activate = 1\nfips = yes\nfallback-properties = provider=default';
    expect(generators(config('activate = 1', { other }))).toEqual(['card', 'other', 'default']);
    expect(generators(config(card, { other }))).toEqual(['card', 'default']);
    expect(generators(config(card, { other, algorithms: 'default_properties = fips=yes' }))).toEqual(['card']);
  });

  it.each([
    ['activate = perhaps', ':9: activate must be yes or no'],
    ['activate = 1\nalgorithms = RSA,ROT13', ':10: unknown algorithm "ROT13"'],
    ['fallback-properties = =', ':9: the property query'],
    ['activate = 1\nmodule = absent.mjs', ':10: cannot load the provider absent.mjs'],
    ['identity = default\nactivte = 1', ':10: the provider default has no setting activte'],
    ['activate = 1\ndebug = 1\ndebug-path = /no/such/folder/trace', ':11: cannot write the trace'],
    ['[algorithms]\ndefault_propertes = fips=yes', ':10: unknown setting default_propertes'],
    ['[list]\nextra = nowhere', ':10: extra names the section [nowhere], which does not exist'],
    ['[default]\ndefault_properties = fips=yes', ':10: default_properties has no effect outside'],
  ])('gives the file and line of %j', (card, message) => {
    expect(() => primitivesFor(config(card))).toThrow(`tls.cnf${message}`);
  });

  it('traces calls and failures with no secret in them', () => {
    const debug = `activate = 1\ndebug = yes\ndebug-path = ${folder}`;
    const crypto = primitivesFor(config(debug, { other: `identity = default\n${debug}` }));
    const secret = Buffer.from('SECRET..SECRET..');
    crypto.hash('sha256', secret);
    sealed(crypto.aead('aes-128-gcm', secret, 16), secret.subarray(4), secret, secret);
    const traces = readdirSync(folder).filter((name) => name.startsWith('trace-'));
    expect(traces).toEqual([`trace-card.${process.pid}`, `trace-default.${process.pid}`]);
    const lines = traces.flatMap((name) => readFileSync(join(folder, name), 'utf8').trim().split('\n'));
    expect(lines.map((line) => line.replace(/^\S+ /, ''))).toEqual([
      'card: loaded',
      'card: hash(sha256, 16 bytes) failed',
      'default: loaded',
      'default: hash(sha256, 16 bytes) ok',
      'default: aead(aes-128-gcm, 16 bytes) ok',
      'default: aead(aes-128-gcm, 16 bytes).seal(12 bytes, 16 bytes, 16 bytes, 32 bytes) ok',
    ]);
  });
});

describe('a setting that nothing leads to', () => {
  it.each([
    ['openssl_conf', 'openssl_cnf', /tls.cnf:3: providers has no effect/],
    ['alg_section', 'algorithm_section', /tls.cnf:11: default_properties has no effect/],
  ])('is refused, as when %s is written %s', (name, misspelt, reason) => {
    const options = config('module = card.mjs', { algorithms: 'default_properties = fips=yes' });
    writeFileSync(options.providerConfig, readFileSync(options.providerConfig, 'utf8').replace(name, misspelt));
    expect(() => selectionFor(options)).toThrow(reason);
  });
});
