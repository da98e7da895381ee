// What the system's trust store costs the first connection of a process, beside Node's own start-up.
import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { bundle } from '../test/support/bundle.js';
import { pki } from '../test/support/pki.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';

const ROUNDS = 31;

const script = bundle('bench/trust-look-up.js');
const base64 = (pem) => pem.replace(/-----[^-]+-----|\s/g, '');
const common = rootCertificates.find((pem) => new X509Certificate(pem).subject.endsWith('ISRG Root X1'));
const cases = {
  'A root that is there': ['--expose-gc', script, base64(common), true],
  'A root that is not': ['--expose-gc', script, base64(pki.root.pem), false],
};

// With NODE_EXTRA_CA_CERTS, Node would load its own roots as it starts.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const node = (args) => execFileSync(process.execPath, args, { env });

function timeStartUp() {
  const start = performance.now();
  node(['-e', '0']);
  return performance.now() - start;
}

const lookUps = Object.values(cases).map((args) => () => Number(node(args)));
const [startUp, ...times] = await alternate([timeStartUp, ...lookUps], ROUNDS);
printHeading('First look-up, ms', '`node -e 0`', 'The store', 'share');
for (const [index, title] of Object.keys(cases).entries()) {
  printRow(title, figure(startUp), figure(times[index]), ratio(times[index], startUp));
}
