// Three differently configured servers and three scanners, for the comparison and for the benchmark.
// All run in a network namespace with nothing but a loopback of its own: as it starts, testssl.sh looks up a name and
// connects to OpenSSL's default port.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { NGINX_READY, nginxArgs, showing } from '../support/nginx.js';
import { pki } from '../support/pki.js';

export const PROGRAMS = ['sslscan', 'testssl', 'nginx', 'openssl', 'gnutls-serv', 'unshare', 'nsenter', 'ip'];

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const PORT = 8443;
const TARGET = `127.0.0.1:${PORT}`;
const PATIENCE = 900_000;
// With this variable Node parses every root as it starts, whatever it then runs.
const { NODE_EXTRA_CA_CERTS: _, ...INHERITED } = process.env;
const ENV = { ...INHERITED, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, NXCONNECT: '127.0.0.1:0' };

// The others are asked nothing that scan does not answer.
const SSLSCAN_QUESTIONS = ['--no-heartbleed', '--no-fallback', '--no-renegotiation', '--show-sigs'];
/** With these, scan is asked only what sslscan is. */
export const AS_SSLSCAN = ['-skip', 'alpn,resumption'];
const TESTSSL_QUESTIONS = ['--protocols', '--cipher-per-proto', '--server-preference', '--pfs'];

export const SERVERS = {
  'nginx, modern, two certificates': (folder) => {
    const site = `listen ${TARGET} ssl http2; ${showing(pki.ec)} ${showing(pki.rsa)} ssl_ecdh_curve X25519:prime256v1;
      ssl_ciphers ECDHE+AESGCM:ECDHE+CHACHA20; ssl_prefer_server_ciphers on;`;
    return { command: ['nginx', ...nginxArgs(folder, [site])], ready: NGINX_READY };
  },
  'OpenSSL, TLS 1.0 to 1.2, CBC': () => ({
    command: [
      ...['openssl', 's_server', '-accept', TARGET, '-www', '-cert', pki.rsa.certFile, '-key', pki.rsa.keyFile],
      ...['-min_protocol', 'TLSv1', '-max_protocol', 'TLSv1.2', '-groups', 'P-256:P-384', '-serverpref'],
      ...['-cipher', 'AES128-SHA:ECDHE-RSA-AES256-SHA:CAMELLIA128-SHA:ECDHE-RSA-AES128-GCM-SHA256:@SECLEVEL=0'],
    ],
    ready: /ACCEPT/,
  }),
  'GnuTLS, with RC4 and 3DES': () => {
    const priority = [
      'NONE:+VERS-TLS1.3:+VERS-TLS1.2:+AES-128-GCM:+AES-128-CCM:+3DES-CBC:+ARCFOUR-128:+AEAD:+SHA1:+ECDHE-RSA:+RSA',
      '+GROUP-SECP256R1:+GROUP-SECP521R1:+GROUP-X25519:+SIGN-RSA-SHA256:+SIGN-RSA-PSS-RSAE-SHA256:+SIGN-ECDSA-SHA256',
    ].join(':');
    const identity = ['--x509certfile', pki.rsa.chainFile, '--x509keyfile', pki.rsa.keyFile];
    return {
      command: ['gnutls-serv', '--http', '-a', '--port', PORT, '--priority', priority, ...identity],
      ready: /IPv4.*done/,
    };
  },
};

/** Resolves to the process once it has printed `ready`. */
function launch([program, ...args], ready) {
  const child = spawn(program, args.map(String), { env: ENV });
  return new Promise((resolve, reject) => {
    let said = '';
    const hear = (chunk) => {
      said = said.slice(-4096) + chunk;
      if (ready.test(said)) resolve(child);
    };
    child.stdout.on('data', hear);
    child.stderr.on('data', hear);
    child.on('error', reject).on('close', () => reject(new Error(`${args.join(' ')} ended: ${said}`)));
  });
}

/**
 * Starts one of SERVERS, and gives `work` a function for each scanner, and `run` for any command line that ends with
 * the server's address. Each resolves to the program's own output. With `relay`, they connect to a program that is
 * given its own port and the server's.
 */
export async function withServer(name, work, relay) {
  const folder = mkdtempSync(join(tmpdir(), 'tlsmith-'));
  const children = [];
  try {
    const holder = await launch(['unshare', '-rn', 'sh', '-c', 'ip link set lo up && echo ready && exec cat'], /ready/);
    children.push(holder);
    const enter = ['-t', String(holder.pid), '-n', '-U', '--preserve-credentials'];
    const { command, ready } = SERVERS[name](folder);
    children.push(await launch(['nsenter', ...enter, ...command], ready));
    if (relay) children.push(await launch(['nsenter', ...enter, ...relay(PORT + 1, PORT)], /ready/));
    const target = relay ? `127.0.0.1:${PORT + 1}` : TARGET;
    const run = async (...words) => {
      const running = promisify(execFile)('nsenter', [...enter, ...words, target], { env: ENV, timeout: PATIENCE });
      running.child.stdin.end();
      return (await running).stdout;
    };
    return await work({
      run,
      tlsmith: (...flags) => run(process.execPath, CLI, 'scan', '-json', '-CAfile', pki.root.certFile, ...flags),
      sslscan: () => run('sslscan', ...SSLSCAN_QUESTIONS, '--show-cipher-ids', '--xml=-'),
      async testssl() {
        const file = join(folder, 'testssl.json');
        rmSync(file, { force: true });
        const manners = ['--nodns', 'none', '--quiet', '--color', '0', '--warnings', 'off', '--mapping', 'no-openssl'];
        await run('testssl', ...manners, '--jsonfile', file, ...TESTSSL_QUESTIONS);
        return readFileSync(file, 'utf8');
      },
    });
  } finally {
    await Promise.all(children.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    rmSync(folder, { recursive: true, force: true });
  }
}
