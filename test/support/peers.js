import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve as resolvePath } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** The path of a program, or undefined. */
export function which(program) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => resolvePath(folder, program)).find((path) => existsSync(path));
}

/** For `skipIf`: says aloud that `what` is absent. In CI nothing may be. */
export function absent(what, isPresent) {
  if (isPresent) return false;
  if (process.env.CI) throw new Error(`${what} is missing, and no test may skip in CI`);
  process.stderr.write(`skipping the tests that need ${what}: it is not installed\n`);
  return true;
}

/** `describe.skipIf(missing('gnutls-cli'))(...)` */
export function missing(...programs) {
  return programs.some((program) => absent(program, which(program)));
}

/** A folder that is removed when the running test ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'tlsmith-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Listens on loopback until the running test ends, and resolves to the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

/** A loopback port that was free a moment ago, for peers that cannot choose their own. */
export async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Starts a program and ends it with the running test. Output is kept as latin1 text. */
export function start(program, args, options = {}) {
  const child = spawn(which(program) ?? program, args.map(String), options);
  const watchers = new Set();
  const peer = {
    child,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([status, signal]) => status ?? signal),
    type: (text) => child.stdin.write(text),
    /** Resolves to the match once either stream shows the pattern. */
    shows: (pattern, patience = 20_000) =>
      new Promise((resolve, reject) => {
        const giveUp = () => reject(new Error(`${program} never showed ${pattern}:\n${peer.stdout}\n${peer.stderr}`));
        const timer = setTimeout(giveUp, patience).unref();
        const look = () => {
          const match = peer.stdout.match(pattern) ?? peer.stderr.match(pattern);
          if (!match) return;
          clearTimeout(timer);
          watchers.delete(look);
          resolve(match);
        };
        watchers.add(look);
        peer.exited.then(giveUp, reject);
        look();
      }),
  };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.on('data', (chunk) => {
      peer[name] += chunk.toString('latin1');
      for (const look of watchers) look();
    });
  }
  child.stdin?.on('error', () => {}); // a peer may exit before it has read its input
  onTestFinished(() => child.kill('SIGKILL'));
  return peer;
}

/** Runs a program to its end: `{ status, stdout, stderr }`. */
export async function run(program, args, { input = '', ...options } = {}) {
  const peer = start(program, args, options);
  peer.child.stdin.end(input);
  return { status: await peer.exited, stdout: peer.stdout, stderr: peer.stderr };
}

export const startTlsmith = (args, options) => start(process.execPath, [CLI, ...args], options);
export const runTlsmith = (args, options) => run(process.execPath, [CLI, ...args], options);
