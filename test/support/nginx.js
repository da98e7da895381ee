import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The directives with which a server block shows this certificate and its intermediates. */
export const showing = (leaf, file = leaf.chainFile) => `ssl_certificate ${file}; ssl_certificate_key ${leaf.keyFile};`;

/** What nginx prints once it listens. */
export const NGINX_READY = /using the "\w+" event method/;

/** Writes a configuration with these server blocks, and returns the arguments that run it in the foreground. */
export function nginxArgs(folder, servers) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${folder};`);
  // Started by root, it gives its folders to `user`, and in a user namespace there is no other. Otherwise that is ignored.
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; user root root; pid ${folder}/pid; error_log stderr notice; events {}
    http { access_log off; ${temporary.join(' ')} ssl_protocols TLSv1.2 TLSv1.3;
      ${servers.map((block) => `server { ${block} }`).join('\n')} }`,
  );
  return ['-e', 'stderr', '-p', folder, '-c', 'nginx.conf'];
}
