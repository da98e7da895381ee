// A real PostgreSQL on loopback, for the length of a test.
import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { absent, freePort, run, scratch, start } from './peers.js';
import { pki } from './pki.js';

const RELEASES = '/usr/lib/postgresql';
const programs = (existsSync(RELEASES) ? readdirSync(RELEASES) : [])
  .map((release) => join(RELEASES, release, 'bin'))
  .find((folder) => existsSync(join(folder, 'postgres')));

export const lacksPostgres = () => absent('PostgreSQL', programs);

/** It does not run as root, for which its package makes an account. */
function account() {
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  return process.getuid() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
}

/** Resolves to the port. Only TLS is let in: `postgres` as it is, and the user `client` by its certificate. */
export async function startPostgres({ tls = true } = {}) {
  const folder = scratch();
  const owner = { ...account(), cwd: folder };
  const give = (path) => owner.uid && chownSync(path, owner.uid, owner.gid);
  const put = (name, content) => {
    const path = join(folder, name);
    writeFileSync(path, content, { mode: 0o600 });
    give(path);
    return path;
  };
  give(folder);
  const data = join(folder, 'data');
  const made = await run(join(programs, 'initdb'), ['-D', data, '-U', 'postgres', '--no-sync', '--no-locale'], owner);
  if (made.status !== 0) throw new Error(`initdb failed: ${made.stderr}`);
  const settings = {
    port: await freePort(),
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    shared_buffers: '2MB',
    fsync: 'off',
    ssl: tls ? 'on' : 'off',
    ssl_cert_file: put('cert.pem', pki.ec.chainPem),
    ssl_key_file: put('key.pem', pki.ec.keyPem),
    ssl_ca_file: put('ca.pem', pki.root.pem),
    hba_file: put('hba.conf', 'hostssl all postgres 127.0.0.1/32 trust\nhostssl all client 127.0.0.1/32 cert\n'),
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const server = start(join(programs, 'postgres'), ['-D', data, ...flags], owner);
  // This way it ends its own children and frees its shared memory.
  onTestFinished(() => server.child.kill('SIGQUIT') && server.exited);
  await server.shows(/ready to accept connections/, 50_000);
  return settings.port;
}
