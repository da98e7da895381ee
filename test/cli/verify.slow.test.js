import { describe, expect, test } from 'vitest';
import { opensslBuilds } from '../support/commands.js';
import { fileServer } from '../support/evidence.js';
import { run, runTlsmith } from '../support/peers.js';
import { issue, issueCrl, pki } from '../support/pki.js';
import { crlAt } from '../support/verdicts.js';
import { CASES, fileOf } from '../x509/path/cases/index.js';

/**
 * Without OpenSSL's error queue, and the details that it prints below a policy. Its releases differ in whether they
 * list the authority's policies when none of them is the user's.
 */
function comparable({ status, stdout, stderr }) {
  return {
    status,
    stdout,
    stderr: stderr
      .replace(/^([\dA-F]+:error:| {4}| {2}(Non )?Critical| {2}No Qualifiers).*\n/gm, '')
      .replace(/^Authority Policies:.*\n( {2}.*\n)*(?=User Policies: <empty>)/gm, ''),
  };
}

for (const [name, program, isMissing] of opensslBuilds()) {
  // Older releases write names in another way.
  const names = program === 'openssl' ? ['-nameopt', 'oneline'] : [];

  async function expectSame(words, options) {
    const command = ['verify', ...names, ...words];
    const [theirs, ours] = await Promise.all([run(program, command, options), runTlsmith(command, options)]);
    expect(comparable(ours)).toEqual(comparable(theirs));
    return ours;
  }

  describe.skipIf(isMissing)(`verify prints and returns what that of ${name} does`, () => {
    for (const { title, make, problems } of CASES.filter(({ differs }) => !differs)) {
      test(title, async () => {
        const { leaf, flags, untrusted, trusted, crls } = make();
        const { status } = await expectSame([
          ...['-show_chain', '-CAfile', fileOf(trusted), '-no-CApath', '-no-CAstore', ...flags],
          ...(untrusted.length > 0 ? ['-untrusted', fileOf(untrusted)] : []),
          ...(crls.length > 0 ? ['-CRLfile', fileOf(crls, 'X509 CRL')] : []),
          fileOf([leaf]),
        ]);
        expect(status).toBe(problems.length > 0 ? 2 : 0);
      });
    }

    test('several files, of which one is bad', async () => {
      const files = [pki.ec, pki.expired, pki.other].map(({ certFile }) => certFile);
      expect((await expectSame(['-trusted', pki.bundleFile, ...files])).status).toBe(2);
    });

    test('standard input', async () => {
      expect((await expectSame(['-CAfile', pki.bundleFile], { input: pki.ec.pem })).stdout).toBe('stdin: OK\n');
    });

    test('a chain in the file itself, which is not used', async () => {
      expect((await expectSame(['-CAfile', pki.root.certFile, pki.ec.chainFile])).status).toBe(2);
    });

    test('-crl_download', async () => {
      const { url, files } = await fileServer();
      const leaf = issue({ issuer: pki.inter, extensions: [crlAt(`${url}/ca.crl`)] });
      files['/ca.crl'] = issueCrl({ issuer: pki.inter, revoked: [leaf] }).der;
      const words = ['-CAfile', pki.bundleFile, '-crl_check', '-crl_download', leaf.certFile];
      const { stderr } = await expectSame(words, { env: { ...process.env, no_proxy: '127.0.0.1' } });
      expect(stderr).toContain('certificate revoked');
    });

    test('-policy_print', async () => {
      const { stderr } = await expectSame([
        '-CAfile',
        pki.bundleFile,
        '-policy_check',
        '-policy_print',
        pki.ec.certFile,
      ]);
      expect(stderr).toContain('Require explicit Policy: False');
    });

    const formats =
      'RFC2253 multiline compat utf8 oneline,-esc_msb sep_semi_plus_space,lname,esc_2253,esc_msb oid,dump_all,dump_der show_type,nofname,esc_msb';
    test.each(formats.split(' '))('-nameopt %s', async (format) => {
      const subject = '/C=CH/L=Zürich/O=Müller, "Söhne" + Co/OU=#1 <日本> /1.2.3.4=x/CN=a\\b;c';
      const words = [
        'verify',
        '-nameopt',
        format,
        '-show_chain',
        '-CAfile',
        pki.root.certFile,
        issue({ subject, issuer: pki.root }).certFile,
      ];
      expect(await runTlsmith(words)).toEqual(await run(program, words));
    });
  });
}

describe('verify', () => {
  test('lists every problem under -verbose, also those after which OpenSSL stops', async () => {
    const { stderr } = await runTlsmith([
      'verify',
      '-verbose',
      '-CAfile',
      pki.bundleFile,
      '-verify_hostname',
      'x.test',
      pki.expired.certFile,
    ]);
    expect(stderr).toContain('is not for x.test: it is for localhost, *.example.test, 127.0.0.1');
    expect(stderr).toContain('expired on Jan  1 00:00:00 2021 GMT');
  });

  test('goes on after a file that it cannot read', async () => {
    const result = await runTlsmith(['verify', '-CAfile', pki.bundleFile, 'absent.pem', pki.ec.certFile]);
    expect(result).toEqual({
      status: 2,
      stdout: `${pki.ec.certFile}: OK\n`,
      stderr: 'tlsmith: cannot read the certificate file absent.pem: no such file or folder\n',
    });
  });

  test.each([
    ['-trusted a -CAfile b', /-trusted cannot be used with/],
    ['-CAfile absent.pem', /absent.pem: no such file/],
    ['-purpose fun', /"fun" is not one of sslclient/],
    ['-policy fun', /not an object identifier/],
    ['-verify_ip 1.2.3', /not an IP address/],
    ['-nameopt fun', /no option "fun"/],
  ])('exits with 1 at %s', async (words, message) => {
    const { status, stderr } = await runTlsmith(['verify', ...words.split(' '), pki.ec.certFile]);
    expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  });
});
