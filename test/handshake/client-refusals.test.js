import { describe, it } from 'vitest';
import {
  before,
  drop,
  encryptedExtensions,
  expectHandshakeRefused,
  flipLast,
  hex,
  on,
  overwrite,
  serverHello,
  TLS12_ONLY,
} from '../support/lies.js';
import { credential, groups } from '../support/pair.js';
import { issue, pki } from '../support/pki.js';

const rsa = () => ({ credentials: [credential(pki.rsa)] });
const retry = { server: { groups: groups('P-256') } };
const compressed = { both: { certificateCompression: { send: ['zlib'], accept: ['zlib'] } } };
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

describe.each([
  ['TLS 1.3', {}, TLS13],
  ['TLS 1.2', TLS12_ONLY, []],
])('a %s client refuses a server with', (_, both, own) => {
  it.each([...BOTH_VERSIONS, ...own])('%s', (_name, alert, reason, setUp) => {
    expectHandshakeRefused('client', { both, alert, reason, ...setUp() });
  });
});
