// Prints the tables of docs/performance.md: run.js [--rounds N] [--milliseconds N] [row...]
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { issue, LOCAL_NAMES, pki } from '../test/support/pki.js';
import { Child } from './child.js';
import { CLI, printServerCost, printStartUp } from './commands.js';
import { figure, median, pairedRatio, printHeading, printRow, sample } from './figures.js';
import { ROWS, RSA, USUAL, WARM_UP } from './rows.js';

const WORKER = new URL('worker.js', import.meta.url);
const WITH_EVP = { TLSMITH_PROPQUERY: '?provider=evp' };
const CONTENDERS = [['tcp'], ['node'], ['tlsmith', WITH_EVP], ['tlsmith', { TLSMITH_PROPQUERY: 'provider!=evp' }]];
const FIRST_HANDSHAKES = 200;
const CROWD = { width: 32, steps: 4 };
/** More chains than any cache holds, so that taking them in turn never hits one. */
const COLD_CHAINS = 600;
const IDLE_CONNECTIONS = { before: 1500, counted: 2000 };

// With it, every Node process parses its roots as it starts, which would flatter the ratio for `s_client`.
delete process.env.NODE_EXTRA_CA_CERTS;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '7' }, milliseconds: { type: 'string', default: '200' } },
});
const options = { rounds: Number(values.rounds), milliseconds: Number(values.milliseconds) };
const OTHERS = { memory: printMemory, server: printServerCost, start: printStartUp };
const names = [...ROWS.map(({ name }) => name), 'crowd', 'young', ...Object.keys(OTHERS)];
const wanted = (name) => positionals.length === 0 || positionals.includes(name);
const starter =
  (flag) =>
  ([stack, env]) =>
    new Child(WORKER, [stack], { env, execArgv: [flag] });
// A process that waits for its turn would be taken for idle, and V8 would drop its compiled code.
const startWorker = starter('--no-memory-reducer');
const identity = ({ keyPem, chainPem }) => ({ key: keyPem, cert: chainPem });

function filesFor(row) {
  const many = Array.from({ length: row.cold ? COLD_CHAINS : 0 }, (_, index) => {
    const issuer = issue({ subject: `Intermediate ${index}`, ca: true, issuer: pki.root });
    return identity(issue({ issuer, san: LOCAL_NAMES }));
  });
  return { ca: pki.root.pem, [row.key]: identity(pki[row.key]), many };
}

function printColumns(title, verdict) {
  printHeading(title, 'TCP', 'node:tls', '`evp`', verdict, '`default`', verdict);
}

/** Each contender has a list of samples. */
function printFigures(title, [tcp, node, evp, plain], compare = pairedRatio) {
  const middle = (samples) => figure(samples && median(samples));
  printRow(title, middle(tcp), middle(node), middle(evp), compare(node, evp), middle(plain), compare(node, plain));
}

/** The samples of `order` for each contender, and undefined for one that lacks the row's group. */
async function measure(row, order, details) {
  const files = filesFor(row);
  // New processes, so that no row depends on the heap that the one before it left.
  const workers = CONTENDERS.map(startWorker);
  const ready = workers.map(async (worker) => {
    const isAble = await worker.ask('prepare', { row, files });
    return isAble && (await worker.ask('warmUp', { steps: WARM_UP[row.work] })) && worker;
  });
  const able = (await Promise.all(ready)).filter(Boolean);
  const measurements = able.map((worker) => () => worker.ask(order, details));
  const samples = await sample(measurements, options.rounds);
  for (const worker of workers) worker.stop();
  return workers.map((worker) => samples[able.indexOf(worker)]);
}

/** A process that has only just started: the compiler's work and the loading of koffi are counted. */
async function measureYoung() {
  const row = { ...USUAL, work: 'handshakes' };
  const measurements = CONTENDERS.map((contender) => async () => {
    const worker = startWorker(contender);
    const cost = await worker.ask('begin', { row, files: filesFor(row), steps: FIRST_HANDSHAKES });
    worker.stop();
    return cost;
  });
  return sample(measurements, Math.min(9, options.rounds));
}

async function printTimes() {
  const rows = ROWS.filter(({ name }) => wanted(name));
  if (rows.length === 0 && !wanted('young') && !wanted('crowd')) return;
  printColumns('µs of CPU, both ends', 'times as fast');
  for (const row of rows) printFigures(row.title, await measure(row, 'time', options));
  if (wanted('crowd') && process.platform === 'linux') {
    const figures = await measure({ ...RSA, work: 'handshakes' }, 'crowd', CROWD);
    printFigures(`RSA-2048, ${CROWD.width} at once, the event loop's thread alone`, figures);
  }
  if (wanted('young')) printFigures(`Full, the first ${FIRST_HANDSHAKES} of a process`, await measureYoung());
}

/** The slope between two counts of connections, which leaves out what a process needs once. */
async function printMemory() {
  const row = { ...USUAL, work: 'idle' };
  // Otherwise the growth of V8's young generation would be put down to the connections.
  const sizes = CONTENDERS.map(starter('--max-semi-space-size=1')).map(async (worker) => {
    await worker.ask('prepare', { row, files: filesFor(row) });
    const before = await worker.ask('grow', { steps: IDLE_CONNECTIONS.before });
    const after = await worker.ask('grow', { steps: IDLE_CONNECTIONS.counted });
    worker.stop();
    return [(after - before) / IDLE_CONNECTIONS.counted / 1024];
  });
  printColumns('KiB resident, both ends', 'share');
  printFigures('Idle connection', await Promise.all(sizes), (theirs, ours) => pairedRatio(ours, theirs));
}

/** Without koffi, `default` would stand in, and both columns would measure it. */
function assertEvpLoads() {
  const listing = execFileSync(process.execPath, [CLI, 'providers'], { env: { ...process.env, ...WITH_EVP } });
  if (/^aes-128-gcm +\S+ +evp\b/m.test(listing)) return;
  console.error(`The provider evp does not serve here, so it cannot be measured:\n${listing}`);
  process.exit(1);
}

const stranger = positionals.find((name) => !names.includes(name));
if (stranger !== undefined || !(options.rounds >= 1 && options.milliseconds >= 1)) {
  console.error(`Usage: npm run bench -- [--rounds N] [--milliseconds N] [${names.join(' ')}]`);
  process.exit(2);
}
assertEvpLoads();
console.log(`### Node ${process.versions.node}\n`);
console.log(
  `OpenSSL ${process.versions.openssl} inside; ${cpus().length} cores of ${cpus()[0].model.trim()}; medians of ${options.rounds} rounds.`,
);
await printTimes();
for (const [name, print] of Object.entries(OTHERS)) if (wanted(name)) await print(options);
