// One contender, with both ends in this process: worker.js tcp|node|tlsmith. It works only when the driver says so.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { openEnds } from './ends.js';
import { WORKLOADS } from './workloads.js';

const [stack] = process.argv.slice(2);
let step;
/** Each round starts where the last ended, so that what the collector does between them is counted. */
let mark = process.cpuUsage();

function spentSinceMark() {
  const { user, system } = process.cpuUsage(mark);
  return user + system;
}

/** Microseconds that the thread of the event loop has run for. Linux only. */
function loopTime() {
  return Number.parseInt(readFileSync(`/proc/self/task/${process.pid}/schedstat`, 'latin1'), 10) / 1000;
}

async function repeat(steps) {
  for (let left = steps; left > 0; left--) await step();
}

const ORDERS = {
  /** False if this stack lacks the row's group. */
  async prepare({ row, files }) {
    const { serve, prepare } = WORKLOADS[row.work];
    try {
      step = await prepare(await openEnds(stack, row, files, serve), row);
      return true;
    } catch (error) {
      if (stack === 'node' && /ECDH curve/.test(error.message)) return false;
      throw error;
    }
  },

  async warmUp({ steps }) {
    await repeat(steps);
    mark = process.cpuUsage();
    return true;
  },

  /** Microseconds of CPU time, user and system, on all threads, for each of the first steps, with the loading. */
  async begin({ steps, ...details }) {
    mark = process.cpuUsage();
    await ORDERS.prepare(details);
    await repeat(steps);
    return spentSinceMark() / steps;
  },

  /** The same for a step, over as many as take that long. */
  async time({ milliseconds }) {
    let spent = 0;
    let steps = 0;
    // The clock is read in ever larger batches, so that it costs the shortest steps nothing.
    for (let batch = 4; spent < milliseconds * 1000; batch = Math.ceil(steps / 4)) {
      await repeat(batch);
      steps += batch;
      spent = spentSinceMark();
    }
    mark = process.cpuUsage();
    return spent / steps;
  },

  /** Microseconds of the event loop's own thread for a step, with `width` of them under way at once. */
  async crowd({ steps, width }) {
    const before = loopTime();
    await Promise.all(Array.from({ length: width }, () => repeat(steps)));
    return (loopTime() - before) / steps / width;
  },

  /** Resident bytes after that many more steps and a full collection. */
  async grow({ steps }) {
    await repeat(steps);
    for (let pass = 0; pass < 3; pass++) {
      globalThis.gc();
      await sleep(50);
    }
    return process.memoryUsage.rss();
  },
};

// V8 makes no full collection for the sake of buffers until it has made one, as any real program has.
globalThis.gc();
process.on('message', async ({ order, ...details }) => process.send(await ORDERS[order](details)));
process.on('disconnect', () => process.exit());
