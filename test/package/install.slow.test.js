import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { publint } from 'publint';
import { beforeAll, describe, expect, it } from 'vitest';
import { startClient, startServer } from '../support/commands.js';
import { missing, start } from '../support/peers.js';
import { samplePath } from '../support/samples.js';
import { copyOfCheckout, MINUTES, manifest, place, succeed, tarball } from './packing.js';

const ENTRIES = Object.keys(manifest.exports).filter((path) => manifest.exports[path].types);

async function gitUrl() {
  const source = copyOfCheckout('repository');
  const git = (line) => succeed(source, 'git', ...line.split(' '));
  await git('init');
  await git('add .');
  await git('-c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -m test');
  return `git+${pathToFileURL(source)}`;
}

describe.skipIf(missing('npm', 'git')).each([
  ['a tarball, without the optional dependency', tarball, ['--omit=optional', '--ignore-scripts']],
  ['a git URL', gitUrl, []],
])('installed from %s', (_, prepare, flags) => {
  const project = place(`user-of-${prepare.name}`);
  const installed = join(project, 'node_modules/tlsmith');
  const bin = join(project, 'node_modules/.bin/tlsmith');
  const hasKoffi = flags.length === 0;

  beforeAll(async () => {
    mkdirSync(project);
    cpSync('test/package/user', project, { recursive: true });
    writeFileSync(join(project, 'package.json'), '{}');
    await succeed(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...flags, await prepare());
  }, 10 * MINUTES);

  it.each(['import', 'require'])('gives every export to %s, and they work', async (way) => {
    const files = ['rc2.p12', 'chain.pem'].map(samplePath);
    const { names, ...results } = JSON.parse(await succeed(project, process.execPath, 'use.cjs', way, ...files));
    expect(results).toEqual({
      tls: 'ping TLSv1.3',
      dtls: 'ping DTLSv1.2',
      https: 204,
      check: { ok: true, group: 'X25519MLKEM768' },
      hasOneErrorType: true,
    });
    for (const path of ENTRIES) {
      const source = manifest.exports[path].default.replace(/^.\/dist(.*)\.js$/, 'src$1.ts');
      const expected = Object.keys(await import(resolve(source))).filter((name) => !/^default$|\./.test(name));
      expect(names[path], path).toEqual(expect.arrayContaining(expected));
    }
  });

  it('has declarations that compile, for ES modules and for CommonJS', async () => {
    const every = ENTRIES.map((path, index) => `export * as entry${index} from 'tlsmith${path.slice(1)}';\n`);
    const program = readFileSync(join(project, 'typed.mts'), 'utf8') + every.join('');
    const files = ['all.mts', 'all.cts'];
    for (const file of files) writeFileSync(join(project, file), program);
    const options = '--noEmit --strict --module nodenext --types node --skipLibCheck false --typeRoots'.split(' ');
    const compiler = resolve('node_modules/.bin/tsc');
    expect(await succeed(project, compiler, ...options, resolve('node_modules/@types'), ...files)).toBe('');
  });

  it('has the command', async () => {
    const tool = (args) => start(bin, args, { cwd: project });
    const server = await startServer(tool, ['-cert', samplePath('rc2.p12'), '-pass', 'pass:secret', '-rev']);
    const client = startClient(tool, server);
    client.type('ping\n');
    await client.shows(/^gnip$/m);
    expect(client.stdout).toContain('X25519MLKEM768');
    expect(await succeed(project, 'npx', '--no', 'tlsmith', 'version')).toContain(`tlsmith ${manifest.version} `);
  });

  it(`protects records with the ${hasKoffi ? 'evp' : 'default'} provider`, async () => {
    expect(existsSync(join(project, 'node_modules/koffi'))).toBe(hasKoffi);
    const provider = (await succeed(project, bin, 'providers')).match(/^aes-128-gcm +cipher +(\w+)/m)[1];
    expect(provider).toBe(hasKoffi && !process.env.TLSMITH_PROPQUERY?.includes('!=evp') ? 'evp' : 'default');
  });

  it('holds only what users need, and passes publint', async () => {
    expect(readdirSync(installed).sort()).toEqual(
      ['LICENSE', 'README.md', ...manifest.files.filter((name) => name[0] !== '!'), 'package.json'].sort(),
    );
    expect((await publint({ pkgDir: installed, pack: false, level: 'warning' })).messages).toEqual([]);
  });
});
