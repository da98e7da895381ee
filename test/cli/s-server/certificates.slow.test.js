import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { describe, expect, it } from 'vitest';
import { finish, identity, startServer, tlsmith } from '../../support/commands.js';
import { scratch } from '../../support/peers.js';
import { pki, saved } from '../../support/pki.js';

const RSA_ONLY = { sigalgs: 'rsa_pss_rsae_sha256' };

/** The certificate that the server shows to a client which trusts only the root. */
async function shown({ port }, options = {}) {
  const socket = connect({ host: '127.0.0.1', port, ca: pki.root.pem, ...options });
  await once(socket, 'secureConnect');
  const certificate = socket.getPeerX509Certificate();
  socket.destroy();
  return certificate;
}

const expectShown = async (server, leaf, options) => expect((await shown(server, options))?.raw).toEqual(leaf.der);

function encrypted({ privateKey, chainPem }, passphrase) {
  const key = privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase });
  return saved('all.pem', chainPem + key);
}

describe('the certificates of s_server', () => {
  it('[s_server -cert -key -cert_chain] come from the files named', async () => {
    await expectShown(await startServer(tlsmith, identity(pki.ed25519)), pki.ed25519);
  });

  it('come from server.pem by default', async () => {
    const cwd = scratch();
    writeFileSync(join(cwd, 'server.pem'), pki.ec.chainPem + pki.ec.keyPem);
    await expectShown(await startServer(tlsmith, [], { cwd }), pki.ec);
  });

  it.each([[[]], [['-tls1_2', '-cipher', 'aRSA']]])(
    'are made for the occasion if there is none, with %j',
    async (args) => {
      const server = await startServer(tlsmith, args, { cwd: scratch() });
      const certificate = await shown(server, { rejectUnauthorized: false });
      expect(certificate.checkHost('localhost')).toBe('localhost');
      await server.shows(new RegExp(`throwaway.*\\nSHA256 Fingerprint=${certificate.fingerprint256}\\n`));
    },
  );

  it('[s_server -nocert] can be done without', async () => {
    const ciphers = 'AECDH-AES128-SHA:@SECLEVEL=0';
    const server = await startServer(tlsmith, ['-nocert', '-cipher', `ALL:${ciphers}`]);
    expect(await shown(server, { ciphers, maxVersion: 'TLSv1.2', rejectUnauthorized: false })).toBeUndefined();
    await expect(shown(server, { rejectUnauthorized: false })).rejects.toThrow('alert');
  });

  it('[s_server -dcert -dkey -dcert_chain] are picked by what the client can verify', async () => {
    const server = await startServer(tlsmith, [...identity(pki.ec), ...identity(pki.rsa, 'd')]);
    await expectShown(server, pki.ec);
    await expectShown(server, pki.rsa, RSA_ONLY);
  });

  it('[s_server -pass -dpass] may be encrypted', async () => {
    const first = ['-cert', encrypted(pki.ec, 'one'), '-pass', 'pass:one'];
    const server = await startServer(tlsmith, [...first, '-dcert', encrypted(pki.rsa, 'two'), '-dpass', 'pass:two']);
    await expectShown(server, pki.rsa, RSA_ONLY);
  });

  it('[s_server -xcert -xkey -xchain] may be many', async () => {
    const server = await startServer(tlsmith, [
      ...identity(),
      ...identity(pki.rsa, 'x'),
      ...identity(pki.ed25519, 'x'),
    ]);
    await expectShown(server, pki.rsa, RSA_ONLY);
    await expectShown(server, pki.ed25519, { sigalgs: 'ed25519' });
  });

  it('[s_server -xchain_build] may have their chain built', async () => {
    const extended = ['-xcert', pki.rsa.certFile, '-xkey', pki.rsa.keyFile, '-xchain_build'];
    const server = await startServer(tlsmith, [...identity(), ...extended, '-chainCAfile', pki.bundleFile]);
    await expectShown(server, pki.rsa, RSA_ONLY);
  });

  const named = () => [
    ...identity(),
    '-servername',
    'Other.test',
    '-cert2',
    pki.other.chainFile,
    '-key2',
    pki.other.keyFile,
  ];

  it('[s_server -servername -cert2 -key2] are picked by name', async () => {
    const server = await startServer(tlsmith, named());
    await expectShown(server, pki.other, { servername: 'other.TEST' });
    await expectShown(server, pki.ec, { servername: 'localhost' });
    await expectShown(server, pki.ec);
    await server.shows(/^Hostname in TLS extension: "other.TEST"\nSwitching server context.$/m);
  });

  it('[s_server -servername_fatal] are refused for another name', async () => {
    const server = await startServer(tlsmith, [...named(), '-servername_fatal']);
    await expect(shown(server, { servername: 'localhost' })).rejects.toThrow('unrecognized name');
    await server.shows(/asked for a name that this server does not have/);
    await expectShown(server, pki.other, { servername: 'other.test' });
  });
});

describe('a mistake in the flags of s_server', () => {
  it.each([
    ['a missing file', () => ['-cert', 'absent.pem'], /absent.pem: no such file/],
    ['a key of another certificate', () => ['-cert', pki.ec.certFile, '-key', pki.other.keyFile], /does not match/],
    ['a key alone', () => ['-dkey', pki.ec.keyFile], /need -dcert/],
    ['an extended key alone', () => ['-xkey', pki.ec.keyFile], /need -xcert/],
    ['a key that is not hexadecimal', () => ['-psk', 'secret'], /^(?!.*secret).*hexadecimal/],
    ['a certificate as serverinfo', () => [...identity(), '-serverinfo', pki.ec.certFile], /SERVERINFO FOR/],
    ['NPN in TLS 1.3', () => [...identity(), '-tls1_3', '-nextprotoneg', 'a'], /only ALPN/],
    ['a port that is none', () => ['-accept', '127.0.0.1:70000'], /no valid port/],
    ['a web page over DTLS', () => [...identity(), '-www', '-dtls'], /cannot be used with DTLS/],
    ['-unlink alone', () => ['-unlink'], /needs -unix/],
  ])('gets one line: %s', async (_what, args, cause) => {
    const ending = await finish(tlsmith(['s_server', '-accept', '127.0.0.1:0', ...args()], { cwd: scratch() }));
    expect(ending).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/^tlsmith: [^\n]+\n$/) });
    expect(ending.stderr).toMatch(cause);
  });
});
