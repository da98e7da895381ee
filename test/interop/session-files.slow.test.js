import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { exchange, finish, identity, opensslBuilds, startClient, startServer, tlsmith } from '../support/commands.js';
import { run, runTlsmith, scratch, start } from '../support/peers.js';
import { saved } from '../support/pki.js';

const KINDS = [
  ['a TLS 1.3 ticket', ['-tls1_3']],
  ['a TLS 1.3 session that the server keeps', ['-tls1_3', '-no_ticket']],
  ['a TLS 1.2 ticket', ['-tls1_2']],
  ['a TLS 1.2 session ID', ['-tls1_2', '-no_ticket']],
];

/** The server closes after its page, by when any ticket has come. */
const fetchPage = (tool, server, ...args) =>
  finish(startClient(tool, server, ['-servername', 'localhost', '-ign_eof', ...args]), 'GET / HTTP/1.0\r\n\r\n');

async function sessionFile(writer, server) {
  const file = join(scratch(), 'session.pem');
  expect((await fetchPage(writer, server, '-sess_out', file)).stdout).toMatch(/^New, /m);
  return file;
}

for (const [name, program, isMissing] of opensslBuilds()) {
  const openssl = (args) => start(program, args);
  const TOOLS = { openssl, tlsmith };

  describe.skipIf(isMissing)(`beside ${name}, a session file`, () => {
    describe.each([
      ['openssl', 'tlsmith'],
      ['tlsmith', 'openssl'],
    ])('that %s writes resumes in %s', (writer, reader) => {
      it.each(KINDS)('with %s', async (_, flags) => {
        const server = await startServer(TOOLS[writer], [...identity(), '-www', ...flags]);
        const file = await sessionFile(TOOLS[writer], server);
        expect((await fetchPage(TOOLS[reader], server, '-sess_in', file)).stdout).toMatch(/^Reused, /m);
      });

      it('with early data and ALPN', async () => {
        const server = await startServer(TOOLS[writer], [...identity(), '-early_data', '-alpn', 'h2']);
        const file = join(scratch(), 'session.pem');
        const first = startClient(TOOLS[writer], server, ['-alpn', 'h2', '-sess_out', file]);
        await exchange(first, server);
        await finish(first);
        const flags = ['-alpn', 'h2', '-sess_in', file, '-early_data', saved('early.txt', 'early words\n')];
        expect((await finish(startClient(TOOLS[reader], server, flags))).stdout).toContain('Early data was accepted');
        await server.shows(/early words/);
      });
    });

    describe.each(Object.keys(TOOLS))('that %s writes', (writer) => {
      it.each(['-tls1_3', '-tls1_2'])('with %s reads the same in both sess_id commands', async (version) => {
        const file = await sessionFile(TOOLS[writer], await startServer(openssl, [...identity(), '-www', version]));
        // Older releases write the names of a certificate in another way.
        const described = program === 'openssl' ? [] : [['-text', '-cert']];
        for (const flags of [
          ...described,
          ['-text'],
          ['-outform', 'DER'],
          ['-outform', 'NSS'],
          ['-cert'],
          ['-text', '-noout', '-context', 'x'],
        ]) {
          const args = ['sess_id', ...flags];
          const input = readFileSync(file);
          expect(await runTlsmith(args, { input })).toEqual(await run(program, args, { input }));
        }
      });
    });

    it('is for its owner alone when we write it', async () => {
      const file = await sessionFile(tlsmith, await startServer(openssl, [...identity(), '-www']));
      expect(statSync(file).mode & 0o777).toBe(0o600);
    });
  });
}
