// The time that scan, sslscan and testssl.sh take, from start to exit, on the same servers: scan.js [--no-testssl]
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { AS_SSLSCAN, SERVERS, withServer } from '../test/diagnose/scanners.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';

const ROUNDS = 51;
/** Those runs are long, and mostly waiting, which varies little. */
const DISTANT_ROUNDS = 5;
const ROUND_TRIP = 20;
const RELAY = fileURLToPath(new URL('distance.js', import.meta.url));

const { values } = parseArgs({ options: { 'no-testssl': { type: 'boolean' } } });

const timed = (tool) => async () => {
  const begun = performance.now();
  await tool();
  return (performance.now() - begun) / 1000;
};

async function measure(label, tools, rounds, withTestssl) {
  const contenders = [tools.tlsmith, () => tools.tlsmith(...AS_SSLSCAN), tools.sslscan];
  const [all, same, sslscan] = await alternate(contenders.map(timed), rounds);
  const testssl = withTestssl ? await timed(tools.testssl)() : undefined;
  const ratios = [ratio(sslscan, same), ratio(sslscan, all), ratio(testssl, all)];
  printRow(label, ...[all, same, sslscan, testssl].map(figure), ...ratios);
}

const distant = (port, serverPort) => [process.execPath, RELAY, port, serverPort, ROUND_TRIP];

console.log(
  `Node ${process.version}. Seconds: the median of ${ROUNDS} alternating runs (${DISTANT_ROUNDS} at a distance), and one run of testssl.sh.`,
);
const SECONDS = ['scan, all questions', "scan, sslscan's questions", 'sslscan', 'testssl.sh'];
printHeading('Server', ...SECONDS, "sslscan ÷ scan, sslscan's questions", 'sslscan ÷ scan', 'testssl.sh ÷ scan');
for (const name of Object.keys(SERVERS)) {
  await withServer(name, (tools) => measure(name, tools, ROUNDS, !values['no-testssl']));
  await withServer(name, (tools) => measure(`the same, ${ROUND_TRIP} ms away`, tools, DISTANT_ROUNDS, false), distant);
}
