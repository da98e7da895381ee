// The fuzzing thread: mutates inputs, and keeps those that reach code which no other has.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';
import { Coverage } from './coverage.js';
import { Mutator } from './mutator.js';
import { MAX_INPUT_BYTES, Progress } from './progress.js';

/** Reading V8's counters costs as much as many runs, so it is done once for a batch. */
const BATCH = 256;

const url = pathToFileURL(workerData.module);
const coverage = new Coverage(url);
await coverage.start();
const target = await import(url);
const progress = new Progress(workerData.memory);
const reported = new Set();

async function runAll(inputs) {
  for (const input of inputs) {
    progress.begin(input);
    try {
      await target.run(Buffer.from(input));
    } catch (error) {
      const problem = error?.stack ?? String(error);
      const place = problem.match(/^ +at .*\.mjs.*/m)?.[0] ?? problem;
      if (!reported.has(place)) parentPort.postMessage({ input, problem });
      reported.add(place);
    }
  }
}

/** Halves a batch until it has each input that reaches new code. */
async function novelAmong(inputs) {
  await runAll(inputs);
  if (!(await coverage.hasGrown())) return [];
  if (inputs.length === 1) {
    coverage.accept();
    return inputs;
  }
  const half = inputs.length >> 1;
  return [...(await novelAmong(inputs.slice(0, half))), ...(await novelAmong(inputs.slice(half)))];
}

mkdirSync(workerData.corpus, { recursive: true });
const seeds = (await target.seeds()).map((seed) => Buffer.from(seed).subarray(0, MAX_INPUT_BYTES));
await coverage.hasGrown(); // What made the seeds does not count.
await runAll(seeds);
await coverage.hasGrown();
coverage.accept();
const earlier = readdirSync(workerData.corpus).map((name) => readFileSync(`${workerData.corpus}/${name}`));
const corpus = [...seeds, ...(await novelAmong(earlier))];
const mutator = new Mutator(workerData.seed, corpus, target.words);

for (const end = Date.now() + workerData.seconds * 1000; Date.now() < end; ) {
  for (const input of await novelAmong(Array.from({ length: BATCH }, () => mutator.next()))) {
    corpus.push(input);
    progress.keep();
    writeFileSync(`${workerData.corpus}/${createHash('sha256').update(input).digest('hex').slice(0, 16)}`, input);
  }
}
