// The whole output of s_client and s_server beside that of OpenSSL 3.5, in the same conversation with the same peer.
import { describe, expect, it } from 'vitest';
import {
  exchange,
  finish,
  identity,
  missingOpenssl35,
  openssl35,
  startClient,
  startServer,
  tlsmith,
} from '../../support/commands.js';
import { ocspResponse } from '../../support/evidence.js';
import { pki, saved } from '../../support/pki.js';

/** What changes from one run to the next. OpenSSL buffers its reports and not the data, so that lands anywhere. */
const BY_CHANCE = [
  [/p[io]ng \d+\n|gnip\n/g, ''],
  [/(?<=-----BEGIN SSL SESSION PARAMETERS-----\n)[^-]*/g, ''],
  [/^ *[\da-f]{4} - .*\n/gm, ''],
  [/(?<=(Session-ID|Master-Key|Resumption PSK|Keying material): )[\dA-F]+$/gm, 'HEX'],
  [/(?<=Start Time: |has read |and written |^ACCEPT 127.0.0.1:)\d+/gm, 'N'],
];

/** Each of these is in docs/openssl-differences.md. */
const ON_PURPOSE = [
  [/^(read R BLOCK|Read BLOCK|Connecting to .*|Can't use SSL_get_servername|OCSP check: .*)\n/gm, ''],
  [/id-ml-dsa-\d+:|ecdsa_brainpool\w+:/g, ''],
  [/(?<=cache full overflows \()\d+/g, 'N'],
  [/^[\dA-F]+(:error:\w+:SSL routines):\w*(:[^:\n]*):[^:\n]*:\d*/gm, '$1$2'],
  [/^tlsmith: .*\n( {2}.*\n)*/gm, ''],
];

/** Lines in which we still differ, for no good reason. */
const UNMATCHED = [
  [/(?<=^CONNECTED\()\w+/gm, 'N'],
  [/^\(node:\d+\) \[DEP0112\].*\n.*\n/gm, ''],
  [/(?<=Responder Id: CN) = /g, '='],
];

const NO_CERTIFICATE_CAME = [[/^( *Verify return code|Verification).*\n/gm, '']];
const OFFERS_ON_RESUMING = [[/^(Shared|Supported|Signature Algorithms).*\n/gm, '']];

const ASKING = ['-Verify', '2', '-CAfile', pki.bundleFile];
const KEY = ['-psk', '00112233445566778899aabbccddeeff'];
const ANY_LEVEL = (ciphers) => ['-cipher', `${ciphers}:@SECLEVEL=0`];
const alone = (leaf) => ['-cert', leaf.certFile, '-key', leaf.keyFile];

const talk = async (client, server) => {
  await exchange(client, server);
  return finish(client);
};
const sending = (input) => (client) => finish(client, input);

/**
 * Runs a scene three times: OpenSSL at both ends, and then ours at each in turn. A scene has the flags of the `client`,
 * of the `server` and of `both`, the server's `leaf` or null, and what to `ignore`. With `resume` it has two connections.
 */
async function compare({ client = [], server = [], both = [], leaf = pki.ec, play = talk, resume, ignore = [] }) {
  async function stage(clientTool, serverTool) {
    const own = [...(leaf ? identity(leaf) : []), '-naccept', resume ? 2 : 1];
    const listener = await startServer(serverTool, [...own, ...both, ...server]);
    const call = (...more) => play(startClient(clientTool, listener, [...both, ...client, ...more]), listener);
    const file = saved('session.pem', '');
    if (resume) await call('-sess_out', file);
    const caller = await (resume ? call('-sess_in', file) : call());
    const status = await listener.exited;
    return { client: caller, server: { ...listener, status } };
  }
  const tidy = (text) =>
    [...BY_CHANCE, ...ON_PURPOSE, ...UNMATCHED, ...ignore].reduce((rest, rule) => rest.replace(...rule), text);
  const shown = ({ status, stdout, stderr }) => ({ status, stdout: tidy(stdout), stderr: tidy(stderr) });
  const [theirs, asClient, asServer] = await Promise.all([
    stage(openssl35, openssl35),
    stage(tlsmith, openssl35),
    stage(openssl35, tlsmith),
  ]);
  expect.soft(shown(asClient.client)).toEqual(shown(theirs.client));
  expect.soft(shown(asServer.server)).toEqual(shown(theirs.server));
  return [theirs.client, theirs.server].map(({ stdout, stderr }) => stdout + stderr).join('');
}

const summary = (scene) => ({
  ...scene,
  client: ['-brief', '-ign_eof', ...(scene.client ?? [])],
  server: ['-rev', ...(scene.server ?? [])],
  play: sending('ping\nCLOSE\n'),
});

const refusal = (scene) => ({ play: sending(''), ...scene, client: ['-ign_eof', ...(scene.client ?? [])] });

/** A title, some words that show that the scene is what the title says, and the scene. */
const SCENES = [
  ['the defaults', 'Negotiated TLS1.3 group: X25519MLKEM768', () => ({})],
  ['TLS 1.2', 'New, TLSv1.2', () => ({ client: ['-tls1_2'] })],
  ['TLS 1.0', 'Protocol: TLSv1\n', () => ({ leaf: pki.rsa, both: ['-tls1', ...ANY_LEVEL('DEFAULT')] })],
  ['DTLS', 'Protocol: DTLSv1.2', () => ({ both: ['-dtls'] })],
  [
    '-showcerts and a name',
    'Verified peername',
    () => ({ leaf: pki.rsa, client: ['-showcerts', '-verify_hostname', 'localhost'] }),
  ],
  ['RSA-PSS and ffdhe2048', 'DH, 2048 bits', () => ({ leaf: pki.pss, client: ['-groups', 'ffdhe2048'] })],
  ['Ed25519 and X448', 'X448, 448 bits', () => ({ leaf: pki.ed25519, client: ['-groups', 'X448'] })],
  ['P-384', 'ECDH, secp384r1', () => ({ leaf: pki.p384, client: ['-groups', 'P-384'] })],
  ['RSA key exchange', 'is AES128-SHA', () => ({ leaf: pki.rsa, client: ['-tls1_2', '-cipher', 'AES128-SHA'] })],
  ['DSS', 'is DHE-DSS', () => ({ leaf: pki.dsa, both: ['-tls1_2', '-cipher', 'DHE-DSS-AES128-SHA'] })],
  [
    'an anonymous suite',
    'is ADH',
    () => ({ leaf: null, server: ['-nocert'], both: ['-tls1_2', ...ANY_LEVEL('ADH-AES256-SHA')] }),
  ],
  [
    'a shared key',
    'identity hint: h',
    () => ({ leaf: null, server: ['-nocert', '-psk_hint', 'h'], client: ['-tls1_2'], both: KEY }),
  ],
  ['a client certificate', 'subject=CN=client', () => ({ client: identity(pki.client), server: ASKING })],
  [
    'a client certificate in TLS 1.2',
    'Client Certificate Types',
    () => ({ client: ['-tls1_2', ...identity(pki.clientRsa)], server: ASKING }),
  ],
  ['ALPN and an exporter', 'ALPN protocol: h2', () => ({ both: ['-alpn', 'h2', '-keymatexport', 'label'] })],
  [
    'a staple',
    'Cert Status: good',
    () => ({ client: ['-status'], server: ['-status_file', saved('staple.der', ocspResponse())] }),
  ],
  ['-state and -tlsextdebug', 'TLS server extension', () => ({ both: ['-state', '-tlsextdebug'] })],
  ['an expired certificate', 'return code: 10', () => ({ leaf: pki.expired })],
  ['a self-signed certificate', 'return code: 18', () => ({ leaf: null, server: alone(pki.self) })],
  ['a missing intermediate', 'return code: 21', () => ({ leaf: null, server: alone(pki.ec) })],
  ['a resumed session', 'Reused, TLSv1.3', () => ({ resume: true, ignore: OFFERS_ON_RESUMING })],
  [
    'a resumed session of TLS 1.2',
    'Reused, TLSv1.2',
    () => ({ client: ['-tls1_2'], resume: true, ignore: OFFERS_ON_RESUMING }),
  ],
  [
    '-reconnect',
    'drop connection',
    () => ({
      client: ['-tls1_2', '-reconnect', '-ign_eof'],
      server: ['-rev', '-naccept', 6],
      play: sending('CLOSE\n'),
      ignore: OFFERS_ON_RESUMING,
    }),
  ],
  ['a summary', 'Peer Temp Key: X25519MLKEM768', () => summary({})],
  [
    'a summary of TLS 1.2',
    'version: TLSv1.2',
    () => summary({ client: ['-tls1_2', ...identity(pki.client)], server: ASKING }),
  ],
  [
    'no version in common',
    'alert protocol version',
    () => refusal({ client: ['-tls1_2'], server: ['-tls1_3'], ignore: NO_CERTIFICATE_CAME }),
  ],
  [
    'no group in common',
    'group: <NULL>',
    () => refusal({ client: ['-groups', 'P-256'], server: ['-groups', 'P-384'], ignore: NO_CERTIFICATE_CAME }),
  ],
  [
    'a certificate that is refused',
    'verify failed',
    () => refusal({ leaf: pki.expired, client: ['-verify_return_error'] }),
  ],
  ['no client certificate', 'certificate required', () => refusal({ server: ASKING })],
];

describe.skipIf(missingOpenssl35())('s_client and s_server print what those of OpenSSL 3.5 print', () => {
  it.each(SCENES)('with %s', async (_, words, scene) => {
    expect(await compare(scene())).toContain(words);
  });

  it.each(['ec', 'rsa'])('of an %s certificate under -trace', async (kind) => {
    const details = async (tool) => {
      const server = await startServer(openssl35, identity(pki[kind]));
      const { stdout } = await finish(startClient(tool, server, ['-trace']));
      return stdout.match(/^-+details-+\n[\s\S]*?^-{18}$/gm);
    };
    const theirs = await details(openssl35);
    expect(theirs).toHaveLength(2);
    expect(await details(tlsmith)).toEqual(theirs);
  });
});
