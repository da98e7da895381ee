// Both ends put a terminal's control sequences wherever the protocol has room for text, and print all that they can.
import { expect, it } from 'vitest';
import { finish, startClient, startServer, tlsmith } from '../../support/commands.js';
import { issue, pki } from '../../support/pki.js';

const ASCII = 'x\x1b[2J\x07\rforged';
const WIDE = `${ASCII}\u009b\u202e`;
const PSK = ['-psk', 'ab'.repeat(32)];

const authority = issue({ subject: `CA ${WIDE}`, ca: true, issuer: pki.root });
const leaf = issue({ subject: WIDE, issuer: authority, san: [`DNS:${ASCII}`, `email:${ASCII}@a.test`] });
const shared = ['-cert', leaf.chainFile, '-key', leaf.keyFile, '-nameopt', 'utf8', '-alpn', WIDE, '-state'];
const asking = ['-verify', '3', '-CAfile', authority.certFile];
const naming = ['-servername', ASCII, '-requestCAfile', authority.certFile];

it.each([
  ['the reports of TLS 1.3', asking, naming, ['-trace', '-tlsextdebug', '-security_debug_verbose']],
  ['the reports of TLS 1.2', asking, naming, ['-tls1_2', '-trace', '-debug', '-nextprotoneg', WIDE]],
  ['the summaries', asking, naming, ['-brief']],
  ['JSON', asking, naming, ['-json']],
  ['a refused server', [], ['-verify_hostname', 'a.test', '-verify_return_error'], []],
  ['a refused client', ['-Verify', '3', '-verify_return_error'], [], ['-tls1_2']],
  ['a refused name', ['-servername', 'a.test', '-servername_fatal'], naming, []],
  ['a refused protocol', ['-alpn', 'h2'], [], []],
  ['PSKs', ['-psk_hint', WIDE], ['-psk_identity', WIDE], [...PSK, '-tls1_2', '-cipher', 'kPSK', '-trace']],
  ['the page', [...asking, '-www'], [...naming, '-ign_eof'], []],
])('no control character of a peer reaches the terminal in %s', async (_what, serverArgs, clientArgs, both) => {
  const server = await startServer(tlsmith, [...shared, ...both, ...serverArgs, '-naccept', '1', '-debug']);
  const request = serverArgs.includes('-www') ? 'GET /\n' : '';
  const client = await finish(startClient(tlsmith, server, [...shared, ...both, ...clientArgs]), request);
  await server.exited;
  const all = [client.stdout, client.stderr, server.stdout, server.stderr].join('');
  const text = Buffer.from(all, 'latin1').toString().replaceAll('\r\n', '\n');
  expect(text).toMatch(/\\(x1b|1B|u001b)\[2J/);
  expect(text.split('\n').filter((line) => /[\p{Cc}\u202e]/u.test(line.replaceAll('\t', '')))).toEqual([]);
});
