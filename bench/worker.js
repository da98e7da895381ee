// One contender, with both ends in this process: worker.js tcp|node|tlsmith. It works only when the driver says so.
import { setTimeout as sleep } from 'node:timers/promises';
import { openEnds } from './ends.js';
import { WORKLOADS } from './workloads.js';

const [stack] = process.argv.slice(2);
let step;
let server;

const ORDERS = {
  /** False if this stack lacks the row's group. */
  async prepare({ row, files }) {
    server?.close();
    const { serve, prepare } = WORKLOADS[row.work];
    try {
      const ends = await openEnds(stack, row, files, serve);
      server = ends.server;
      step = await prepare(ends, row);
      return true;
    } catch (error) {
      if (stack === 'node' && /ECDH curve/.test(error.message)) return false;
      throw error;
    }
  },

  /** Microseconds of CPU time, user and system, on all threads, for one step. */
  async time({ milliseconds }) {
    const deadline = milliseconds * 1000;
    const start = process.cpuUsage();
    let spent = 0;
    let steps = 0;
    // The clock is read in ever larger batches, so that it costs the shortest steps nothing.
    for (let batch = 4; spent < deadline; batch = Math.ceil(steps / 4)) {
      for (let left = batch; left > 0; left--) await step();
      steps += batch;
      const { user, system } = process.cpuUsage(start);
      spent = user + system;
    }
    return spent / steps;
  },

  /** Resident bytes after that many more steps and a full collection. */
  async grow({ steps }) {
    for (let left = steps; left > 0; left--) await step();
    for (let pass = 0; pass < 3; pass++) {
      globalThis.gc();
      await sleep(50);
    }
    return process.memoryUsage.rss();
  },
};

process.on('message', async ({ order, ...details }) => process.send(await ORDERS[order](details)));
process.on('disconnect', () => process.exit());
