// npm run bogo RUNNER [PATTERN]: runs BoringSSL's protocol tests against the engine. See docs/testing.md.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { DISABLED } from './disabled.js';

const here = dirname(fileURLToPath(import.meta.url));
/** Features that tlsmith does not set out to have. */
const OUT_OF_SCOPE = /QUIC|ECH|ChannelID|ALPS|Kyber|Delegated|FalseStart/;

const [runner, pattern] = process.argv.slice(2);
if (!runner || !existsSync(runner)) {
  console.error('usage: npm run bogo PATH-OF-THE-BUILT-RUNNER [PATTERN]');
  process.exit(2);
}

const asRegExp = (glob) => new RegExp(`^${glob.replaceAll('.', '\\.').replaceAll('*', '.*')}$`);
const patterns = DISABLED.flatMap(({ tests }) => tests).map((glob) => ({ glob, matches: asRegExp(glob), used: false }));

async function startShim() {
  const outfile = join(here, '../../node_modules/.cache/bogo/serve.mjs');
  const entryPoints = [join(here, 'serve.js')];
  await build({ entryPoints, outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
  const server = (await import(pathToFileURL(outfile))).shimServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** The result of each test that was run, by name. */
async function runRunner(folder, port, shim, disabled, stdio) {
  const [config, results] = [join(folder, 'config.json'), join(folder, 'results.json')];
  const DisabledTests = Object.fromEntries(disabled.map((glob) => [glob, 'see disabled.js']));
  writeFileSync(config, JSON.stringify({ DisabledTests, HalfRTTTickets: 0, AllCurves: [23, 24, 25, 29] }));
  const flags = ['-shim-path', shim, '-shim-config', config, '-json-output', results, '-loose-errors'];
  flags.push(
    '-allow-unimplemented',
    '-pipe',
    '-num-workers',
    '16',
    '-idle-timeout',
    '8s',
    ...(pattern ? ['-test', pattern] : []),
  );
  const env = { ...process.env, TLSMITH_BOGO_PORT: port };
  const child = spawn(resolve(runner), flags, { cwd: dirname(resolve(runner)), env, stdio });
  child.stdout
    ?.setEncoding('utf8')
    .on('data', (text) => process.stdout.write(text.replace(/^(PASSED|UNIMPLEMENTED) .*\n/gm, '')));
  await once(child, 'close');
  return new Map(
    Object.entries(JSON.parse(readFileSync(results, 'utf8')).tests).map(([name, { actual }]) => [name, actual]),
  );
}

function report(names, results) {
  const table = {};
  for (const name of names.filter((each) => !OUT_OF_SCOPE.test(each))) {
    const transport = name.includes('DTLS') ? 'DTLS' : 'TLS';
    const outcome = { PASS: 'passed', FAIL: 'failed', SKIP: 'unimplemented' }[results.get(name)] ?? 'disabled';
    table[transport] ??= { tests: 0, passed: 0, failed: 0, unimplemented: 0, disabled: 0 };
    table[transport].tests++;
    table[transport][outcome]++;
    for (const each of patterns) each.used ||= each.matches.test(name);
  }
  console.table(table);
  const stale = pattern ? [] : patterns.filter(({ used }) => !used);
  for (const { glob } of stale) console.error(`the disabled pattern ${glob} matches no test`);
  return stale.length === 0 && Object.values(table).every(({ failed }) => failed === 0);
}

const folder = mkdtempSync(join(tmpdir(), 'tlsmith-bogo-'));
try {
  const port = await startShim();
  const shim = join(here, 'shim.sh');
  // The runner does not name the tests that it is told to leave out, so a first pass, which runs none, lists them all.
  const names = [...(await runRunner(folder, 0, shim, [], 'ignore')).keys()];
  const disabled = [...OUT_OF_SCOPE.source.split('|').map((word) => `*${word}*`), ...patterns.map(({ glob }) => glob)];
  const results = await runRunner(folder, port, shim, disabled, ['ignore', 'pipe', 'inherit']);
  process.exitCode = report(names, results) ? 0 : 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
process.exit();
