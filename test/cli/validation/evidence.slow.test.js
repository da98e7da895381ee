import { describe, expect, test } from 'vitest';
import { identity, openssl, startServer, tlsmith } from '../../support/commands.js';
import { pem } from '../../support/der.js';
import * as made from '../../support/evidence.js';
import { serve } from '../../support/library.js';
import { missing } from '../../support/peers.js';
import { pki, saved } from '../../support/pki.js';
import { DANE_CASES } from '../../x509/dane-cases.js';
import { fileOf } from '../../x509/path/cases/index.js';
import { clientOf, errorsOf, ROLES } from './scenes.js';

describe.skipIf(missing('openssl'))('[s_client -dane_tlsa_domain -dane_tlsa_rrdata -dane_ee_no_namechecks]', () => {
  // OpenSSL's releases differ in the words between the record and the depth.
  const outcome = (result) => ({
    errors: errorsOf(result),
    match: result.stdout.match(/^(DANE TLSA \d \d \d \S+) .* (at depth \d)$/m)?.slice(1),
  });

  for (const { title, depth, make } of DANE_CASES) {
    test(`${title}, as in OpenSSL`, async () => {
      const { records, sent, trusted, host, anyName } = make();
      const flags = [
        ...(trusted.length > 0 ? ['-CAfile', fileOf(trusted)] : []),
        ...['-dane_tlsa_domain', host, ...(anyName ? ['-dane_ee_no_namechecks'] : [])],
        ...records.flatMap((record) => ['-dane_tlsa_rrdata', record]),
      ];
      const [ours, theirs] = await Promise.all([tlsmith, openssl].map((tool) => ROLES.s_client(tool, flags, sent)));
      expect(outcome(ours)).toEqual(outcome(theirs));
      expect(outcome(ours).match?.[1]).toBe(depth === undefined ? undefined : `at depth ${depth}`);
    });
  }

  test.each([
    [['-dane_tlsa_domain', 'localhost'], /need each other/],
    [['-dane_tlsa_domain', 'localhost', '-dane_tlsa_rrdata', '3 1 1 00'], /no TLSA record is usable/],
  ])('%j is refused', async (flags, reason) => {
    expect(await ROLES.s_client(tlsmith, flags)).toMatchObject({ status: 1, stderr: expect.stringMatching(reason) });
  });
});

describe.skipIf(missing('openssl'))('Certificate Transparency', () => {
  const [A, B, C, STRANGER] = ['Log A', 'Log B', 'Log C', 'Stranger'].map((name) => made.ctLog(name));
  const flags = () => ['-CAfile', pki.root.certFile, '-ct', '-ctlogfile', saved('logs.cnf', made.logList(A, B, C))];
  const statuses = ({ stdout }) => [...stdout.matchAll(/^SCT validation status: (.*)/gm)].map((match) => match[1]);
  const timestamps = ({ stdout }) => stdout.match(/^SCT validation status.*\n.*\n( .*\n)+/gm).sort();

  test.each(['-tls1_2', '-tls1_3'])('[s_client -ct -ctlogfile] checks all three sources under %s', async (version) => {
    const leaf = made.loggedLeaf([A]);
    const server = await serve({
      key: leaf.keyPem,
      cert: leaf.chainPem,
      sctList: made.sctList(made.sct(B, leaf), made.sct(B, pki.other), made.sct(STRANGER, leaf)),
      ocspResponse: made.stapleWithScts([made.sct(C, leaf)], { leaf }),
    });
    server.on('secureConnection', (socket) => socket.on('error', () => {}).resume());
    const [ours, theirs] = await Promise.all(
      [tlsmith, openssl].map((tool) => clientOf(tool, server, [...flags(), version])),
    );
    expect(statuses(ours)).toEqual(['valid', 'invalid', 'unknown log', 'valid', 'valid']);
    expect(timestamps(ours)).toEqual(timestamps(theirs));
  });

  test("[s_client -noct] undoes -ct, which reads the timestamps of OpenSSL's server", async () => {
    const extension = Buffer.concat([Buffer.of(0, 18), made.vector(2, made.sctList(made.sct(A, pki.ec)))]);
    const info = saved('info.pem', pem('SERVERINFO FOR signed_certificate_timestamp', extension));
    const server = await startServer(openssl, [...identity(), '-tls1_2', '-serverinfo', info]);
    expect(statuses(await clientOf(tlsmith, server, flags()))).toEqual(['valid']);
    expect((await clientOf(tlsmith, server, [...flags(), '-noct'])).stdout).not.toContain('SCT');
  });
});
