// The commands, ended in the ways that they are in real use.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pki } from '../../test/support/pki.js';
import { CLI } from '../commands.js';
import { HOST } from '../ends.js';

/** `limit` is a shell command that runs first. */
function start(args, cwd, limit = ':') {
  const child = spawn('sh', ['-c', `${limit}; exec "$@"`, 'sh', process.execPath, CLI, ...args], { cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].on('data', (bytes) => (output[name] += bytes));
  child.stdin.on('error', () => {});
  process.once('exit', () => child.kill());
  const exited = once(child, 'close').then(([status, signal]) => {
    assert.doesNotMatch(output.stderr, /^\s+at /m, 'a stack trace was printed');
    return status ?? signal;
  });
  const shows = async (pattern) => {
    while (!pattern.test(output.stdout)) await once(child.stdout, 'data');
    return output.stdout.match(pattern);
  };
  return { child, output, exited, shows };
}

export async function startReverser() {
  const identity = ['-cert', pki.ec.certFile, '-key', pki.ec.keyFile, '-cert_chain', pki.inter.certFile];
  const server = start(['s_server', '-accept', `${HOST}:0`, '-rev', '-handshake_timeout', '1', ...identity]);
  const [, port] = await server.shows(/^ACCEPT .*:(\d+)$/m);
  return { ...server, port: Number(port) };
}

function assertWholeFiles(folder) {
  for (const name of readdirSync(folder)) {
    const whole = {
      session: /^-----BEGIN[^-]+-----[^-]+-----END[^-]+-----\n$/,
      keys: /^(#.*\n)?(\w+ \w{64} (\w{64}|\w{96})\n)*$/,
    }[name];
    assert.ok(whole, `${name} was left behind`);
    assert.match(readFileSync(join(folder, name), 'latin1'), whole);
  }
}

const ENDINGS = {
  async 'a closed pipe'(client) {
    await client.shows(/Session Ticket arrived/);
    client.child.stdout.destroy();
    const typing = setInterval(() => client.child.stdin.write('more\n'), 10);
    assert.ok([0, 1].includes(await client.exited.finally(() => clearInterval(typing))));
  },
  async 'Ctrl-C'(client) {
    await client.shows(/Verification/);
    client.child.kill('SIGINT');
    assert.ok([130, 'SIGINT'].includes(await client.exited));
  },
  async 'a full disk'(client) {
    assert.equal(await client.exited, 1);
    assert.match(client.output.stderr, /^tlsmith: cannot write /m);
  },
};

/** Ends s_client in each way while it writes a session file and a key log. A size limit stands in for the full disk. */
export async function endClients(port) {
  for (const [name, end] of Object.entries(ENDINGS)) {
    const folder = mkdtempSync(join(tmpdir(), 'tlsmith-soak-'));
    const args = ['s_client', '-connect', `${HOST}:${port}`, '-sess_out', 'session', '-keylogfile', 'keys'];
    try {
      await end(start(args, folder, name === 'a full disk' ? 'ulimit -f 1' : undefined));
      assertWholeFiles(folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
  return Object.keys(ENDINGS);
}
