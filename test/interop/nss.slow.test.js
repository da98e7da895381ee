import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { suiteByName } from '../../src/wire/suites.js';
import { finish, startClient, tlsmith } from '../support/commands.js';
import { freePort, missing, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { whenListening } from './listening.js';
import { asServer, only, ourClient, reads, shown } from './ours.js';

const SUITES = ['AES128-SHA', 'AES256-SHA', 'DES-CBC3-SHA', 'DHE-RSA-AES128-SHA'];
const REQUEST = 'GET / HTTP/1.0\r\n\r\n';

const suiteCode = (name) => `:${suiteByName(name).id.toString(16).padStart(4, '0')}`;
const suiteFlag = (...names) => ['-c', names.map(suiteCode).join('')];

/** A database that trusts the root, and has `pki.rsa` under the nickname `leaf`. */
function database() {
  const folder = scratch();
  const bundle = join(folder, 'leaf.p12');
  const run = (program, ...args) => execFileSync(program, args, { stdio: 'pipe' });
  run(
    'openssl',
    'pkcs12',
    '-export',
    '-in',
    pki.rsa.chainFile,
    '-inkey',
    pki.rsa.keyFile,
    '-name',
    'leaf',
    '-passout',
    'pass:',
    '-out',
    bundle,
  );
  run('certutil', '-N', '-d', folder, '--empty-password');
  run('certutil', '-A', '-d', folder, '-n', 'root', '-t', 'CT,,', '-i', pki.root.certFile);
  run('pk12util', '-d', folder, '-i', bundle, '-W', '');
  return ['-d', folder, '-n', 'leaf', '-V', 'ssl3:ssl3'];
}

async function selfserv(...args) {
  const port = await freePort();
  start('selfserv', [...database(), '-p', port, ...suiteFlag(...SUITES), ...args]);
  await whenListening(port);
  return { port };
}

const TSTCLNT = { call: (port, { args }) => start('tstclnt', [...database(), '-h', '127.0.0.1', '-p', port, ...args]) };

describe.skipIf(missing('selfserv', 'tstclnt', 'certutil', 'pk12util', 'openssl'))('SSL 3.0 with NSS', () => {
  async function fetchPage({ port }, options) {
    const socket = ourClient(port, { ...only('SSLv3'), legacyServerConnect: true, ...options });
    socket.write(REQUEST);
    await reads(socket, 'HTTP/1.0 200 OK');
    return socket.end();
  }

  it.each(SUITES)('our client fetches a page with %s, showing a certificate', async (ciphers) => {
    const socket = await fetchPage(await selfserv('-r', '-r'), { ciphers, ...shown(pki.clientRsa) });
    expect([socket.getProtocol(), socket.getCipher().name, socket.authorized]).toEqual(['SSLv3', ciphers, true]);
  });

  it.each(SUITES)('our server answers with %s, and verifies the client', async (ciphers) => {
    const options = { ...only('SSLv3'), ...shown(pki.rsa), ciphers, requestCert: true };
    const outcome = await asServer(TSTCLNT, { args: suiteFlag(ciphers) }, options);
    expect(outcome).toMatchObject({ version: 'SSLv3', suite: suiteByName(ciphers).name, authorized: true });
  });

  it('[s_client -ssl3] reaches the server with no other flag', async () => {
    const { stdout } = await finish(startClient(tlsmith, await selfserv(), ['-ssl3', '-ign_eof']), REQUEST);
    expect(stdout).toMatch(/Protocol {2}: SSLv3[\s\S]*HTTP\/1.0 200 OK/);
  });

  it('is refused in both roles unless it is named', async () => {
    await expect(fetchPage(await selfserv(), only(undefined))).rejects.toMatchObject({ name: 'TlsError' });
    await expect(asServer(TSTCLNT, { args: [] }, shown(pki.rsa))).rejects.toMatchObject({
      code: 'ERR_SSL_UNSUPPORTED_PROTOCOL',
    });
  });
});
