import { describe, expect, it } from 'vitest';
import { GNUTLS } from '../../interop/others.js';
import { exchange, finish, identity, openssl, startClient, startServer, tlsmith } from '../../support/commands.js';
import { missing } from '../../support/peers.js';

const UNPATCHED = { priority: ':-VERS-TLS1.3:%DISABLE_SAFE_RENEGOTIATION' };

/** Resolves once a `-state` log has shown the end of two handshakes. */
const renegotiates = (peer) => peer.shows(/read finished[\s\S]*read finished/);

describe.skipIf(GNUTLS.isMissing())('with a peer that lacks secure renegotiation', () => {
  it.each([
    ['no flag', [], 1],
    ['[s_client -legacy_server_connect]', ['-legacy_server_connect'], 0],
    ['[s_client -no_legacy_server_connect]', ['-legacy_server_connect', '-no_legacy_server_connect'], 1],
  ])('%s decides whether to connect', async (_, flags, status) => {
    expect((await finish(startClient(tlsmith, await GNUTLS.serve(UNPATCHED), flags))).status).toBe(status);
  });

  it('[s_client -legacy_renegotiation] renegotiates', async () => {
    const server = await GNUTLS.serve(UNPATCHED);
    const [allowed, refused] = ['-legacy_renegotiation', '-legacy_server_connect'].map((flag) => {
      const client = startClient(tlsmith, server, [flag, '-state']);
      client.type('R\n');
      return client;
    });
    await renegotiates(allowed);
    expect(await refused.shows(/^tlsmith: .*renegotiation.*/m)).toBeTruthy();
  });

  it.each([
    ['[s_server -legacy_renegotiation]', ['-legacy_renegotiation'], 'ReHandshake was completed'],
    ['no flag', [], 'ReHandshake has failed'],
  ])('%s decides whether the client may renegotiate', async (_, flags, outcome) => {
    const { port } = await startServer(tlsmith, [...identity(), '-client_renegotiation', ...flags]);
    const { stdout, stderr } = await finish(GNUTLS.call(port, { ...UNPATCHED, args: ['--rehandshake'] }));
    expect(stdout + stderr).toContain(outcome);
  });
});

describe.skipIf(missing('openssl'))('a renegotiation that the server starts', () => {
  it.each([
    ['no flag', [], 1],
    ['[s_server -no_resumption_on_reneg]', ['-no_resumption_on_reneg'], 2],
  ])('with %s', async (_, flags, fullHandshakes) => {
    const server = await startServer(tlsmith, [...identity(), '-tls1_2', ...flags]);
    const client = startClient(openssl, server, ['-state']);
    await exchange(client, server);
    server.type('r\n');
    await renegotiates(client);
    expect(client.stderr.match(/read server certificate\n/g)).toHaveLength(fullHandshakes);
  });
});
