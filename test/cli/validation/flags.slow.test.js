import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { VERIFY_RESULTS } from '../../../src/x509/problems.js';
import { identity, openssl, startServer, tlsmith } from '../../support/commands.js';
import { fileServer } from '../../support/evidence.js';
import { missing, run, runTlsmith, scratch } from '../../support/peers.js';
import { issue, issueCrl, pki } from '../../support/pki.js';
import { crlAt, line } from '../../support/verdicts.js';
import { caseNamed, fileOf } from '../../x509/path/cases/index.js';
import { policies } from '../../x509/path/cases/policies.js';
import { clientOf, errorsOf, ROLES, stepsOf } from './scenes.js';

const TRUST = ['-CAfile', pki.root.certFile];
const UNTRUSTED = [20];

async function folderOf(made, hashed = true) {
  const folder = scratch();
  writeFileSync(join(folder, 'ca.pem'), made.pem);
  if (hashed) await run('openssl', ['rehash', folder]);
  return folder;
}

/** Without a flag and its value. */
function without(flags, flag) {
  const at = flags.indexOf(flag);
  return flags.toSpliced(at, /^[^-]/.test(flags[at + 1] ?? '-') ? 2 : 1);
}

describe.skipIf(missing('openssl')).each(Object.entries(ROLES))('%s', (role, meet) => {
  /** Our result, once its steps are seen to be OpenSSL's. */
  async function likeOpenssl(...scene) {
    const [ours, theirs] = await Promise.all([meet(tlsmith, ...scene), meet(openssl, ...scene)]);
    expect(stepsOf(ours)).toEqual(stepsOf(theirs));
    expect(stepsOf(ours)).not.toEqual([]);
    return ours;
  }
  const errors = async (...scene) => errorsOf(await likeOpenssl(...scene));

  test.each([
    ['[s_client s_server -verify_hostname]', 'roles: the wrong host'],
    ['[s_client s_server -verify_ip]', 'roles: the wrong address'],
    ['[s_client s_server -verify_email]', 'roles: the wrong mailbox'],
    ['[s_client s_server -purpose]', 'roles: signing CRLs without cRLSign'],
    ['[s_client s_server -verify_name]', "roles: a server's certificate for mail, by -verify_name"],
    ['[s_client s_server -verify_depth]', 'building: deeper than allowed'],
    ['[s_client s_server -auth_level]', 'roles: level 3: a 2048-bit key'],
    ['[s_client s_server -attime]', 'building: at a later time'],
    ['[s_client s_server -no_check_time]', 'building: expired, with dates unchecked'],
    ['[s_client s_server -partial_chain]', 'building: an intermediate alone in the store, as a partial chain'],
    ['[s_client s_server -check_ss_sig]', "building: a root's wrong signature on itself, checked"],
    ['[s_client s_server -ignore_critical]', 'roles: an unknown critical extension, ignored'],
    ['[s_client s_server -x509_strict]', 'roles: strict: a lax CA'],
    ['[s_client s_server -allow_proxy_certs]', 'roles: a proxy, allowed'],
    ['[s_client s_server -crl_check -CRL]', 'revocation: listed'],
    ['[s_client s_server -crl_check_all]', 'revocation: a revoked intermediate'],
    ['[s_client s_server -extended_crl]', "revocation: a CRL by the CA's second key"],
    ['[s_client s_server -use_deltas]', 'revocation: listed in the delta'],
    ['[s_client s_server -policy_check]', 'policies: a CA that requires a policy'],
    ['[s_client s_server -policy]', 'policies: another policy throughout'],
    ['[s_client s_server -explicit_policy]', 'policies: a CA with no policies'],
    ['[s_client s_server -inhibit_any]', 'policies: anyPolicy, inhibited by the user'],
    ['[s_client s_server -inhibit_map]', 'policies: mapping, inhibited by the user'],
    ['[s_client s_server -suiteB_128_only]', 'roles: Suite B: P-384 at 128 bits only'],
    ['[s_client s_server -suiteB_128]', 'roles: Suite B: RSA'],
    ['[s_client s_server -suiteB_192]', 'roles: Suite B: P-256 at 192 bits'],
  ])('%s decides "%s"', async (tag, title) => {
    const { problems, make } = caseNamed(title);
    const { leaf, flags, untrusted, trusted, crls } = make();
    const files = ['-CAfile', fileOf(trusted), ...(crls.length > 0 ? ['-CRL', fileOf(crls, 'X509 CRL')] : [])];
    const chain = [leaf, ...untrusted];
    const numbers = problems.map((problem) => VERIFY_RESULTS[problem.split('@')[0]].number);
    const [ours, theirs, plain] = await Promise.all([
      meet(tlsmith, [...files, ...flags], chain),
      // OpenSSL's -CRL reads one CRL, and its -CAfile any number.
      meet(
        openssl,
        ['-CAfile', fileOf([...trusted, ...crls.map(({ der }) => ({ der, label: 'X509 CRL' }))]), ...flags],
        chain,
      ),
      meet(tlsmith, [...files, ...without(flags, tag.match(/-\w+/)[0])], chain),
    ]);
    expect([errorsOf(ours), errorsOf(theirs)]).toEqual([numbers, numbers]);
    expect(errorsOf(plain)).not.toEqual(numbers);
  });

  test('[s_client s_server -CAfile -CApath -CAstore] name what is trusted', async () => {
    const folder = await folderOf(pki.root);
    expect(await errors(['-CAfile', pki.self.certFile])).toEqual(UNTRUSTED);
    for (const flags of [TRUST, ['-CApath', folder], ['-CAstore', pathToFileURL(folder).href]]) {
      expect(await errors(flags)).toEqual([]);
    }
    expect(errorsOf(await meet(tlsmith, ['-CApath', await folderOf(pki.root, false)]))).toEqual([]);
  });

  test("[s_client s_server -no-CAfile -no-CApath -no-CAstore] leave out the system's roots", async () => {
    const system = (file, folder) => ({ env: { ...process.env, SSL_CERT_FILE: file, SSL_CERT_DIR: folder } });
    const [inFile, inFolder] = [
      system(pki.root.certFile, scratch()),
      system(pki.self.certFile, await folderOf(pki.root)),
    ];
    expect(await errors([], undefined, inFile)).toEqual([]);
    expect(await errors(['-no-CAfile'], undefined, inFile)).toEqual(UNTRUSTED);
    expect(await errors(['-no-CAfile', '-no-CAstore'], undefined, inFolder)).toEqual([]);
    expect(await errors(['-no-CApath', '-no-CAstore'], undefined, inFolder)).toEqual(UNTRUSTED);
  });

  test('[s_client s_server -verifyCAfile -verifyCApath -verifyCAstore] take the place of -CAfile', async () => {
    const folder = await folderOf(pki.root);
    const stores = { '-verifyCAfile': pki.root.certFile, '-verifyCApath': folder, '-verifyCAstore': folder };
    for (const flags of Object.entries(stores))
      expect(await errors(['-CAfile', pki.self.certFile, ...flags])).toEqual([]);
    expect(await errors([...TRUST, '-verifyCAfile', pki.self.certFile])).toEqual(UNTRUSTED);
  });

  test('[s_client s_server -verify_return_error] ends the handshake at the first problem', async () => {
    const flags = ['-CAfile', pki.self.certFile];
    expect(await errors(flags, pki.expired.chain)).toEqual([20, 10]);
    const strict = await likeOpenssl([...flags, '-verify_return_error'], pki.expired.chain);
    expect(errorsOf(strict)).toEqual([20]);
    expect(strict.stderr).toContain('certificate verify failed');
  });

  test('[s_client s_server -verify] tolerates problems only so deep', async () => {
    const chain = line({ notAfter: Date.now() - 9000 }, {}, {}).chain;
    const fails = async (depth) =>
      (await meet(tlsmith, [...TRUST, '-verify', depth], chain)).stderr.includes('verify failed');
    expect([await fails(1), await fails(2)]).toEqual([true, false]);
  });

  test('[s_client s_server -verify_quiet] shows only the problems', async () => {
    const steps = stepsOf(await likeOpenssl([...TRUST, '-verify_quiet'], pki.expired.chain));
    expect(steps).toEqual(['depth=0 CN=localhost,O=Example', 'verify error:num=10:certificate has expired']);
  });

  test('[s_client s_server -nameopt] changes how names are printed', async () => {
    const steps = stepsOf(await likeOpenssl([...TRUST, '-nameopt', 'lname']));
    expect(steps).toContain('depth=0 commonName=localhost,organizationName=Example');
    const compat = await likeOpenssl([...TRUST, '-nameopt', 'compat']);
    expect(compat.stdout).toContain('\nsubject=/O=Example/CN=localhost\n');
  });

  test('[s_client s_server -policy_print] shows the policies of the path', async () => {
    const extensions = [policies('1.2.3.1')];
    const flags = [...TRUST, '-policy', '1.2.3.1', '-policy_check'];
    const { chain } = line({ extensions }, { extensions });
    expect((await meet(tlsmith, [...flags, '-policy_print'], chain)).stderr).toContain(
      'User Policies:\n  Policy: 1.2.3.1',
    );
    expect((await meet(tlsmith, flags, chain)).stderr).not.toContain('Policies');
  });

  test('[s_client s_server -crl_download] fetches the CRL that the certificate names', async () => {
    const { url, files, requests } = await fileServer();
    const leaf = issue({ issuer: pki.inter, extensions: [crlAt(`${url}/ca.crl`)] });
    files['/ca.crl'] = issueCrl({ issuer: pki.inter, revoked: [leaf] }).der;
    expect(await errors([...TRUST, '-crl_check'], leaf.chain)).toEqual([3]);
    expect(requests).toEqual([]);
    expect(errorsOf(await meet(tlsmith, [...TRUST, '-crl_check', '-crl_download'], leaf.chain))).toEqual([23]);
  });

  /** The problems that OpenSSL, trusting only the root, finds in the chain that we send. */
  async function ownChain(flags) {
    const alone = ['-cert', pki.ec.certFile, '-key', pki.ec.keyFile, ...flags];
    if (role === 's_server') return errorsOf(await clientOf(openssl, await startServer(tlsmith, alone), TRUST));
    const server = await startServer(openssl, [...identity(), ...TRUST, '-Verify', 9, '-naccept', 1]);
    await clientOf(tlsmith, server, alone);
    await server.exited;
    return errorsOf(server);
  }

  test('[s_client s_server -chainCAfile -chainCApath -chainCAstore] complete our own chain', async () => {
    const folder = await folderOf(pki.inter);
    const stores = { '-chainCAfile': pki.inter.certFile, '-chainCApath': folder, '-chainCAstore': folder };
    for (const flags of Object.entries(stores)) expect(await ownChain(flags)).toEqual([]);
    expect(await ownChain([])).toEqual([20, 21]);
  });

  test('[s_client s_server -build_chain] mends our own chain, or refuses to start', async () => {
    const wrong = ['-cert_chain', pki.other.certFile, '-chainCAfile', pki.bundleFile];
    expect(await ownChain(wrong)).toEqual([20, 21]);
    expect(await ownChain([...wrong, '-build_chain'])).toEqual([]);
    const place = role === 's_server' ? ['-accept', '127.0.0.1:0'] : ['-unix', join(scratch(), 'absent')];
    const { status, stderr } = await runTlsmith([role, ...place, ...identity(), '-build_chain']);
    expect([status, stderr]).toEqual([1, expect.stringContaining('the certificate of "CN=Test Root" is missing')]);
  });
});

describe.skipIf(missing('openssl'))('the names of CAs, and clients with no certificate', () => {
  test('[s_server -Verify] refuses a client with none, which -verify lets in', async () => {
    expect((await ROLES.s_server(tlsmith, ['-Verify', 9], [])).stderr).toContain('did not return a certificate');
    expect((await ROLES.s_server(tlsmith, ['-verify', 9], [])).stdout).toContain('CIPHER is');
  });

  test('[s_server -no_ca_names] keeps the names in -CAfile from the client', async () => {
    const told = async (...flags) =>
      (await clientOf(openssl, await startServer(tlsmith, [...identity(), ...TRUST, '-verify', 9, ...flags]), []))
        .stdout;
    expect(await told()).toContain('Acceptable client certificate CA names\nCN=Test Root\n');
    expect(await told('-no_ca_names')).toContain('No client certificate CA names sent');
  });

  test('[s_client -requestCAfile] tells the server which CAs we know', async () => {
    const server = await startServer(openssl, [...identity(), '-nameopt', 'RFC2253', '-naccept', 1]);
    await clientOf(tlsmith, server, ['-requestCAfile', pki.bundleFile]);
    await server.exited;
    expect(server.stdout).toContain('CA names\nCN=Test Intermediate\nCN=Test Root\n');
  });
});
