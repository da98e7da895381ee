// What the system's trust store costs the first connection of a process, beside Node's own start-up.
import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { bundle } from '../test/support/bundle.js';
import { pki, saved } from '../test/support/pki.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';

const ROUNDS = 31;

const script = bundle('bench/trust-look-up.js');
const base64 = (pem) => pem.replace(/-----[^-]+-----|\s/g, '');
const common = rootCertificates.find((pem) => new X509Certificate(pem).subject.endsWith('ISRG Root X1'));
const cases = {
  'A file of one root': [
    '--expose-gc',
    script,
    base64(common),
    true,
    saved('root.pem', new X509Certificate(common).toString()),
  ],
  "The system's store, which has the root": ['--expose-gc', script, base64(common), true],
  "The system's store, which lacks it": ['--expose-gc', script, base64(pki.root.pem), false],
};

// With NODE_EXTRA_CA_CERTS, Node would load its own roots as it starts.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const timing = (args) => () => Number(execFileSync(process.execPath, args, { env }));
const START_UP = ['-p', 'const { user, system } = process.cpuUsage(); (user + system) / 1000'];

const [startUp, ...times] = await alternate([START_UP, ...Object.values(cases)].map(timing), ROUNDS);
printHeading('First look-up, ms of CPU', "Node's start-up", 'The store', 'Share', 'Share beyond one root');
for (const [index, title] of Object.keys(cases).entries()) {
  printRow(
    title,
    figure(startUp),
    figure(times[index]),
    ratio(times[index], startUp),
    ratio(times[index] - times[0], startUp),
  );
}
