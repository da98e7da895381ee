// Coverage-guided fuzzing: npm run fuzz -- [--seconds N] [--seed N] [TARGET...]. See docs/testing.md.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { bundle } from '../test/support/bundle.js';
import makeRunFolder from '../test/support/run-folder.js';
import { Progress } from './progress.js';

const CORPUS = 'node_modules/.cache/fuzz';
const FINDINGS = 'test/fuzz/findings';
const MAX_HEAP_MB = 512;
/** Processor time, so that a busy machine makes no false finding. */
const MAX_SECONDS_PER_INPUT = 3;

const cpuSeconds = () => Object.values(process.cpuUsage()).reduce((sum, time) => sum + time) / 1e6;

function record(target, input, problem) {
  const path = `${FINDINGS}/${target}.${createHash('sha256').update(input).digest('hex').slice(0, 8)}`;
  mkdirSync(FINDINGS, { recursive: true });
  writeFileSync(path, input);
  console.log(`${path}: ${problem}`);
  process.exitCode = 1;
}

/** Calls `onStuck` when one input has had too much time. Returns the timer. */
function watch(progress, onStuck) {
  let last = {};
  return setInterval(() => {
    if (progress.runs !== last.runs || progress.runs === 0) last = { runs: progress.runs, at: cpuSeconds() };
    else if (cpuSeconds() - last.at > MAX_SECONDS_PER_INPUT) onStuck();
  }, 500);
}

async function fuzz(target, seconds, seed) {
  const progress = new Progress();
  const started = cpuSeconds();
  const worker = new Worker(new URL('loop.js', import.meta.url), {
    workerData: {
      module: bundle(`fuzz/targets/${target}.js`),
      corpus: `${CORPUS}/${target}`,
      memory: progress.memory,
      seconds,
      seed,
    },
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
  });
  const watchdog = watch(progress, () => {
    record(target, progress.input, `still running after ${MAX_SECONDS_PER_INPUT} s`);
    worker.terminate();
  });
  worker.on('message', ({ input, problem }) => record(target, input, problem));
  worker.on('error', (error) => {
    if (progress.runs === 0) throw error;
    record(target, progress.input, error.stack);
  });
  await new Promise((done) => worker.on('exit', done));
  clearInterval(watchdog);
  const spent = Math.round(cpuSeconds() - started);
  console.log(`${target}: ${progress.runs} runs in ${spent} s of processor time, ${progress.kept} new inputs kept`);
}

const options = { seconds: { type: 'string', default: '300' }, seed: { type: 'string', default: `${Date.now()}` } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const targets = readdirSync('fuzz/targets').map((file) => file.replace(/\.js$/, ''));
if (positionals.some((name) => !targets.includes(name)) || !(values.seconds > 0)) {
  console.error(`Usage: npm run fuzz -- [--seconds N] [--seed N] [TARGET...]\nTargets: ${targets.join(' ')}`);
  process.exit(2);
}
process.once('exit', makeRunFolder());
console.log(`seed ${values.seed}`);
for (const target of positionals.length > 0 ? positionals : targets) {
  await fuzz(target, Number(values.seconds), Number(values.seed));
}
