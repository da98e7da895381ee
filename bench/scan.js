// The time that scan, sslscan and testssl.sh take, from start to exit, on the same servers: scan.js [--no-testssl]
import { parseArgs } from 'node:util';
import { SERVERS, withServer } from '../test/diagnose/scanners.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';

const ROUNDS = 9;

const { values } = parseArgs({ options: { 'no-testssl': { type: 'boolean' } } });

const timed = (tool) => async () => {
  const begun = performance.now();
  await tool();
  return (performance.now() - begun) / 1000;
};

console.log(`Node ${process.version}. Seconds: the median of ${ROUNDS} alternating runs, and one run of testssl.sh.`);
printHeading('Server', 'tlsmith', 'sslscan', 'testssl.sh', 'sslscan ÷ tlsmith', 'testssl.sh ÷ tlsmith');
for (const name of Object.keys(SERVERS)) {
  await withServer(name, async (tools) => {
    const [ours, sslscan] = await alternate([timed(tools.tlsmith), timed(tools.sslscan)], ROUNDS);
    const testssl = values['no-testssl'] ? undefined : await timed(tools.testssl)();
    printRow(name, ...[ours, sslscan, testssl].map(figure), ratio(sslscan, ours), ratio(testssl, ours));
  });
}
