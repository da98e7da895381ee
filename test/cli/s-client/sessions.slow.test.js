import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { exchange, finish, identity, openssl, startClient, startServer, tlsmith } from '../../support/commands.js';
import { missing, scratch } from '../../support/peers.js';
import { saved } from '../../support/pki.js';

const KEY = '00112233445566778899aabbccddeeff'.repeat(2);

async function sessionFrom(server, args = []) {
  const path = join(scratch(), 'session.pem');
  expect((await finish(startClient(tlsmith, server, [...args, '-sess_out', path]))).status).toBe(0);
  return path;
}

describe.skipIf(missing('openssl'))('the sessions of s_client', () => {
  it.each(['-tls1_3', '-tls1_2'])('[s_client -sess_out -sess_in] resume in either tool with %s', async (version) => {
    const server = await startServer(openssl);
    const session = await sessionFrom(server, [version]);
    expect(statSync(session).mode & 0o777).toBe(0o600);
    for (const tool of [tlsmith, openssl]) {
      expect((await finish(startClient(tool, server, [version, '-sess_in', session]))).stdout).toMatch(/^Reused, /m);
    }
  });

  it.each(['-tls1_3', '-tls1_2'])('[s_client -reconnect] resumes five times with %s', async (version) => {
    const { status, stdout } = await finish(startClient(tlsmith, await startServer(openssl), [version, '-reconnect']));
    expect(status).toBe(0);
    expect(stdout.match(/^(New|Reused)(?=, )/gm)).toEqual(['New', ...Array(5).fill('Reused')]);
  });

  it('says so when the server gives no ticket, and writes no file', async () => {
    const path = join(scratch(), 'session.pem');
    const server = await startServer(openssl, [...identity(), '-num_tickets', '0']);
    const ending = await finish(startClient(tlsmith, server, ['-sess_out', path]));
    expect(ending).toMatchObject({ status: 0, stderr: expect.stringContaining('no session to resume') });
    expect(existsSync(path)).toBe(false);
  });

  it('fails when the session cannot be saved', async () => {
    const ending = await finish(startClient(tlsmith, await startServer(openssl), ['-sess_out', '/dev/full']));
    expect(ending).toMatchObject({ status: 1, stderr: expect.stringContaining('the disk is full') });
  });

  it('leaves a whole session file and nothing else on Ctrl-C', async () => {
    const folder = scratch();
    const server = await startServer(openssl);
    const client = startClient(tlsmith, server, ['-sess_out', join(folder, 'session.pem')]);
    await client.shows(/New Session Ticket/);
    client.child.kill('SIGINT');
    expect(await client.exited).toBe('SIGINT');
    expect(readdirSync(folder)).toEqual(['session.pem']);
  });

  it('[s_client -early_data] sends a file before the handshake is done', async () => {
    const server = await startServer(openssl, [...identity(), '-early_data']);
    const args = ['-sess_in', await sessionFrom(server), '-early_data', saved('early', 'sent early\n')];
    expect((await finish(startClient(tlsmith, server, args))).stdout).toMatch(/^Early data was accepted$/m);
    await server.shows(/^sent early$/m);
  });

  it('refuses more early data than the session allows', async () => {
    const server = await startServer(openssl, [...identity(), '-early_data', '-max_early_data', '4']);
    const args = ['-sess_in', await sessionFrom(server), '-early_data', saved('early', 'sent early\n')];
    const ending = await finish(startClient(tlsmith, server, args));
    expect(ending).toMatchObject({ status: 1, stderr: expect.stringContaining('allows only 4') });
  });
});

describe.skipIf(missing('openssl'))('pre-shared keys, with OpenSSL at the other end', () => {
  const ROLES = [
    ['s_client', tlsmith, openssl],
    ['s_server', openssl, tlsmith],
  ];

  describe.each(ROLES)('in %s', (_role, clientTool, serverTool) => {
    const named = ['-psk', KEY, '-psk_identity', 'device'];

    it.each(['-tls1_3', '-tls1_2'])('[s_client s_server -psk -psk_identity] connect with %s', async (version) => {
      const server = await startServer(serverTool, ['-nocert', ...named]);
      const client = startClient(clientTool, server, [version, ...named]);
      await exchange(client, server);
      expect(server.stdout).not.toContain('PSK warning');
    });

    it.each([
      ['key in TLS 1.3', ['-psk', 'ff'.repeat(32), '-psk_identity', 'device']],
      ['key in TLS 1.2', ['-psk', 'ff'.repeat(32), '-psk_identity', 'device', '-tls1_2']],
      ['identity in TLS 1.3', ['-psk', KEY, '-tls1_3']],
    ])('fail with a wrong %s', async (_what, args) => {
      const server = await startServer(serverTool, ['-nocert', ...named]);
      expect((await finish(startClient(clientTool, server, args))).status).toBe(1);
    });

    it('[s_client s_server -psk_session] take the key from a session file', async () => {
      const fromFile = ['-psk_session', await sessionFrom(await startServer(openssl))];
      const server = await startServer(serverTool, ['-nocert', ...fromFile]);
      const client = startClient(clientTool, server, fromFile);
      await exchange(client, server);
      await client.shows(/^Reused, TLSv1.3, Cipher is TLS_AES_256_GCM_SHA384$/m);
    });
  });

  it('[s_server -psk_hint] sends a hint, and warns of another identity', async () => {
    const server = await startServer(tlsmith, ['-nocert', '-psk', KEY, '-psk_hint', 'the blue key']);
    const { stdout } = await finish(startClient(openssl, server, ['-tls1_2', '-psk', KEY, '-psk_identity', 'x\x1b']));
    expect(stdout).toContain('PSK identity hint: the blue key');
    await server.shows(/PSK warning: client identity not what we expected \(got 'x\\x1b' expected 'Client_identity'\)/);
  });
});
