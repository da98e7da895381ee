// Prints the tables of docs/performance.md: run.js [--rounds N] [--milliseconds N] [row...]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { issue, LOCAL_NAMES, pki } from '../test/support/pki.js';
import { Child } from './child.js';
import { printServerCost, printStartUp } from './commands.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';
import { ROWS, USUAL } from './rows.js';

const WORKER = new URL('worker.js', import.meta.url);
const CONTENDERS = [
  ['tcp'],
  ['node'],
  ['tlsmith', { TLSMITH_PROPQUERY: '?provider=evp' }],
  ['tlsmith', { TLSMITH_PROPQUERY: 'provider!=evp' }],
];
/** Enough for the compiler to have settled: longer before the first row, which meets most of the code. */
const WARM_UP_MS = { first: 3000, later: 600 };
/** More chains than any cache holds, so that taking them in turn never hits one. */
const COLD_CHAINS = 600;
const IDLE_CONNECTIONS = { before: 1500, counted: 2000 };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '5' }, milliseconds: { type: 'string', default: '200' } },
});
const options = { rounds: Number(values.rounds), milliseconds: Number(values.milliseconds) };
const OTHERS = { memory: printMemory, server: printServerCost, start: printStartUp };
const names = [...ROWS.map(({ name }) => name), ...Object.keys(OTHERS)];
const wanted = (name) => positionals.length === 0 || positionals.includes(name);
const startWorkers = () => CONTENDERS.map(([stack, env]) => new Child(WORKER, [stack], { env }));
const identity = ({ keyPem, chainPem }) => ({ key: keyPem, cert: chainPem });

function filesFor(row) {
  const many = Array.from({ length: row.cold ? COLD_CHAINS : 0 }, (_, index) => {
    const issuer = issue({ subject: `Intermediate ${index}`, ca: true, issuer: pki.root });
    return identity(issue({ issuer, san: LOCAL_NAMES }));
  });
  return { ca: pki.root.pem, [row.key]: identity(pki[row.key]), many };
}

async function timeRow(workers, row, warmUp) {
  const files = filesFor(row);
  const able = [];
  for (const [index, worker] of workers.entries()) {
    if (!(await worker.ask('prepare', { row, files }))) continue;
    await worker.ask('time', { milliseconds: CONTENDERS[index][0] === 'tlsmith' ? warmUp : warmUp / 2 });
    able.push(worker);
  }
  const measurements = able.map((worker) => () => worker.ask('time', options));
  const medians = await alternate(measurements, options.rounds);
  return workers.map((worker) => medians[able.indexOf(worker)]);
}

async function printTimes(rows) {
  const workers = startWorkers();
  printHeading('µs of CPU, both ends', 'TCP', 'node:tls', '`evp`', 'times as fast', '`default`', 'times as fast');
  for (const row of rows) {
    const [tcp, node, evp, plain] = await timeRow(workers, row, WARM_UP_MS[row === rows[0] ? 'first' : 'later']);
    printRow(row.title, figure(tcp), figure(node), figure(evp), ratio(node, evp), figure(plain), ratio(node, plain));
  }
  for (const worker of workers) worker.stop();
}

/** The slope between two counts of connections, which leaves out what a process needs once. */
async function printMemory() {
  const row = { ...USUAL, work: 'idle' };
  const sizes = startWorkers().map(async (worker) => {
    await worker.ask('prepare', { row, files: filesFor(row) });
    const before = await worker.ask('grow', { steps: IDLE_CONNECTIONS.before });
    const after = await worker.ask('grow', { steps: IDLE_CONNECTIONS.counted });
    worker.stop();
    return (after - before) / IDLE_CONNECTIONS.counted / 1024;
  });
  const [tcp, node, evp, plain] = await Promise.all(sizes);
  printHeading('KiB resident, both ends', 'TCP', 'node:tls', '`evp`', 'share', '`default`', 'share');
  printRow(
    'Idle connection',
    figure(tcp),
    figure(node),
    figure(evp),
    ratio(evp, node),
    figure(plain),
    ratio(plain, node),
  );
}

const stranger = positionals.find((name) => !names.includes(name));
if (stranger !== undefined || !(options.rounds >= 1 && options.milliseconds >= 1)) {
  console.error(`Usage: npm run bench -- [--rounds N] [--milliseconds N] [${names.join(' ')}]`);
  process.exit(2);
}
console.log(`### Node ${process.versions.node}\n`);
console.log(
  `OpenSSL ${process.versions.openssl} inside; ${cpus().length} cores of ${cpus()[0].model.trim()}; medians of ${options.rounds} rounds.`,
);
const rows = ROWS.filter(({ name }) => wanted(name));
if (rows.length > 0) await printTimes(rows);
for (const [name, print] of Object.entries(OTHERS)) if (wanted(name)) await print(options);
