// Load and bad peers on loopback, as docs/performance.md describes: run.js [--scale FRACTION] [phase...]
import assert from 'node:assert/strict';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { pki } from '../../test/support/pki.js';
import { Child, ORDER_LIMIT_MS } from '../child.js';
import { figure } from '../figures.js';
import { endClients, startReverser } from './commands.js';
import { buildProduct, PRODUCT } from './product.js';
import { FAULTS, PARTS, relay } from './relay.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' } },
});
const scaled = (count) => Math.ceil(count * Number(values.scale));

const MIB = 1 << 20;
const BATCH = 2500;
/** The heap and the compiler are still growing for about this many handshakes. */
const SETTLING = 20_000;
/** After this long a silence, both ends give up on a peer. */
const PATIENCE_MS = 1000;
/** What the second half of the handshakes may add. A leak of 170 bytes each, or 20 in the heap, would exceed it. */
const MAX_GROWTH = { rss: 16 * MIB, heap: 2 * MIB };
/** `evp` has one context for each of its algorithms. */
const MAX_CIPHER_CONTEXTS = 3;

const ca = pki.root.pem;
const SERVER = { key: pki.ec.keyPem, cert: pki.ec.chainPem, ca, ecdhCurve: 'X25519:P-256' };
const ASKING = { ...SERVER, requestCert: true };
const CLIENT = { ca, key: pki.client.keyPem, cert: pki.client.chainPem, ecdhCurve: 'X25519:P-256' };
const KINDS = [
  { name: 'TLS 1.3', options: CLIENT },
  { name: 'TLS 1.3 resumed', options: CLIENT, resume: true },
  { name: 'TLS 1.2', options: { ...CLIENT, maxVersion: 'TLSv1.2' } },
  { name: 'TLS 1.2 resumed', options: { ...CLIENT, maxVersion: 'TLSv1.2' }, resume: true },
  { name: 'TLS 1.3 with a retry', options: { ...CLIENT, ecdhCurve: 'P-384:X25519' } },
];
const [USUAL] = KINDS;

const mebibytes = (bytes) => `${figure(bytes / MIB)} MiB`;

/** Fails each kind of conversation at each record, while good clients go on. Resolves to the number of faults. */
async function breakEverywhere(clients, port, serveGoodClient, patient = false) {
  let faults = 0;
  for (const kind of KINDS) {
    const attempt = async (points) => {
      const relays = await Promise.all(points.map((point) => relay(port, { ...point, patient })));
      const ports = relays.map((each) => each.port);
      await Promise.all([clients.ask('attempt', { ports, kind, patience: PATIENCE_MS }), serveGoodClient()]);
      return Promise.all(relays.map(({ finish }) => finish()));
    };
    const [records] = await attempt([{}]).then(() => attempt([{}]));
    assert.ok(records > 6, `a whole conversation of ${kind.name} had only ${records} records`);
    const points = Array.from({ length: records }, (_, record) =>
      Object.keys(PARTS).flatMap((part) => Object.keys(FAULTS).map((fault) => ({ record, part, fault }))),
    );
    faults += (await attempt(points.flat())).length;
  }
  return faults;
}

const PHASES = {
  async hold({ server, clients, good, port }) {
    const before = await server.ask('census');
    const count = await clients.ask('hold', { port, kind: USUAL, count: scaled(10_000) });
    const { rss } = await server.ask('census');
    await good(port);
    await clients.ask('release');
    return `${figure(count)} connections held at once, each used twice; the server grew by ${mebibytes(rss - before.rss)}`;
  },

  async churn({ server, clients, port }) {
    const count = Math.ceil(Math.max(2 * SETTLING, scaled(200_000)) / 4 / BATCH) * BATCH;
    const samples = [];
    let resumed = 0;
    while (samples.length < 4) {
      for (let left = count; left > 0; left -= BATCH) {
        resumed += await clients.ask('converse', { port, kinds: KINDS.slice(0, 4), count: BATCH, width: 32 });
      }
      samples.push({ server: await server.ask('census'), clients: await clients.ask('census') });
    }
    const lines = ['server', 'clients'].flatMap((end) =>
      Object.entries(MAX_GROWTH).map(([measure, most]) => {
        const series = samples.map((sample) => sample[end][measure]);
        const line = `${end} ${measure} after each quarter: ${series.map(mebibytes).join(', ')}`;
        assert.ok(series[3] - series[1] < most, line);
        return line;
      }),
    );
    return [`${figure(4 * count)} handshakes, ${figure(resumed)} of them resumed`, ...lines].join('\n  ');
  },

  async faults({ clients, good, port, impatientPort }) {
    const faults = await breakEverywhere(clients, impatientPort, () => good(port));
    return `${faults} conversations stalled, reset or closed before or inside a record; both ends let go of each`;
  },

  async deaf({ server, clients, good, port }) {
    const limit = 64 * MIB;
    const count = 50;
    const before = await server.ask('census');
    const most = await clients.ask('flood', { port, kind: USUAL, count, limit });
    const each = ((await server.ask('census')).heap - before.heap) / count;
    assert.ok(most < limit && each < MIB, `a client wrote ${mebibytes(most)}, and the server keeps ${mebibytes(each)}`);
    await good(port);
    await clients.ask('abandon');
    return `${count} clients that never read were all held up; the server keeps ${figure(each / 1024)} KiB for each`;
  },

  async commands({ clients, good }) {
    const watchdog = setTimeout(() => assert.fail('a command hangs'), ORDER_LIMIT_MS);
    const reverser = await startReverser();
    const faults = await breakEverywhere(clients, reverser.port, () => good(reverser.port), true);
    const endings = await endClients(reverser.port);
    reverser.child.kill('SIGINT');
    assert.ok([0, 130, 'SIGINT'].includes(await reverser.exited));
    clearTimeout(watchdog);
    return `s_server outlived ${faults} faults; s_client ended cleanly on ${endings.join(', ')}`;
  },
};

/** Waits until a process is back to what it had when idle. */
async function assertNothingLeft(name, end, idle) {
  const expected = { uncollected: 0, nativeKeys: 0, descriptors: idle.descriptors, timers: idle.timers };
  for (let tries = 30; ; tries--) {
    const { uncollected, nativeKeys, descriptors, timers, cipherContexts, failures } = await end.ask('census');
    assert.deepEqual(
      Object.keys(failures).filter((code) => code.startsWith('NOT')),
      [],
    );
    assert.ok(cipherContexts <= MAX_CIPHER_CONTEXTS, `the ${name} has ${cipherContexts} cipher contexts`);
    const left = { uncollected, nativeKeys, descriptors, timers };
    if (isDeepStrictEqual(left, expected)) return;
    if (tries === 0) assert.deepEqual({ [name]: left }, { [name]: expected });
  }
}

if (!(Number(values.scale) > 0) || positionals.some((name) => !Object.hasOwn(PHASES, name))) {
  console.error(`Usage: npm run soak -- [--scale FRACTION] [${Object.keys(PHASES).join(' ')}]`);
  process.exit(2);
}
await buildProduct();
const [server, clients, bystander] = [0, 1, 2].map(() => new Child(new URL('end.js', import.meta.url), [PRODUCT.href]));
const stage = {
  server,
  clients,
  port: await server.ask('listen', { options: SERVER }),
  impatientPort: await server.ask('listen', { options: ASKING, patience: PATIENCE_MS }),
  good: (port) => bystander.ask('converse', { port, kinds: [USUAL], count: 20, width: 2 }),
};
// Node opens a spare descriptor with its first socket.
await clients.ask('converse', { port: stage.port, kinds: KINDS, count: KINDS.length, width: 1 });
const idle = { server: await server.ask('census'), clients: await clients.ask('census') };
for (const name of positionals.length > 0 ? positionals : Object.keys(PHASES)) {
  const began = performance.now();
  const result = await PHASES[name](stage);
  for (const end of ['server', 'clients']) await assertNothingLeft(end, stage[end], idle[end]);
  console.log(`${name} (${Math.round((performance.now() - began) / 1000)} s): ${result}`);
}
console.log('No socket, descriptor, timer, cipher context or native key was left after any phase.');
for (const end of [server, clients, bystander]) end.stop();
