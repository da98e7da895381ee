// A process can use only one folder of tokens, so the library runs in a child.
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { exchange, identity, openssl, STAY_AWAKE, startClient, startServer, tlsmith } from '../../support/commands.js';
import { absent, missing, runTlsmith, start } from '../../support/peers.js';
import { pki } from '../../support/pki.js';
import { HAS_SOFTHSM, MODULE, makeTokens, PIN } from './softhsm.js';

const PROGRAM = `
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'tlsmith';
const [key, cert, ca, port] = process.argv.slice(1);
const options = { key, passphrase: '${PIN}', cert: readFileSync(cert), ca: readFileSync(ca) };
const talk = (socket) => process.stdin.pipe(socket).pipe(process.stdout);
if (port) talk(connect({ ...options, host: '127.0.0.1', port }));
else createServer(options, talk).listen(0, '127.0.0.1', function () { console.log('port', this.address().port); });`;

const VERIFY = ['-CAfile', pki.root.certFile, '-verify_return_error'];
const cwd = fileURLToPath(new URL('../../..', import.meta.url));

describe.skipIf(absent('SoftHSM', HAS_SOFTHSM) || missing('openssl'))('a key in a token', () => {
  const leaves = { rsa: pki.rsa, ec: pki.ec };
  let env;
  beforeAll(() => {
    const earlier = process.env.SOFTHSM2_CONF;
    makeTokens({ keys: leaves });
    env = { ...process.env };
    if (earlier) process.env.SOFTHSM2_CONF = earlier;
  });

  const uri = (name) => `pkcs11:token=keys;object=${name}?module-path=${MODULE}`;
  const flags = (name, pin = PIN) => ['-cert', leaves[name].chainFile, '-key', uri(name), '-pass', `pass:${pin}`];
  const library = (name, ...port) =>
    start(
      process.execPath,
      ['--input-type=module', '-e', PROGRAM, uri(name), leaves[name].chainFile, pki.root.certFile, ...port],
      { env, cwd },
    );

  describe.each(['rsa', 'ec'])('of type %s', (name) => {
    it.each(['-tls1_3', '-tls1_2', '-dtls1_2'])('serves with %s', async (version) => {
      const server = await startServer(tlsmith, [...flags(name), version], { env });
      const client = startClient(openssl, server, [version, '-verify_return_error', STAY_AWAKE]);
      await exchange(client, server);
      expect(client.stdout).toContain('Verification: OK');
    });

    it.each(['-tls1_3', '-tls1_2'])('authenticates a client with %s', async (version) => {
      const server = await startServer(openssl, [...identity(), version, '-Verify', 3, ...VERIFY]);
      await exchange(startClient(tlsmith, server, flags(name), { env }), server);
      expect(server.stdout).toContain('Client certificate');
    });

    it("is the library's key in both roles", async () => {
      const ours = library(name);
      const client = startClient(openssl, { port: (await ours.shows(/port (\d+)\n/))[1] }, ['-verify_return_error']);
      await exchange(client, ours);
      const server = await startServer(openssl, [...identity(), '-Verify', 3, ...VERIFY]);
      await exchange(library(name, server.port), server);
      expect(server.stdout).toContain('Client certificate');
    });
  });

  it('decrypts for RSA key exchange', async () => {
    const server = await startServer(tlsmith, flags('rsa'), { env });
    await exchange(startClient(openssl, server, ['-tls1_2', '-cipher', 'AES128-GCM-SHA256']), server);
    expect(server.stdout).toContain('CIPHER is AES128-GCM-SHA256');
  });

  it.each([
    [() => flags('ec', '11111'), /^tlsmith: .*PIN of the token "keys" is wrong.*\n$/],
    [() => [...flags('ec'), '-cert', pki.rsa.chainFile], /^tlsmith: the key does not match any certificate.*\n$/],
  ])('is refused in one line before the server listens (%#)', async (args, line) => {
    const outcome = await runTlsmith(['s_server', '-accept', '127.0.0.1:0', ...args()], { env });
    expect(outcome).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(line) });
  });
});
