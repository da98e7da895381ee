import { describe, it } from 'vitest';
import { Writer } from '../../src/wire/writer.js';
import {
  before,
  drop,
  encryptedExtensions,
  expectHandshakeRefused,
  flipLast,
  hex,
  on,
  serverHello,
  TLS12_ONLY,
} from '../support/lies.js';
import { credential, groups, suites } from '../support/pair.js';
import { issue, pki } from '../support/pki.js';

const rsa = () => ({ credentials: [credential(pki.rsa)] });
const retry = { server: { groups: groups('P-256') } };
const old = (name) => ({ both: { ...TLS12_ONLY, suites: suites(name) }, server: rsa() });
const compressed = { both: { certificateCompression: { send: ['zlib'], accept: ['zlib'] } } };
const overwrite = (at, text) => (body) =>
  Buffer.concat([body.subarray(0, at), hex(text), body.subarray(at + hex(text).length)]);
const leafFor = (keyUsage, key) =>
  credential(issue({ subject: 'localhost', issuer: pki.inter, san: ['DNS:localhost'], keyUsage, key }));

// What the server does; the alert; the reason in the code; how it is set up.
const BOTH_VERSIONS = [
  ['a wrong Finished', 'decrypt_error', 'DIGEST_CHECK_FAILED', () => ({ lie: on('Finished', flipLast) })],
  [
    'a short Finished',
    'decrypt_error',
    'DIGEST_CHECK_FAILED',
    () => ({ lie: on('Finished', (body) => body.subarray(1)) }),
  ],
  ['a skipped Certificate', 'unexpected_message', 'UNEXPECTED_MESSAGE', () => ({ lie: drop('Certificate') })],
  [
    'a message out of order',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: before('Certificate', 'Finished', hex('00')) }),
  ],
  [
    'a suite that was not offered',
    'illegal_parameter',
    'WRONG_CIPHER_RETURNED',
    () => ({ lie: serverHello({ cipherSuite: 0x002f }) }),
  ],
  [
    'compression',
    'illegal_parameter',
    'UNSUPPORTED_COMPRESSION_ALGORITHM',
    () => ({ lie: on('ServerHello', (body) => overwrite(37 + body[34], '01')(body)) }),
  ],
  [
    'an extension that was not asked for',
    'unsupported_extension',
    'UNSOLICITED_EXTENSION',
    () => ({ lie: serverHello({ set: { 4660: '' } }) }),
  ],
  [
    'bytes after the ServerHello',
    'decode_error',
    'DECODE_ERROR',
    () => ({ lie: on('ServerHello', (body) => Buffer.concat([body, hex('00')])) }),
  ],
  [
    'an expired certificate',
    'certificate_expired',
    '!CERT_HAS_EXPIRED',
    () => ({ server: { credentials: [credential(pki.expired)] } }),
  ],
  [
    'a message of 200 kB',
    'illegal_parameter',
    'EXCESSIVE_MESSAGE_SIZE',
    () => ({ lie: on('Certificate', () => Buffer.alloc(200_000)) }),
  ],
  [
    'a key that may not sign',
    'unsupported_certificate',
    'KEY_USAGE_BIT_INCORRECT',
    () => ({ server: { credentials: [leafFor(['keyAgreement'])] } }),
  ],
];

const TLS13 = [
  ['a wrong CertificateVerify', 'decrypt_error', 'BAD_SIGNATURE', () => ({ lie: on('CertificateVerify', flipLast) })],
  [
    'a skipped CertificateVerify',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: drop('CertificateVerify') }),
  ],
  [
    'no authentication at all',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => ({ lie: drop('Certificate', 'CertificateVerify') }),
  ],
  [
    'an empty chain',
    'decode_error',
    'PEER_DID_NOT_RETURN_A_CERTIFICATE',
    () => ({ lie: on('Certificate', () => hex('00 000000')) }),
  ],
  [
    'a malformed certificate',
    'bad_certificate',
    'BAD_CERTIFICATE',
    () => ({ lie: on('Certificate', () => hex('00 000006 000001 30 0000')) }),
  ],
  [
    'a chain of 101',
    'bad_certificate',
    'EXCESSIVE_MESSAGE_SIZE',
    () => ({ lie: on('Certificate', () => hex(`00 00025e ${'000001 30 0000'.repeat(101)}`)) }),
  ],
  [
    'a Certificate with a context',
    'illegal_parameter',
    'INVALID_CONTEXT',
    () => ({ lie: on('Certificate', (body) => Buffer.concat([hex('0107'), body.subarray(1)])) }),
  ],
  [
    'PKCS#1 signatures',
    'illegal_parameter',
    'WRONG_SIGNATURE_TYPE',
    () => ({ server: rsa(), lie: on('CertificateVerify', overwrite(0, '0401')) }),
  ],
  [
    'a scheme for another curve',
    'illegal_parameter',
    'WRONG_SIGNATURE_TYPE',
    () => ({ lie: on('CertificateVerify', overwrite(0, '0503')) }),
  ],
  [
    'another session ID',
    'illegal_parameter',
    'INVALID_SESSION_ID',
    () => ({ lie: serverHello({ sessionId: hex('01') }) }),
  ],
  [
    'an older version in supported_versions',
    'illegal_parameter',
    'BAD_PROTOCOL_VERSION_NUMBER',
    () => ({ lie: serverHello({ set: { supported_versions: '0303' } }) }),
  ],
  [
    'a suite of TLS 1.2',
    'illegal_parameter',
    'WRONG_CIPHER_RETURNED',
    () => ({ lie: serverHello({ cipherSuite: 0xc02b }) }),
  ],
  [
    'no key share',
    'missing_extension',
    'NO_SUITABLE_KEY_SHARE',
    () => ({ lie: serverHello({ set: { key_share: null } }) }),
  ],
  [
    'a share in another group',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => ({ lie: serverHello({ set: { key_share: '0017 0001 04' } }) }),
  ],
  [
    'a share of low order',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => ({ lie: serverHello({ set: { key_share: `001d 0020 ${'00'.repeat(32)}` } }) }),
  ],
  [
    'an extension in the wrong message',
    'illegal_parameter',
    'BAD_EXTENSION',
    () => ({ lie: encryptedExtensions({ key_share: '' }) }),
  ],
  [
    'a protocol that was not offered',
    'illegal_parameter',
    'BAD_EXTENSION',
    () => ({ client: { alpn: ['a'] }, lie: encryptedExtensions({ 16: '0002 0162' }) }),
  ],
  [
    'two protocols',
    'decode_error',
    'DECODE_ERROR',
    () => ({ client: { alpn: ['a'] }, lie: encryptedExtensions({ 16: '0004 0161 0161' }) }),
  ],
  [
    'another fragment length',
    'illegal_parameter',
    'TLSEXT_INVALID_MAX_FRAGMENT_LENGTH',
    () => ({ client: { maxFragmentLength: 512 }, lie: encryptedExtensions({ 1: '02' }) }),
  ],
  [
    'a record size limit below 64',
    'illegal_parameter',
    'BAD_EXTENSION',
    () => ({ client: { recordSizeLimit: 100 }, lie: encryptedExtensions({ 28: '003f' }) }),
  ],
  [
    'a request with no schemes',
    'missing_extension',
    'MISSING_SIGALGS_EXTENSION',
    () => ({ lie: before('Certificate', 'CertificateRequest', hex('00 0000')) }),
  ],
  [
    'a request with a context',
    'illegal_parameter',
    'INVALID_CONTEXT',
    () => ({ lie: before('Certificate', 'CertificateRequest', hex('0107 0008 000d 0004 0002 0403')) }),
  ],
  [
    'a retry for the share that it has',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => ({ ...retry, lie: serverHello({ set: { key_share: '001d' } }, 1) }),
  ],
  [
    'a retry for a group that was not offered',
    'illegal_parameter',
    'BAD_KEY_SHARE',
    () => ({ ...retry, lie: serverHello({ set: { key_share: '0018' } }, 1) }),
  ],
  [
    'a retry that changes nothing',
    'illegal_parameter',
    'NO_CHANGE_FOLLOWING_HRR',
    () => ({ ...retry, lie: serverHello({ set: { key_share: null } }, 1) }),
  ],
  [
    'a second retry',
    'unexpected_message',
    'UNEXPECTED_MESSAGE',
    () => {
      let first;
      return { ...retry, lie: on('ServerHello', (body) => (first ??= body)) };
    },
  ],
  [
    'another suite after a retry',
    'illegal_parameter',
    'WRONG_CIPHER_RETURNED',
    () => ({ ...retry, lie: serverHello({ cipherSuite: 0x1301 }, 2) }),
  ],
  [
    'a compression that was not offered',
    'illegal_parameter',
    'BAD_COMPRESSION_ALGORITHM',
    () => ({ ...compressed, lie: on('CompressedCertificate', overwrite(0, '0002')) }),
  ],
  [
    'a certificate longer than it claims',
    'bad_certificate',
    'BAD_DECOMPRESSION',
    () => ({ ...compressed, lie: on('CompressedCertificate', overwrite(2, '000010')) }),
  ],
  [
    'a certificate that would inflate to 16 MB',
    'illegal_parameter',
    'EXCESSIVE_MESSAGE_SIZE',
    () => ({ ...compressed, lie: on('CompressedCertificate', overwrite(2, 'ffffff')) }),
  ],
  [
    'data before its Finished',
    'unexpected_message',
    'UNEXPECTED_RECORD',
    () => ({ lie: on('Finished', (_body, _message, records) => records.writeData([hex('00')])) }),
  ],
];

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

describe.each([
  ['TLS 1.3', {}, TLS13],
  ['TLS 1.2', TLS12_ONLY, TLS12],
])('a %s client refuses a server with', (_, both, own) => {
  it.each([...BOTH_VERSIONS, ...own])('%s', (_name, alert, reason, setUp) => {
    expectHandshakeRefused('client', { both, alert, reason, ...setUp() });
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
