import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { suiteByName } from '../../src/wire/suites.js';
import { finish, startClient, tlsmith } from '../support/commands.js';
import { freePort, missing, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { whenListening } from './listening.js';
import { FFDHE_GROUPS } from './others.js';
import { asServer, only, ourClient, reads, shown } from './ours.js';

const SUITES = ['AES128-SHA', 'AES256-SHA', 'DES-CBC3-SHA', 'DHE-RSA-AES128-SHA'];
const REQUEST = 'GET / HTTP/1.0\r\n\r\n';

const suiteCode = (name) => `:${suiteByName(name).id.toString(16).padStart(4, '0')}`;
const suiteFlag = (...names) => ['-c', names.map(suiteCode).join('')];

/** The flags for a database that trusts the root, and has `leaf` under that nickname. */
function database(leaf) {
  const folder = scratch();
  const bundle = join(folder, 'leaf.p12');
  const run = (program, ...args) => execFileSync(program, args, { stdio: 'pipe' });
  const files = ['-in', leaf.chainFile, '-inkey', leaf.keyFile, '-out', bundle];
  run('openssl', 'pkcs12', '-export', '-name', 'leaf', '-passout', 'pass:', ...files);
  run('certutil', '-N', '-d', folder, '--empty-password');
  run('certutil', '-A', '-d', folder, '-n', 'root', '-t', 'CT,,', '-i', pki.root.certFile);
  run('pk12util', '-d', folder, '-i', bundle, '-W', '');
  return ['-d', folder];
}

async function selfserv(args, leaf = pki.rsa) {
  const port = await freePort();
  start('selfserv', [...database(leaf), leaf === pki.dsa ? '-S' : '-n', 'leaf', '-p', port, ...args]);
  await whenListening(port);
  return { port };
}

const TSTCLNT = {
  call: (port, { args }) =>
    start('tstclnt', [...database(pki.rsa), '-n', 'leaf', '-h', '127.0.0.1', '-p', port, ...args]),
};

async function fetchPage({ port }, options) {
  const socket = ourClient(port, options);
  socket.write(REQUEST);
  await reads(socket, 'HTTP/1.0 200 OK');
  return socket.end();
}

const isMissing = missing('selfserv', 'tstclnt', 'certutil', 'pk12util', 'openssl');

describe.skipIf(isMissing)('finite-field Diffie-Hellman with NSS', () => {
  it.each(FFDHE_GROUPS)('%s serves TLS 1.3 in both roles', async (group) => {
    const args = ['-V', 'tls1.3:tls1.3', '-I', group.replace('ffdhe', 'FF')];
    const socket = await fetchPage(await selfserv(args), { ecdhCurve: group });
    expect(socket.getHandshakeInfo()).toMatchObject({ group });
    expect(await asServer(TSTCLNT, { args }, { ecdhCurve: group })).toMatchObject({ version: 'TLSv1.3', group });
  });

  it.each([
    ['DHE-DSS-AES128-SHA', 'dsa'],
    ['DHE-DSS-AES256-GCM-SHA384', 'dsa'],
    ['DHE-DSS-DES-CBC3-SHA', 'dsa'],
    ['DHE-RSA-DES-CBC3-SHA', 'rsa'],
  ])('%s serves TLS 1.2 in both roles', async (ciphers, kind) => {
    const args = ['-V', 'tls1.2:tls1.2', ...suiteFlag(ciphers)];
    const socket = await fetchPage(await selfserv(args, pki[kind]), { ciphers });
    expect([socket.getCipher().name, socket.authorized]).toEqual([ciphers, true]);
    const outcome = await asServer(TSTCLNT, { args }, { ciphers, ...shown(pki[kind]) });
    expect(outcome.suite).toBe(suiteByName(ciphers).name);
  });
});

describe.skipIf(isMissing)('SSL 3.0 with NSS', () => {
  const SSL3 = ['-V', 'ssl3:ssl3'];
  const oldServer = (...args) => selfserv([...SSL3, ...suiteFlag(...SUITES), ...args]);

  it.each(SUITES)('our client fetches a page with %s, showing a certificate', async (ciphers) => {
    const socket = await fetchPage(await oldServer('-r', '-r'), { ...only('SSLv3'), ciphers, ...shown(pki.clientRsa) });
    expect([socket.getProtocol(), socket.getCipher().name, socket.authorized]).toEqual(['SSLv3', ciphers, true]);
  });

  it.each(SUITES)('our server answers with %s, and verifies the client', async (ciphers) => {
    const options = { ...only('SSLv3'), ...shown(pki.rsa), ciphers, requestCert: true };
    const outcome = await asServer(TSTCLNT, { args: [...SSL3, ...suiteFlag(ciphers)] }, options);
    expect(outcome).toMatchObject({ version: 'SSLv3', suite: suiteByName(ciphers).name, authorized: true });
  });

  it('[s_client -ssl3] reaches the server with no other flag', async () => {
    const { stdout } = await finish(startClient(tlsmith, await oldServer(), ['-ssl3', '-ign_eof']), REQUEST);
    expect(stdout).toMatch(/Protocol {2}: SSLv3[\s\S]*HTTP\/1.0 200 OK/);
  });

  it('is refused in both roles unless it is named', async () => {
    await expect(fetchPage(await oldServer())).rejects.toMatchObject({ name: 'TlsError' });
    await expect(asServer(TSTCLNT, { args: SSL3 }, shown(pki.rsa))).rejects.toMatchObject({
      code: 'ERR_SSL_UNSUPPORTED_PROTOCOL',
    });
  });
});
