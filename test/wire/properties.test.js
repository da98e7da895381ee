import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { frameMessage } from '../../src/record/stream.ts';
import { decodeClientHello, encodeClientHello } from '../../src/wire/client-hello.ts';
import { TlsError } from '../../src/wire/error.ts';
import { Extensions } from '../../src/wire/extensions.ts';
import * as codec from '../../src/wire/messages.ts';
import { decode } from '../../src/wire/reader.ts';
import { TLS10, TLS12, TLS13 } from '../../src/wire/versions.ts';
import { Writer } from '../../src/wire/writer.ts';
import { bytes, forAll, uint } from '../support/properties.js';

const record = (fields) => fc.record(fields, { noNullPrototype: true });
const list = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 5 });
const none = fc.constant(undefined);

/** With numbers that no decoder looks into. */
const extensions = fc
  .uniqueArray(fc.tuple(fc.integer({ min: 100, max: 9999 }), bytes()), { selector: ([id]) => id, maxLength: 5 })
  .map((entries) => {
    const made = new Extensions();
    for (const [id, data] of entries) made.byId.set(id, data);
    return made;
  });
const hello = { legacyVersion: uint(16), random: bytes(32, 32), sessionId: bytes(0, 32), extensions };
const offer = { ...hello, cipherSuites: list(uint(16)), compressionMethods: bytes(1, 255) };
const request = { types: list(uint(8)), authorities: list(bytes(1)) };

const whole = (read) => (body) => decode(body, 'the message', read);
const signed = (version) => [
  (value) => codec.writeSigned(new Writer(), value).finish(),
  whole((reader) => codec.readSigned(reader, version)),
];
const request12 = (version) => [
  codec.encodeCertificateRequest12,
  (body) => codec.decodeCertificateRequest12(body, version),
];

/** The values of each message, its encoder and its decoder. */
const MESSAGES = {
  ClientHello: [record(offer), encodeClientHello, (body) => decodeClientHello(frameMessage(1, body), false)],
  'DTLS ClientHello': [
    record({ ...offer, cookie: bytes(0, 255) }),
    encodeClientHello,
    (body) => decodeClientHello(Buffer.concat([Buffer.alloc(12), body]), true),
  ],
  ServerHello: [record({ ...hello, cipherSuite: uint(16) }), codec.encodeServerHello, codec.decodeServerHello],
  'TLS 1.3 Certificate': [
    record({ context: bytes(0, 255), entries: list(record({ der: bytes(1), extensions })) }),
    codec.encodeCertificate13,
    (body) => codec.decodeCertificate(body, TLS13),
  ],
  'TLS 1.2 Certificate': [
    record({ entries: list(record({ der: bytes(1) })) }),
    ({ entries }) => codec.encodeCertificate12(entries),
    (body) => codec.decodeCertificate(body, TLS12),
  ],
  'TLS 1.2 CertificateRequest': [record({ ...request, schemes: list(uint(16), 1) }), ...request12(TLS12)],
  'TLS 1.0 CertificateRequest': [record({ ...request, schemes: none }), ...request12(TLS10)],
  'TLS 1.2 CertificateVerify': [record({ scheme: uint(16), signature: bytes() }), ...signed(TLS12)],
  'TLS 1.0 CertificateVerify': [record({ scheme: none, signature: bytes() }), ...signed(TLS10)],
  CertificateStatus: [bytes(1), codec.encodeOcspStatus, whole(codec.readOcspStatus)],
  NewSessionTicket: [
    record({ lifetime: uint(32), ageAdd: uint(32), nonce: bytes(0, 255), ticket: bytes(1), extensions }),
    codec.encodeTicket13,
    codec.decodeTicket13,
  ],
  pre_shared_key: [
    record({
      identities: list(record({ identity: bytes(1), obfuscatedAge: uint(32) }), 1),
      binders: list(bytes(32, 255), 1),
    }),
    codec.encodeOfferedPsks,
    whole(codec.readOfferedPsks),
  ],
};

describe.each(Object.entries(MESSAGES))('%s', (_, [values, encode, read]) => {
  it('is read as it was written', () => {
    forAll(25, values, (value) => expect(read(encode(value))).toMatchObject(value));
  });

  it('is refused with a byte more or less', () => {
    forAll(25, values, uint(8), (value, extra) => {
      expect(() => read(Buffer.concat([encode(value), Buffer.of(extra)]))).toThrow(TlsError);
      expect(() => read(encode(value).subarray(0, -1))).toThrow(TlsError);
    });
  });
});
