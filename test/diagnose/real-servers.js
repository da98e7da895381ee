// OpenSSL, GnuTLS and nginx for the length of a test. Each function resolves to the port.
import { GNUTLS } from '../interop/others.js';
import { identity, openssl, startServer } from '../support/commands.js';
import { NGINX_READY, nginxArgs } from '../support/nginx.js';
import { freePort, missing, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';

export const lacksServers = missing('openssl', 'gnutls-serv', 'nginx');

export async function opensslServer(args = [], leaf = pki.ec) {
  return (await startServer(openssl, [...identity(leaf), '-www', ...args])).port;
}

/** A NULL cipher or RSA-PSK among its priorities would turn TLS 1.3 off. */
export async function gnutlsServer({ priority = '', ...options }) {
  return (await GNUTLS.serve({ ...options, priority: `:-NULL:-RSA-PSK:-ANON-DH:-ANON-ECDH${priority}` })).port;
}

/** Each of `sites` is a server block, and begins with the rest of its `listen` line, such as `ssl;`. */
export async function nginxServer(...sites) {
  const port = await freePort();
  const blocks = sites.map((site) => `listen 127.0.0.1:${port} ${site}`);
  await start('nginx', nginxArgs(scratch(), blocks)).shows(NGINX_READY);
  return port;
}
