import { describe, expect, it } from 'vitest';
import { clientHello, expectRefusal, expectTalk, serverHello, TLS12_ONLY } from '../support/lies.js';
import { clientSettings, connectPair, credential, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

describe('a client that is known by its certificate', () => {
  it.each(['required', 'optional'])('cannot renegotiate under a pre-shared key, where one is %s', (clientAuth) => {
    const psk = { identity: 'device', key: Buffer.alloc(32, 1) };
    const both = {
      ...TLS12_ONLY,
      suites: suites('ECDHE-ECDSA-AES128-GCM-SHA256', 'PSK-AES128-GCM-SHA256'),
      peerRenegotiation: { limit: 3, windowSeconds: 60 },
    };
    const pair = connectPair({
      client: { settings: { ...both, credentials: [credential(pki.client)] }, hooks: { offerPsk: () => psk } },
      server: { settings: { ...both, clientAuth }, hooks: { findPsk: () => psk } },
    });
    expectTalk(pair);
    pair.client.details.peerChain = []; // so that the client has no objection
    pair.client.connection.renegotiate(clientSettings({ ...both, suites: suites('PSK-AES128-GCM-SHA256') }));
    expectRefusal(pair.run(), 'server', 'illegal_parameter', 'PSK_IDENTITY_CHANGED');
  });
});

describe('encrypt-then-MAC', () => {
  const [CBC, AEAD] = ['ECDHE-ECDSA-AES128-SHA256', 'ECDHE-ECDSA-AES128-GCM-SHA256'];
  const both = { ...TLS12_ONLY, suites: suites(CBC, AEAD), peerRenegotiation: { limit: 3, windowSeconds: 60 } };

  function backToCbc(client, server) {
    const pair = connectPair({ client: { settings: both, ...client }, server: { settings: both, ...server } });
    for (const suite of [AEAD, CBC]) {
      pair.client.connection.renegotiate(clientSettings({ ...both, suites: suites(suite) }));
      pair.run();
    }
    return pair;
  }

  it('comes back after a handshake with AEAD', () => {
    const pair = backToCbc();
    expectTalk(pair);
    expect(pair.server).toMatchObject({ established: 3, details: { encryptThenMac: true } });
  });

  it('cannot be dropped by way of a handshake with AEAD', () => {
    const dropped = { set: { encrypt_then_mac: null } };
    expectRefusal(backToCbc({ lie: clientHello(dropped, 3) }), 'server', 'handshake_failure', 'BAD_EXTENSION');
    expectRefusal(backToCbc({}, { lie: serverHello(dropped, 3) }), 'client', 'handshake_failure', 'BAD_EXTENSION');
  });
});
