// How cost grows with the size of each input of test/limits. A ratio of about ten or less is growth in step.
import { pathToFileURL } from 'node:url';
import { bundle } from '../test/support/bundle.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';

const ROUNDS = 5;
const ROUND_MICROSECONDS = 60_000;
const { loadsWith, failureOf } = await import(pathToFileURL(bundle('test/limits/loads.js')));

/** Microseconds of CPU for one call. */
async function costOf(feed) {
  const start = process.cpuUsage();
  for (let calls = 1; ; calls++) {
    const failure = await failureOf(feed);
    if (failure) throw new Error(failure);
    const { user, system } = process.cpuUsage(start);
    if (user + system > ROUND_MICROSECONDS) return (user + system) / calls;
  }
}

printHeading('Input', 'Usual size', 'µs of CPU', 'Ten times the size', 'Ten times again');
for (const [name, { usual, large, prepare }] of loadsWith('usual')) {
  const measurements = [usual, 10 * usual, large ?? []]
    .flat()
    .map(prepare)
    .map((feed) => () => costOf(feed));
  await alternate(measurements, 2); // for the compiler
  const [small, tenfold, hundredfold] = await alternate(measurements, ROUNDS);
  printRow(name, figure(usual), figure(small), ratio(tenfold, small), ratio(hundredfold, tenfold));
}
