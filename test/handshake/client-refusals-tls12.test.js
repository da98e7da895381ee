import { describe, it } from 'vitest';
import { Writer } from '../../src/wire/writer.js';
import {
  before,
  drop,
  expectHandshakeRefused,
  flipLast,
  hex,
  on,
  overwrite,
  serverHello,
  TLS12_ONLY,
} from '../support/lies.js';
import { credential, groups, suites } from '../support/pair.js';
import { issue, pki } from '../support/pki.js';

const rsa = () => ({ credentials: [credential(pki.rsa)] });
const old = (name) => ({ both: { ...TLS12_ONLY, suites: suites(name) }, server: rsa() });
const leafFor = (keyUsage, key) =>
  credential(issue({ subject: 'localhost', issuer: pki.inter, san: ['DNS:localhost'], keyUsage, key }));

// What the server does; the alert; the reason in the code; how it is set up.
const TLS12 = [
  [
    'a wrong signature on its key',
    'decrypt_error',
    'BAD_SIGNATURE',
    () => ({ lie: on('ServerKeyExchange', flipLast) }),
  ],
  [
    'a skipped ServerKeyExchange',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: drop('ServerKeyExchange') }),
  ],
  [
    'a key of its choosing with RSA key exchange',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ ...old('AES128-SHA'), lie: before('ServerHelloDone', 'ServerKeyExchange', hex('00')) }),
  ],
  [
    'an early ChangeCipherSpec',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: before('Certificate', 'ChangeCipherSpec') }),
  ],
  [
    'a curve that was not offered',
    'illegal_parameter',
    'WRONG_CURVE',
    () => ({ lie: on('ServerKeyExchange', overwrite(1, '0018')) }),
  ],
  [
    'a curve that is spelt out',
    'illegal_parameter',
    'WRONG_CURVE',
    () => ({ lie: on('ServerKeyExchange', overwrite(0, '01')) }),
  ],
  [
    'a certificate for another suite',
    'illegal_parameter',
    'WRONG_CERTIFICATE_TYPE',
    () => ({ lie: serverHello({ cipherSuite: 0xc02f }) }),
  ],
  [
    'a small prime',
    'handshake_failure',
    'DH_KEY_TOO_SMALL',
    () => ({ ...old('DHE-RSA-AES128-GCM-SHA256'), client: { minDhBits: 3072, groups: groups('x25519') } }),
  ],
  [
    'a key that may not encrypt',
    'unsupported_certificate',
    'KEY_USAGE_BIT_INCORRECT',
    () => ({ ...old('AES128-SHA'), server: { credentials: [leafFor(['digitalSignature'], 'rsa')] } }),
  ],
  [
    'an older version than was offered',
    'protocol_version',
    'UNSUPPORTED_PROTOCOL',
    () => ({ lie: serverHello({ legacyVersion: 0x302 }) }),
  ],
  [
    'no renegotiation_info',
    'handshake_failure',
    'UNSAFE_LEGACY_RENEGOTIATION_DISABLED',
    () => ({ lie: serverHello({ set: { renegotiation_info: null } }) }),
  ],
  [
    'renegotiation_info from another connection',
    'handshake_failure',
    'RENEGOTIATION_MISMATCH',
    () => ({ lie: serverHello({ set: { renegotiation_info: '0100' } }) }),
  ],
  [
    'no extended master secret when it is required',
    'handshake_failure',
    'EMS_NOT_ENABLED',
    () => ({ client: { extendedMasterSecret: 'require' }, server: { extendedMasterSecret: 'off' } }),
  ],
  [
    'compressed points only',
    'illegal_parameter',
    'TLS_INVALID_ECPOINTFORMAT_LIST',
    () => ({ lie: serverHello({ set: { ec_point_formats: '0101' } }) }),
  ],
  [
    'both ALPN and NPN',
    'illegal_parameter',
    'BAD_EXTENSION',
    () => ({ both: { ...TLS12_ONLY, alpn: ['a'], npn: ['a'] }, lie: serverHello({ set: { 13172: '0161' } }) }),
  ],
  [
    'an empty list of timestamps',
    'decode_error',
    'DECODE_ERROR',
    () => ({ client: { requestScts: true }, lie: serverHello({ set: { 18: '0000' } }) }),
  ],
  [
    'a request for a certificate while anonymous',
    'handshake_failure',
    'UNEXPECTED_MESSAGE',
    () => ({
      ...old('ADH-AES128-GCM-SHA256'),
      client: { rejectUnauthorized: false },
      lie: before(
        'ServerHelloDone',
        'CertificateRequest',
        new Writer().vector(1, hex('01')).u16List(2, [0x401]).u16(0).finish(),
      ),
    }),
  ],
  [
    'a message after ServerHelloDone',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: on('ServerHelloDone', (_, message) => [message, message]) }),
  ],
];

describe('a TLS 1.2 client refuses a server with', () => {
  it.each(TLS12)('%s', (_name, alert, reason, setUp) => {
    expectHandshakeRefused('client', { both: TLS12_ONLY, alert, reason, ...setUp() });
  });
});

describe('a client refuses a downgrade', () => {
  const refusal = { alert: 'illegal_parameter', reason: 'INAPPROPRIATE_FALLBACK' };
  /** Gives supported_versions an unknown number, as someone on the way might. */
  const hideTls13 = (bytes, from) =>
    from === 'client' ? hex(bytes.toString('hex').replace('002b0005040304', '123400050403ff')) : bytes;

  it('from TLS 1.3 to 1.2', () => expectHandshakeRefused('client', { ...refusal, wire: hideTls13 }));

  it('from TLS 1.2 to 1.0', () => {
    const both = { versions: [0x303, 0x301], suites: suites('ECDHE-ECDSA-AES128-SHA') };
    const wire = (bytes, from) => (from === 'client' && bytes[0] === 22 ? overwrite(9, '0301')(bytes) : bytes);
    expectHandshakeRefused('client', { ...refusal, both, wire });
  });
});
