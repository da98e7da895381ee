// The two commands as processes: what a handshake costs s_server, and how long s_client takes from start to exit.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import tls from 'node:tls';
import { fileURLToPath } from 'node:url';
import { pki } from '../test/support/pki.js';
import { HOST, tlsClient } from './ends.js';
import { alternate, figure, printHeading, printRow, ratio } from './figures.js';
import { USUAL } from './rows.js';
import { connected } from './workloads.js';

export const CLI = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const FLOOR = fileURLToPath(new URL('floor.cjs', import.meta.url));
const PINNED = ['-tls1_3', '-groups', USUAL.group, '-ciphersuites', USUAL.suite];
const WARM_UP_HANDSHAKES = 4000;
const ROUND_HANDSHAKES = 200;

async function freePort() {
  const server = createServer();
  await once(server.listen(0, HOST), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function handshake(client) {
  await once((await connected(client)).end().resume(), 'close');
}

async function startServer([program, ...args]) {
  const port = await freePort();
  const identity = ['-cert', pki.ec.certFile, '-key', pki.ec.keyFile, '-cert_chain', pki.inter.certFile];
  const words = [...args, 's_server', '-quiet', '-accept', `${HOST}:${port}`, ...identity, ...PINNED];
  const child = spawn(program, words, { stdio: ['pipe', 'ignore', 'inherit'] });
  process.once('exit', () => child.kill());
  const client = tlsClient(tls, USUAL, { ca: pki.root.pem }, port);
  for (let tries = 100; ; tries--) {
    try {
      await handshake(client);
      return { child, port, client };
    } catch (error) {
      if (error.code !== 'ECONNREFUSED' || tries === 0) throw error;
      await sleep(50);
    }
  }
}

/** Microseconds that the threads of a process have run for. Linux only. */
function cpuTime({ pid }) {
  const read = (task) => Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'latin1'), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, task) => sum + read(task), 0) / 1000;
}

async function costOfHandshake({ child, client }, count) {
  const before = cpuTime(child);
  for (let left = count; left > 0; left--) await handshake(client);
  return (cpuTime(child) - before) / count;
}

export async function printServerCost({ rounds }) {
  if (process.platform !== 'linux' || spawnSync('openssl', ['version']).error) {
    console.log('\nThe cost of s_server is not measured: it needs Linux and openssl.');
    return;
  }
  const servers = [await startServer(['openssl']), await startServer([process.execPath, CLI])];
  await costOfHandshake(servers[1], WARM_UP_HANDSHAKES);
  const measurements = servers.map((server) => () => costOfHandshake(server, ROUND_HANDSHAKES));
  const [theirs, ours] = await alternate(measurements, rounds);
  for (const { child } of servers) child.kill();
  printHeading('Server alone, µs of CPU', 'openssl s_server', 'tlsmith s_server', 'times as fast');
  printRow('Full TLS 1.3 handshake', figure(theirs), figure(ours), ratio(theirs, ours));
}

async function milliseconds(args) {
  const start = performance.now();
  const [status] = await once(spawn(process.execPath, args, { stdio: 'ignore' }), 'exit');
  if (status !== 0) throw new Error(`node ${args.join(' ')} ended with ${status}`);
  return performance.now() - start;
}

export async function printStartUp({ rounds }) {
  const server = tls.createServer({ key: pki.ec.keyPem, cert: pki.ec.chainPem, ecdhCurve: 'X25519' });
  server.on('secureConnection', (socket) => socket.on('error', () => {}).resume());
  await once(server.listen(0, HOST), 'listening');
  const echo = createServer((socket) => socket.pipe(socket));
  await once(echo.listen(0, HOST), 'listening');
  const client = [CLI, 's_client', '-connect', `${HOST}:${server.address().port}`];
  const trusting = [...client, '-CAfile', pki.root.certFile, '-verify_return_error'];
  const runs = {
    'X25519, one trusted root': [...trusting, '-groups', 'X25519'],
    'Default groups (a post-quantum key share), one trusted root': trusting,
    "Default groups, the system's roots": client,
    "The limit: only the calls to Node's `net` and `crypto`, with no TLS": [FLOOR, String(echo.address().port)],
  };
  const measurements = [['-e', '0'], ...Object.values(runs)].map((args) => () => milliseconds(args));
  const [bare, ...times] = await alternate(measurements, 4 * rounds);
  server.close();
  echo.close();
  printHeading('`s_client`, ms from start to exit', '`node -e 0`', 'the run', 'times as long');
  for (const [index, title] of Object.keys(runs).entries()) {
    printRow(title, figure(bare), figure(times[index]), ratio(times[index], bare));
  }
}
