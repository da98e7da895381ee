import { describe, expect, it } from 'vitest';
import { before, clientHello, drop, expectHandshakeRefused, flipLast, hex, on, TLS12_ONLY } from '../support/lies.js';
import { connectPair, credential, groups, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

const mutual = (leaf = pki.client) => ({
  client: { credentials: [credential(leaf)] },
  server: { clientAuth: 'required' },
});
const retry = { server: { groups: groups('P-256') } };
const hello = (set) => ({ lie: clientHello({ set }) });
const rsaExchange = () => ({
  both: { ...TLS12_ONLY, suites: suites('AES128-SHA') },
  server: { credentials: [credential(pki.rsa)] },
});
const psk = (clientKey, identity = 'me') => ({
  options: {
    client: { hooks: { offerPsk: () => ({ identity, key: hex(clientKey) }) } },
    server: { hooks: { findPsk: (name) => (name === 'me' ? { key: hex('0102') } : undefined) } },
  },
});

// What the client does; the alert; the reason in the code; how it is set up.
const BOTH_VERSIONS = [
  ['a wrong Finished', 'decrypt_error', 'DIGEST_CHECK_FAILED', () => ({ lie: on('Finished', flipLast) })],
  [
    'a wrong CertificateVerify',
    'decrypt_error',
    'BAD_SIGNATURE',
    () => ({ ...mutual(), lie: on('CertificateVerify', flipLast) }),
  ],
  [
    'a skipped CertificateVerify',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ ...mutual(), lie: drop('CertificateVerify') }),
  ],
  [
    'a skipped Certificate',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ ...mutual(), lie: drop('Certificate', 'CertificateVerify') }),
  ],
  ['an untrusted certificate', 'unknown_ca', '!DEPTH_ZERO_SELF_SIGNED_CERT', () => mutual(pki.self)],
  [
    'a message out of order',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: before('Finished', 'Certificate', hex('000000')) }),
  ],
  [
    'no shared suite',
    'handshake_failure',
    'NO_SHARED_CIPHER',
    () => ({ lie: clientHello({ cipherSuites: [0x0005] }) }),
  ],
  [
    'no shared scheme',
    'handshake_failure',
    'NO_SHARED_SIGNATURE_ALGORITHMS',
    () => hello({ signature_algorithms: '0002 0804' }),
  ],
  [
    'no shared protocol',
    'no_application_protocol',
    'NO_APPLICATION_PROTOCOL',
    () => ({ client: { alpn: ['a'] }, server: { alpn: ['b'] } }),
  ],
  ['an empty protocol name', 'decode_error', 'DECODE_ERROR', () => hello({ 16: '0001 00' })],
  ['a NUL in the server name', 'decode_error', 'DECODE_ERROR', () => hello({ server_name: '0005 00 0002 6100' })],
  [
    'an unknown fragment length',
    'illegal_parameter',
    'TLSEXT_INVALID_MAX_FRAGMENT_LENGTH',
    () => hello({ max_fragment_length: '05' }),
  ],
  ['a long session ID', 'decode_error', 'DECODE_ERROR', () => ({ lie: clientHello({ sessionId: Buffer.alloc(33) }) })],
  [
    'a protocol from a hook that it did not offer',
    'internal_error',
    '!ERR_TLS_ALPN_CALLBACK_INVALID_RESULT',
    () => ({ client: { alpn: ['a'] }, options: { server: { hooks: { selectAlpn: () => 'b' } } } }),
  ],
];

const TLS13 = [
  [
    'no certificate when one is required',
    'certificate_required',
    'PEER_DID_NOT_RETURN_A_CERTIFICATE',
    () => ({ server: { clientAuth: 'required' } }),
  ],
  [
    'compression',
    'illegal_parameter',
    'INVALID_COMPRESSION_ALGORITHM',
    () => ({ lie: clientHello({ compressionMethods: hex('0001') }) }),
  ],
  ['no key_share', 'missing_extension', 'NO_SUITABLE_KEY_SHARE', () => hello({ key_share: null })],
  [
    'no supported_groups',
    'missing_extension',
    'MISSING_SUPPORTED_GROUPS_EXTENSION',
    () => hello({ supported_groups: null }),
  ],
  [
    'no signature_algorithms',
    'missing_extension',
    'MISSING_SIGALGS_EXTENSION',
    () => hello({ signature_algorithms: null }),
  ],
  ['no shared group', 'handshake_failure', 'NO_SUITABLE_KEY_SHARE', () => ({ server: { groups: groups('P-384') } })],
  [
    'two shares in one group',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => hello({ key_share: '000a 001d000101 001d000101' }),
  ],
  [
    'a point off the curve',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => hello({ key_share: `0045 0017 0041 04${'01'.repeat(64)}` }),
  ],
  [
    'only versions that we lack',
    'protocol_version',
    'UNSUPPORTED_PROTOCOL',
    () => hello({ supported_versions: '02 0305' }),
  ],
  [
    'a second hello for another name',
    'illegal_parameter',
    'INCONSISTENT_CLIENT_HELLO',
    () => ({ ...retry, lie: clientHello({ set: { server_name: '0004 00 0001 61' } }, 2) }),
  ],
  [
    'a second hello with another random',
    'illegal_parameter',
    'INCONSISTENT_CLIENT_HELLO',
    () => ({ ...retry, lie: clientHello({ random: Buffer.alloc(32) }, 2) }),
  ],
  [
    'a second hello without the share',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => ({ ...retry, lie: clientHello({ set: { key_share: '0000' } }, 2) }),
  ],
  [
    'a second hello with early data',
    'illegal_parameter',
    'BAD_EXTENSION',
    () => ({ ...retry, lie: clientHello({ set: { early_data: '' } }, 2) }),
  ],
  [
    'a second hello without its PSK',
    'illegal_parameter',
    'INCONSISTENT_CLIENT_HELLO',
    () => ({ ...retry, ...psk('0102'), lie: clientHello({ set: { pre_shared_key: null } }, 2) }),
  ],
  [
    'a changed cookie',
    'decrypt_error',
    'COOKIE_MISMATCH',
    () => ({
      server: { statelessRetry: true },
      lie: clientHello(({ extensions }) => ({ set: { cookie: flipLast(extensions.get('cookie')) } }), 2),
    }),
  ],
  [
    'no cookie',
    'decrypt_error',
    'COOKIE_MISMATCH',
    () => ({ server: { statelessRetry: true }, lie: clientHello({ set: { cookie: null } }, 2) }),
  ],
  [
    'an old cookie',
    'illegal_parameter',
    'COOKIE_MISMATCH',
    () => {
      let time = Date.now();
      return { server: { statelessRetry: true }, options: { server: { now: () => (time += 601_000) } } };
    },
  ],
  ['another key for its identity', 'decrypt_error', 'BINDER_DOES_NOT_VERIFY', () => psk('0103')],
  ['a PSK that is not last', 'illegal_parameter', 'BAD_EXTENSION', () => ({ ...psk('0102'), ...hello({ 4660: '' }) })],
  [
    'a PSK without modes',
    'missing_extension',
    'MISSING_PSK_KEX_MODES_EXTENSION',
    () => ({ ...psk('0102'), ...hello({ psk_key_exchange_modes: null }) }),
  ],
  [
    'more binders than keys',
    'illegal_parameter',
    'BAD_EXTENSION',
    () => hello({ pre_shared_key: '0007 000161 00000000 0004 0100 0100' }),
  ],
];

const TLS12 = [
  [
    'no certificate when one is required',
    'handshake_failure',
    'PEER_DID_NOT_RETURN_A_CERTIFICATE',
    () => ({ server: { clientAuth: 'required' } }),
  ],
  [
    'nothing but compression',
    'illegal_parameter',
    'NO_COMPRESSION_SPECIFIED',
    () => ({ lie: clientHello({ compressionMethods: hex('01') }) }),
  ],
  [
    'an older version',
    'protocol_version',
    'UNSUPPORTED_PROTOCOL',
    () => ({ lie: clientHello({ legacyVersion: 0x302 }) }),
  ],
  [
    'a fallback that it did not need',
    'inappropriate_fallback',
    'INAPPROPRIATE_FALLBACK',
    () => ({ both: {}, client: { ...TLS12_ONLY, fallbackScsv: true } }),
  ],
  [
    'renegotiation_info from another connection',
    'handshake_failure',
    'RENEGOTIATION_MISMATCH',
    () => hello({ renegotiation_info: '0100' }),
  ],
  [
    'an early ChangeCipherSpec',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: before('ClientKeyExchange', 'ChangeCipherSpec') }),
  ],
  ['no shared curve', 'handshake_failure', 'NO_SHARED_CIPHER', () => ({ server: { groups: groups('P-384') } })],
  [
    'a share of low order',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => ({ lie: on('ClientKeyExchange', () => hex(`20${'00'.repeat(32)}`)) }),
  ],
  [
    'a premaster secret of the wrong length',
    'decrypt_error',
    'DECRYPTION_FAILED',
    () => ({ ...rsaExchange(), lie: on('ClientKeyExchange', () => hex('0001 00')) }),
  ],
  [
    'an unknown PSK identity',
    'unknown_psk_identity',
    'PSK_IDENTITY_NOT_FOUND',
    () => ({ ...psk('0102', 'you'), both: { ...TLS12_ONLY, suites: suites('PSK-AES128-GCM-SHA256') } }),
  ],
  [
    'an anonymous suite when a certificate is required',
    'handshake_failure',
    'NO_SHARED_CIPHER',
    () => ({
      both: { ...TLS12_ONLY, suites: suites('ADH-AES128-GCM-SHA256'), rejectUnauthorized: false },
      server: { clientAuth: 'required' },
    }),
  ],
];

describe.each([
  ['TLS 1.3', {}, TLS13],
  ['TLS 1.2', TLS12_ONLY, TLS12],
])('a %s server refuses a client with', (_, both, own) => {
  it.each([...BOTH_VERSIONS, ...own])('%s', (_name, alert, reason, setUp) => {
    expectHandshakeRefused('server', { both, alert, reason, ...setUp() });
  });
});

describe('a bad RSA premaster secret shows only at the Finished, as a wrong key does', () => {
  it.each([
    ['bad padding', on('ClientKeyExchange', flipLast)],
    ['a version that was rolled back', clientHello({ legacyVersion: 0x304 })],
  ])('%s', (_, lie) => {
    const { both, server } = rsaExchange();
    const pair = connectPair({ client: { settings: both, lie }, server: { settings: { ...both, ...server } } });
    expect(pair.server.error.alert).toBe('bad_record_mac');
    expect(pair.server.messages('received')).toEqual(['ClientHello', 'ClientKeyExchange', 'ChangeCipherSpec']);
  });
});
