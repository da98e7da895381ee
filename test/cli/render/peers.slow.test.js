import { describe, expect, it } from 'vitest';
import { wiretap } from '../../support/capture.js';
import { exchange, finish, identity, openssl, startClient, startServer, tlsmith } from '../../support/commands.js';
import { missing } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const PINNED = ['-groups', 'X25519:P-256', '-sigalgs', 'ECDSA+SHA256'];
const ASKING = ['-Verify', '2', '-CAfile', pki.bundleFile];

async function converse(clientTool, serverTool, clientArgs, serverArgs, between = async (server) => server) {
  const server = await startServer(serverTool, [...identity(), '-naccept', '1', ...PINNED, ...serverArgs]);
  const client = startClient(clientTool, await between(server), [...PINNED, ...clientArgs]);
  await exchange(client, server);
  await finish(client);
  await server.exited;
  return { client, server };
}

describe.skipIf(missing('openssl')).each([
  ['TLS 1.3', ['-tls1_3'], []],
  ['TLS 1.2', ['-tls1_2'], []],
  [
    'TLS 1.3 with a retry and a client certificate',
    ['-tls1_3', ...identity(pki.client)],
    [...ASKING, '-groups', 'P-256'],
  ],
  ['TLS 1.2 with a client certificate', ['-tls1_2', ...identity(pki.client)], ASKING],
])('beside OpenSSL, in %s', (_, clientArgs, serverArgs) => {
  const both = async (flag) => {
    const args = [
      [...clientArgs, flag],
      [...serverArgs, flag],
    ];
    const [theirs, asClient, asServer] = await Promise.all([
      converse(openssl, openssl, ...args),
      converse(tlsmith, openssl, ...args),
      converse(openssl, tlsmith, ...args),
    ]);
    return [
      [asClient.client, theirs.client],
      [asServer.server, theirs.server],
    ];
  };

  it('-state goes through the same states', async () => {
    const states = ({ stderr }) => stderr.match(/^SSL_(connect|accept):.*/gm);
    for (const [ours, theirs] of await both('-state')) expect(states(ours)).toEqual(states(theirs));
  });

  it('-msg shows the same messages', async () => {
    const messages = ({ stdout }) =>
      [...stdout.matchAll(/^(>>>|<<<) .*, Handshake .*, (\w+)$/gm)].map((match) => match.slice(1));
    for (const [ours, theirs] of await both('-msg')) expect(messages(ours)).toEqual(messages(theirs));
  });

  it('-trace has the same fields in each message', async () => {
    const fields = ({ stdout }) =>
      new Set(stdout.replace(/^------details[\s\S]*?^-{18}$/gm, '').match(/^ {4,6}[a-z_]{4,}(?=[ =,])/gim));
    for (const [ours, theirs] of await both('-trace')) {
      expect([...fields(theirs)].filter((field) => !fields(ours).has(field))).toEqual([]);
      expect(ours.stdout).not.toContain('Malformed');
    }
  });
});

describe.skipIf(missing('openssl', 'tshark'))('tshark', () => {
  it.each([
    ['s_client', '-tls1_3'],
    ['s_client', '-tls1_2'],
    ['s_server', '-tls1_3'],
    ['s_server', '-tls1_2'],
  ])('decrypts a capture with the key log of %s %s', async (command, version) => {
    const { keys, relay, seen, tshark } = wiretap();
    const ours = [version, '-keylogfile', keys];
    if (command === 's_client') await converse(tlsmith, openssl, ours, [], relay);
    else await converse(openssl, tlsmith, [], ours, relay);
    expect(seen()).not.toContain('ping ');
    expect(await tshark('-q', '-z', 'follow,tls,ascii,0')).toMatch(/ping \d+[\s\S]+pong \d+/);
  });
});
