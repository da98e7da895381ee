import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { unknownSuites } from '../../../src/cli/render/offers.js';
import { messageText } from '../../../src/cli/render/trace/decode.js';
import { MESSAGE_DECODERS } from '../../../src/cli/render/trace/decode-messages.js';
import { EXTENSIONS } from '../../../src/wire/extensions.js';
import { MESSAGE } from '../../../src/wire/protocol.js';
import { suiteByName } from '../../../src/wire/suites.js';
import { Writer } from '../../../src/wire/writer.js';
import { DEFAULT_NAME_FORMAT } from '../../../src/x509/name-format.js';
import { pki } from '../../support/pki.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

function traceOf(name, bytes, { protocol = 'TLSv1.3', suite = 'TLS_AES_128_GCM_SHA256' } = {}) {
  const facts = { details: { suite: suiteByName(suite) }, nameFormat: DEFAULT_NAME_FORMAT };
  return messageText({ name, protocol, contentType: 22, bytes }, facts);
}

const trace = (name, body, options) =>
  traceOf(
    name,
    new Writer()
      .u8(MESSAGE[name] ?? 1)
      .vector(3, body)
      .finish(),
    options,
  );

function inHello(id, data) {
  const start = new Writer().u16(0x0303).bytes(Buffer.alloc(33)).bytes(hex('0004 1a1a 0005 0100'));
  return trace('ClientHello', start.vector(2, new Writer().u16(id).vector(2, data).finish()).finish());
}

const EXTENSION_SAMPLES = {
  server_name: ['0006 00 0003 611b62', 'host_name (0): a\\x1bb'],
  max_fragment_length: ['02', 'max_fragment_length := 2^10 (1024 bytes) (2)'],
  status_request: ['01 0000 0000', 'status_type=ocsp (1)'],
  supported_groups: ['0006 0017 001a 2a2a', 'secp256r1 (P-256) (23)\nbrainpoolP256r1 (26)\nGREASE (10794)'],
  ec_point_formats: ['01 00', 'uncompressed (0)'],
  signature_algorithms: ['0004 0804 0905', 'rsa_pss_rsae_sha256 (0x0804)\nmldsa65 (0x0905)'],
  use_srtp: ['0002 0007 00', 'SRTP_AEAD_AES_128_GCM'],
  heartbeat: ['01', 'peer_allowed_to_send (1)'],
  application_layer_protocol_negotiation: ['0003 02 6832', '\nh2\n'],
  signed_certificate_timestamp: [`0032 0030 00 ${'11'.repeat(32)} 0000000000000009 0000 0403 0001 ff`, 'timestamp=9'],
  padding: ['000000', '3 bytes of padding'],
  encrypt_then_mac: ['', 'extension_type=encrypt_then_mac(22), length=0'],
  extended_master_secret: ['', 'extension_type=extended_master_secret(23), length=0'],
  compress_certificate: ['02 0002', 'brotli (2)'],
  record_size_limit: ['4001', 'record_size_limit=16385'],
  session_ticket: ['abcd', 'ticket (len=2): ABCD'],
  pre_shared_key: [
    '0007 0001aa 00000005 0002 01bb',
    'identity (len=1): AA\nobfuscated_ticket_age=5\nbinder (len=1): BB',
  ],
  early_data: ['00004000', 'max_early_data=16384'],
  supported_versions: ['04 0304 0301', 'TLS 1.3 (772)\nTLS 1.0 (769)'],
  cookie: ['0001 cc', 'cookie (len=1): CC'],
  psk_key_exchange_modes: ['01 01', 'psk_dhe_ke (1)'],
  certificate_authorities: ['0010 000e 300c310a300806035504030c0178', 'DistinguishedName (len=14): CN=x'],
  post_handshake_auth: ['', 'extension_type=post_handshake_auth(49), length=0'],
  signature_algorithms_cert: ['0002 0807', 'ed25519 (0x0807)'],
  key_share: ['0005 001d 0001 dd', 'NamedGroup: ecdh_x25519 (29)\nkey_exchange:  (len=1): DD'],
  next_protocol_negotiation: ['0161 0162', '\na\nb\n'],
  renegotiation_info: ['00', '<EMPTY>'],
};

const flat = (text) => text.replace(/^ +/gm, '');

describe('-trace', () => {
  it.each(Object.keys(EXTENSIONS))('decodes the extension %s', (name) => {
    const [data, expected] = EXTENSION_SAMPLES[name];
    const text = inHello(EXTENSIONS[name].id, hex(data));
    expect(flat(text)).toContain(expected);
    expect(text).not.toContain('Malformed');
  });

  it('names suites that tlsmith lacks, and dumps an extension that nobody knows', () => {
    const text = flat(inHello(999, hex('6869')));
    expect(text).toContain('{0x1A, 0x1A} GREASE\n{0x00, 0x05} TLS_RSA_WITH_RC4_128_SHA\n');
    expect(text).toMatch(/extension_type=UNKNOWN\(999\), length=2\n0000 - 68 69 +hi\n/);
  });

  it.each([
    [
      'ServerKeyExchange',
      'DHE-PSK-AES128-CBC-SHA',
      '000161 000117 000102 000103',
      'psk_identity_hint (len=1): 61\ndh_p (len=1): 17',
    ],
    ['ServerKeyExchange', 'AECDH-AES128-SHA', '03 0017 0104', 'named_curve: secp256r1 (P-256) (23)\npoint (len=1): 04'],
    ['ClientKeyExchange', 'AES128-SHA', '0002 abcd', 'EncryptedPreMasterSecret (len=2): ABCD'],
    ['ClientKeyExchange', 'ECDHE-PSK-AES128-CBC-SHA', '000161 0104', 'psk_identity (len=1): 61\necdh_Yc (len=1): 04'],
    ['CertificateRequest', 'AES128-SHA', '0140 00020403 0000', 'ecdsa_sign (64)\nsignature_algorithms (len=2)'],
    ['NextProtocol', 'AES128-SHA', '026832 0100', 'selected_protocol: h2'],
    ['KeyUpdate', 'AES128-SHA', '01', 'update_requested (1)'],
  ])('decodes a %s of %s', (name, suite, body, expected) => {
    const text = trace(name, hex(body), { protocol: 'TLSv1.2', suite });
    expect(flat(text)).toContain(expected);
    expect(text).not.toContain('Malformed');
  });

  it('decodes a DTLS header and a hello in the SSL 2.0 format', () => {
    const request = traceOf('HelloVerifyRequest', hex('03 000004 0000 000000 000004 feff 01aa'), {
      protocol: 'DTLSv1.2',
    });
    expect(flat(request)).toContain('fragment_length=4\nserver_version=0xfeff (DTLS 1.0)\ncookie (len=1): AA\n');
    const hello = traceOf('ClientHello', hex(`01 0301 0006 0000 0010 00002f 010080 ${'00'.repeat(16)}`));
    expect(flat(hello)).toContain('{0x00, 0x2F} TLS_RSA_WITH_AES_128_CBC_SHA\nSSL 2.0 cipher kind 0x010080\n');
  });

  it('unpacks a compressed certificate, but not a huge one', () => {
    const packed = (plain) => new Writer().u16(1).u8(0).u16(1).vector(3, deflateSync(plain)).finish();
    const message = new Writer()
      .u8(0)
      .vector(3, (list) => list.vector(3, pki.inter.der).u16(0))
      .finish();
    expect(flat(trace('CompressedCertificate', packed(message)))).toContain(
      'Digital Signature, Certificate Sign, CRL Sign',
    );
    expect(trace('CompressedCertificate', packed(Buffer.alloc(2 << 20))).length).toBeLessThan(20_000);
  });

  it('keeps the fields before a fault, and dumps the structure that has it', () => {
    expect(flat(inHello(10, hex('0003 0017 00')))).toContain('secp256r1 (P-256) (23)\nMalformed:\n0000 - 00 17 00 ');
  });

  it('prints only plain text for any bytes', () => {
    const bytes = fc.uint8Array({ maxLength: 60, max: 40 }).map((array) => Buffer.from(array));
    const names = fc.constantFrom(...Object.keys(MESSAGE_DECODERS));
    const property = fc.property(
      names,
      fc.nat(55),
      bytes,
      (name, id, body) => !/[^\n -~]/.test(trace(name, body) + inHello(id, body)),
    );
    expect(fc.check(property, { seed: 1, numRuns: 1000 })).toMatchObject({ failed: false });
  });
});

it('lists the suites that a client offers and tlsmith does not know', () => {
  const hello = { cipherSuites: [0x3a3a, 0x1301, 0x0005, 0x00ff, 0xeeee] };
  expect(unknownSuites({ hello })).toEqual(['0x3A3A(GREASE)', '0x0005(RC4-SHA)', '0xEEEE']);
});
