import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { finish, identity, startClient, startServer, tlsmith } from '../../support/commands.js';
import { NGINX_READY, nginxArgs, showing } from '../../support/nginx.js';
import { freePort, missing, run, scratch, start } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const VERSIONS = [
  ['TLSv1.3', '-tls1_3'],
  ['TLSv1.2', '-tls1_2'],
];

describe.skipIf(missing('curl'))('curl', () => {
  const curl = ({ port }, path, ...args) =>
    run('curl', ['-qsS', '--noproxy', '*', '--cacert', pki.root.certFile, ...args, `https://127.0.0.1:${port}${path}`]);

  it.each(VERSIONS)('loads the page over %s, and shows a certificate at /renegcert', async (protocol, flag) => {
    const server = await startServer(tlsmith, [...identity(), '-CAfile', pki.bundleFile, '-www', flag]);
    const page = await curl(server, '/');
    expect(page).toMatchObject({ status: 0, stderr: '' });
    expect(page.stdout).toContain(`<h1>Connected with ${protocol}</h1>`);
    const asked = await curl(server, '/renegcert', '--cert', pki.client.certFile, '--key', pki.client.keyFile);
    expect(asked.stdout).toContain('CN=client (ok)');
  });

  it('downloads a large file unchanged', async () => {
    const cwd = scratch();
    const content = randomBytes(30 << 20);
    writeFileSync(join(cwd, 'large.bin'), content);
    const server = await startServer(tlsmith, [...identity(), '-WWW'], { cwd });
    expect(await curl(server, '/large.bin', '-o', join(cwd, 'copy'))).toMatchObject({ status: 0 });
    expect(readFileSync(join(cwd, 'copy')).equals(content)).toBe(true);
  });
});

describe.skipIf(missing('chromium'))('Chromium', () => {
  it.each(VERSIONS)('loads the page over %s', async (protocol, flag) => {
    const { port } = await startServer(tlsmith, [...identity(), '-www', flag]);
    const { stdout } = await run('chromium', [
      ...'headless disable-gpu disable-quic no-first-run no-proxy-server dump-dom'
        .split(' ')
        .map((name) => `--${name}`),
      ...'background-networking component-update sync'.split(' ').map((name) => `--disable-${name}`),
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
      `--user-data-dir=${scratch()}`,
      `--ignore-certificate-errors-spki-list=${createHash('sha256').update(pki.ec.spki).digest('base64')}`,
      `https://127.0.0.1:${port}/`,
    ]);
    expect(stdout).toContain(`<h1>Connected with ${protocol}</h1>`);
    expect(stdout).toContain('(GREASE)');
    expect(stdout).toContain(protocol === 'TLSv1.3' ? '<td>X25519MLKEM768 (post-quantum)</td>' : '<td>x25519</td>');
  });
});

describe.skipIf(missing('nginx'))('nginx', () => {
  async function startNginx() {
    const port = await freePort();
    const page = 'location / { return 200 "served over $ssl_protocol to $ssl_server_name"; }';
    const site = `listen 127.0.0.1:${port} ssl; ${showing(pki.ec)} ${page}`;
    await start('nginx', nginxArgs(scratch(), [site])).shows(NGINX_READY);
    return { port };
  }

  it.each(VERSIONS)('serves s_client a page over %s', async (protocol, flag) => {
    const args = [flag, '-quiet', '-servername', 'localhost', '-verify_hostname', 'localhost', '-verify_return_error'];
    const { status, stdout } = await finish(startClient(tlsmith, await startNginx(), args), 'GET / HTTP/1.0\r\n\r\n');
    expect(stdout).toMatch(new RegExp(`^HTTP/1.1 200 OK\r\n[^]*\r\n\r\nserved over ${protocol} to localhost$`));
    expect(status).toBe(0);
  });
});
