// Providers as users meet them: on the command line, in handshakes with OpenSSL.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { exchange, finish, identity, openssl, startClient, startServer, tlsmith } from '../support/commands.js';
import { listen, missing, runTlsmith, scratch } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';

/** It checks signatures and holds keys by the names of their files, and says so. With `broken` every check throws. */
const CARD = `
import { createPrivateKey, createPublicKey, sign, verify } from 'node:crypto';
import { readFileSync } from 'node:fs';
export default ({ broken }) => ({
  name: 'card',
  supports: (operation, name) => name === 'ecdsa',
  verify(key, { hash }, data, signature) {
    console.error('card verifies');
    if (broken) throw new Error('no card in the reader');
    return verify(hash, data, { key: key.spki, format: 'der', type: 'spki' }, signature);
  },
  openKey(name) {
    if (!name.startsWith('slot:')) return undefined;
    const key = createPrivateKey(readFileSync(name.slice(5)));
    const spki = createPublicKey(key).export({ format: 'der', type: 'spki' });
    return { spki, sign: async ({ hash }, data) => (console.error('card signs'), sign(hash, data, key)) };
  },
});`;

function cardFolder(section = 'activate = 1', properties = '') {
  const folder = scratch();
  const config = join(folder, 'tls.cnf');
  writeFileSync(join(folder, 'card.mjs'), CARD);
  const lines = [
    'openssl_conf = init',
    '[init]',
    'providers = list',
    'alg_section = algorithms',
    '[list]',
    'card = card',
  ];
  writeFileSync(config, [...lines, '[card]', section, '[algorithms]', `default_properties = ${properties}`].join('\n'));
  return { folder, config, module: join(folder, 'card.mjs') };
}

const VERIFY = ['-CAfile', pki.root.certFile, '-verify_return_error'];

/** Starts tlsmith as `command` and OpenSSL as its peer. Each shows a certificate, and verifies the other's. */
async function begin(command, args, { env, own } = {}) {
  const options = { env: { ...process.env, TLSMITH_PROPQUERY: '', ...env } };
  const ours = [...(own ?? identity(command === 's_client' ? pki.client : pki.ec)), ...args];
  if (command === 's_client') {
    const server = await startServer(openssl, [...identity(), '-Verify', 3, ...VERIFY]);
    const client = startClient(tlsmith, server, ['-verify_return_error', ...ours], options);
    return { client, server, us: client };
  }
  const server = await startServer(tlsmith, ['-Verify', 3, ...VERIFY, ...ours], options);
  return {
    client: startClient(openssl, server, ['-verify_return_error', ...identity(pki.client)]),
    server,
    us: server,
  };
}

/** Resolves to what tlsmith has written on standard error once a line has gone each way. */
async function converse(...scene) {
  const { client, server, us } = await begin(...scene);
  await exchange(client, server);
  await finish(client);
  return us.stderr;
}

describe.skipIf(missing('openssl')).each(['s_client', 's_server'])('%s', (command) => {
  it('takes a module by its path or its name [s_client s_server -provider -provider-path]', async () => {
    const { folder, module } = cardFolder();
    expect(await converse(command, ['-provider', module])).toContain('card verifies');
    expect(await converse(command, ['-provider-path', folder, '-provider', 'card'])).toContain('card verifies');
  });

  it('leaves out a provider that the query forbids [s_client s_server -propquery]', async () => {
    const args = ['-provider', cardFolder().module, '-propquery', 'provider!=card'];
    expect(await converse(command, args)).not.toContain('card verifies');
  });

  it('signs with a key that an engine holds [s_client s_server -engine -ssl_client_engine -keyform]', async () => {
    const leaf = command === 's_client' ? pki.client : pki.ec;
    const own = ['-cert', leaf.chainFile, '-keyform', 'engine', '-key', `slot:${leaf.keyFile}`];
    const stderr = await converse(command, ['-provider-path', cardFolder().folder, '-engine', 'card'], { own });
    expect(stderr).toMatch(/Engine "card" set\.\n.*card signs/s);
    expect(await converse(command, ['-ssl_client_engine', cardFolder().module], { own })).toContain('card signs');
  });

  it('reads a configuration, and falls back from a provider that fails [s_client s_server -config]', async () => {
    const { config } = cardFolder('activate = 1\nbroken = yes\ndebug = yes');
    expect(await converse(command, ['-config', config])).toMatch(/card: verify\(ecdsa-sha256.*\) failed/);
    expect(await converse(command, [], { env: { TLSMITH_CONF: config } })).toContain('card verifies');
  });

  it('fails the handshake where a fallback would drop a mandatory property', async () => {
    const section = 'activate = 1\nbroken = yes\nfips = yes\n[list]\ndefault = rest\n[rest]\nfips = yes';
    const { config } = cardFolder(`${section}\nalgorithms = RAND,DIGESTS,CIPHERS,ECDH,RSA`, 'fips=yes');
    const { us } = await begin(command, ['-config', config], { own: identity(pki.rsa) });
    await us.shows(/no card in the reader/);
    expect(us.stdout).not.toMatch(/CIPHER is|Verification: OK/);
  });

  it('reads and writes random files [s_client s_server -rand -writerand]', async () => {
    const file = join(scratch(), 'seed');
    await converse(command, ['-rand', saved('seed', 'the same each time'), '-writerand', file]);
    const first = readFileSync(file);
    await converse(command, ['-rand', saved('seed', 'the same each time'), '-writerand', file]);
    expect([first.length, statSync(file).mode & 0o777]).toEqual([1024, 0o600]);
    expect(readFileSync(file)).not.toEqual(first);
    const place =
      command === 's_client' ? ['-connect', `127.0.0.1:${await listen(createServer())}`] : ['-accept', '127.0.0.1:0'];
    const { stderr } = await runTlsmith([command, '-rand', `${file}.absent`, ...place]);
    expect(stderr).toContain('cannot read the random file');
  });
});

it.skipIf(missing('openssl'))(
  'serves a second certificate whose key a provider holds [s_server -dkeyform]',
  async () => {
    const second = ['-dcert', pki.ec.chainFile, '-dkeyform', 'ENGINE', '-dkey', `slot:${pki.ec.keyFile}`];
    const server = await startServer(tlsmith, [...identity(pki.rsa), ...second, '-engine', cardFolder().module]);
    await exchange(startClient(openssl, server, ['-verify_return_error', '-sigalgs', 'ECDSA+SHA256']), server);
    expect(server.stderr).toContain('card signs');
  },
);

describe('tlsmith providers', () => {
  it('shows who serves each algorithm, and who comes next', async () => {
    const args = ['providers', '-config', cardFolder().config, '-propquery', 'provider!=evp'];
    const { algorithms } = JSON.parse((await runTlsmith([...args, '-json'])).stdout);
    expect(algorithms).toContainEqual({ algorithm: 'ecdsa', use: 'verify', provider: 'card', fallbacks: ['default'] });
    expect((await runTlsmith(args)).stdout).toMatch(/^evp .*excluded by the query$.*^aes-128-gcm +cipher +default$/ms);
  });

  it('gives the file and line of a mistake', async () => {
    const { config } = cardFolder('activate = perhaps');
    const stderr = `tlsmith: ${config}:8: activate must be yes or no, not "perhaps"\n`;
    expect(await runTlsmith(['providers', '-config', config])).toMatchObject({ status: 1, stderr });
  });
});
