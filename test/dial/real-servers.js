// Debian's servers, each in a folder of its own on loopback until the running test ends. None of them looks up a name.
// Each function takes whether TLS is on, and resolves to the port.
import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { whenListening } from '../interop/listening.js';
import { absent, freePort, missing, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';

/** `configure` gets the place, and returns the arguments. Some servers read the files after giving up root. */
async function serve(program, configure, ready) {
  const folder = scratch();
  chmodSync(folder, 0o777);
  const file = (name, text) => {
    writeFileSync(join(folder, name), text, { mode: 0o644 });
    return join(folder, name);
  };
  const port = await freePort();
  const [cert, key] = [file('chain.pem', pki.rsa.chainPem), file('key.pem', pki.rsa.keyPem)];
  const server = start(program, configure({ folder, file, port, cert, key }));
  // They have children, which only the server itself knows.
  onTestFinished(() => server.child.kill() && server.exited);
  await (ready ? server.shows(ready) : Promise.race([whenListening(port), server.shows(/(?!)/)]));
  return port;
}

export const lacksMariadb = () => missing('mariadbd');

export const mariadb = (tls) =>
  serve(
    'mariadbd',
    ({ folder, port, cert, key }) => [
      ...['--no-defaults', '--user=nobody', `--datadir=${folder}`, `--socket=${folder}/socket`],
      ...['--bind-address=127.0.0.1', `--port=${port}`, '--skip-name-resolve', '--skip-grant-tables'],
      ...['--skip-innodb', '--default-storage-engine=Aria'],
      ...(tls ? [`--ssl-cert=${cert}`, `--ssl-key=${key}`] : ['--skip-ssl']),
    ],
    /ready for connections/,
  );

export const lacksSlapd = () => missing('slapd');

export const slapd = (tls) =>
  serve('slapd', ({ file, port, cert, key }) => {
    const settings = tls ? `TLSCertificateFile ${cert}\nTLSCertificateKeyFile ${key}\n` : '';
    return ['-d', '0', '-f', file('slapd.conf', `sasl-host localhost\n${settings}`), '-h', `ldap://127.0.0.1:${port}`];
  });

/** Both switch to accounts of their own. */
const lacksRoot = () => absent('the root account', process.getuid() === 0);

export const lacksExim = () => missing('exim4') || lacksRoot();

export const exim = (tls) =>
  serve('exim4', ({ folder, file, port, cert, key }) => {
    const settings = [
      'primary_hostname = mail.test',
      `spool_directory = ${folder}/spool`,
      `log_file_path = ${folder}/%s.log`,
      'keep_environment =',
      'host_lookup =',
      'rfc1413_hosts =',
      ...(tls ? [`tls_certificate = ${cert}`, `tls_privatekey = ${key}`] : ['tls_advertise_hosts =']),
    ];
    const listen = ['-bdf', '-oX', `127.0.0.1.${port}`, '-oP', `${folder}/pid`];
    return ['-C', file('exim.conf', `${settings.join('\n')}\n`), ...listen];
  });

const DOVECOT_SERVICES = { imap: 'imap-login', pop3: 'pop3-login', sieve: 'managesieve-login', lmtp: 'lmtp' };

export const lacksDovecot = (protocol) => () =>
  absent(`Dovecot's ${protocol}`, existsSync(`/usr/lib/dovecot/${DOVECOT_SERVICES[protocol]}`)) || lacksRoot();

export const dovecot = (protocol) => (tls) =>
  serve('dovecot', ({ folder, file, port, cert, key }) => {
    const unused = { imap: 'inet_listener imaps {\nport = 0\n}', pop3: 'inet_listener pop3s {\nport = 0\n}' };
    const settings = `base_dir = ${folder}/run
      state_dir = ${folder}/state
      log_path = /dev/stderr
      protocols = ${protocol}
      listen = 127.0.0.1
      ${tls ? `ssl_cert = <${cert}\nssl_key = <${key}` : 'ssl = no'}
      passdb {\ndriver = static\nargs = password=unused\n}
      service ${DOVECOT_SERVICES[protocol]} {
        inet_listener ${protocol} {\nport = ${port}\n}
        ${unused[protocol] ?? ''}
      }\n`;
    return ['-F', '-c', file('dovecot.conf', settings)];
  });
