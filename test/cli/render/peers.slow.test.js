import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { exchange, finish, identity, openssl, startClient, startServer, tlsmith } from '../../support/commands.js';
import { listen, missing, run, scratch } from '../../support/peers.js';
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

/** A capture file, of the link type for raw IPv4, with one TCP segment for each piece that a relay saw. */
function captureOf(pieces) {
  const sequence = { client: 1, server: 1 };
  const packets = pieces.map(([from, payload]) => {
    const headers = Buffer.from(
      `${'00'.repeat(16)}4500000000000000400600007f0000017f000001${'00'.repeat(12)}5018ffff00000000`,
      'hex',
    );
    for (const at of [8, 12]) headers.writeUInt32LE(40 + payload.length, at);
    headers.writeUInt16BE(40 + payload.length, 18);
    headers.writeUInt16BE(from === 'client' ? 50000 : 443, 36);
    headers.writeUInt16BE(from === 'client' ? 443 : 50000, 38);
    headers.writeUInt32BE(sequence[from], 40);
    headers.writeUInt32BE(sequence[from === 'client' ? 'server' : 'client'], 44);
    sequence[from] += payload.length;
    return Buffer.concat([headers, payload]);
  });
  return Buffer.concat([Buffer.from('d4c3b2a1020004000000000000000000ffff000065000000', 'hex'), ...packets]);
}

describe.skipIf(missing('openssl', 'tshark'))('tshark', () => {
  it.each([
    ['s_client', '-tls1_3'],
    ['s_client', '-tls1_2'],
    ['s_server', '-tls1_3'],
    ['s_server', '-tls1_2'],
  ])('decrypts a capture with the key log of %s %s', async (command, version) => {
    const [keys, capture] = ['keys', 'capture.pcap'].map((name) => join(scratch(), name));
    const pieces = [];
    const relay = async ({ port }) => ({
      port: await listen(
        createServer((client) => {
          const server = connect(port, '127.0.0.1');
          for (const [from, socket] of Object.entries({ client, server })) {
            socket.on('data', (bytes) => pieces.push([from, bytes])).on('error', () => {});
          }
          client.pipe(server).pipe(client);
        }),
      ),
    });
    const ours = [version, '-keylogfile', keys];
    if (command === 's_client') await converse(tlsmith, openssl, ours, [], relay);
    else await converse(openssl, tlsmith, [], ours, relay);
    writeFileSync(capture, captureOf(pieces));
    expect(readFileSync(capture, 'latin1')).not.toContain('ping ');
    const { stdout } = await run('tshark', [
      '-n',
      '-r',
      capture,
      '-o',
      `tls.keylog_file:${keys}`,
      '-q',
      '-z',
      'follow,tls,ascii,0',
    ]);
    expect(stdout).toMatch(/ping \d+[\s\S]+pong \d+/);
  });
});
