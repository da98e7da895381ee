import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeSession, encodeSession } from '../../src/session/codec.js';
import { readSession, sessionToPem } from '../../src/session/file.js';
import { suiteByName } from '../../src/wire/suites.js';
import { TLS12 } from '../../src/wire/versions.js';
import { der } from '../../src/x509/der-writer.js';
import { pki } from '../support/pki.js';
import { EVERY_FIELD, makeSession } from '../support/sessions.js';

const invalid = (message) =>
  expect.objectContaining({ code: 'ERR_TLS_INVALID_SESSION', message: expect.stringMatching(message) });

/** A session as another program would write it. */
function foreign({ version = 0x0303, suite = 'c02f', id = 32, more = [] } = {}) {
  const octets = [Buffer.from(suite, 'hex'), Buffer.alloc(id), Buffer.alloc(48)].map(der.octets);
  return der.sequence(der.integer(1), der.integer(version), ...octets, ...more);
}

describe("a session in OpenSSL's format", () => {
  const full = () => makeSession({ ...EVERY_FIELD, peerCertificates: [pki.ec.der, pki.inter.der] });

  it.each([
    ['the fewest fields', () => makeSession()],
    ['every field', full],
    ['DTLS', () => makeSession({ version: TLS12, datagram: true, suite: suiteByName('PSK-AES128-CCM8') })],
  ])('comes back the same with %s', (_, make) => {
    const session = make();
    expect(decodeSession(encodeSession(session))).toEqual(session);
  });

  it("passes over another application's data and the fields of later releases", () => {
    const more = [
      der.explicit(1, der.integer(1_700_000_000)),
      der.explicit(17, der.integer(255)),
      der.explicit(18, der.octets(Buffer.from('not ours'))),
      der.explicit(20, der.octets(Buffer.of(1))),
    ];
    expect(decodeSession(foreign({ more }))).toMatchObject({
      createdAt: 1_700_000_000_000,
      authenticatedAt: 1_700_000_000_000,
      maxFragmentCode: undefined,
    });
  });

  it.each([
    [{ version: 0x0305 }, /protocol version 0x0305/],
    [{ suite: '0005' }, /cipher suite 0x0005/],
    [{ id: 33 }, /ID has 33 bytes/],
    [{ more: [der.explicit(11, der.octets(Buffer.of(1)))] }, /compression/],
    [{ more: [der.explicit(2, der.integer(1)), der.explicit(1, der.integer(1))] }, /out of order/],
    [{ more: [der.explicit(15, der.integer(2 ** 32))] }, /out of range/],
  ])('is refused when it cannot be used: %#', (fields, message) => {
    expect(() => decodeSession(foreign(fields))).toThrow(invalid(message));
  });

  it('is read or refused with our own error, whichever byte is changed', () => {
    const bytes = encodeSession(makeSession(EVERY_FIELD));
    const property = fc.property(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }), (at, mask) => {
      const changed = Buffer.from(bytes);
      changed[at] ^= mask;
      try {
        return encodeSession(decodeSession(changed)).length > 0;
      } catch (error) {
        return error.code === 'ERR_TLS_INVALID_SESSION';
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('a session file', () => {
  const session = makeSession(EVERY_FIELD);
  const pem = sessionToPem(session);

  it.each([
    ['PEM', () => Buffer.from(pem)],
    ['DER', () => encodeSession(session)],
    ["a server's log", () => Buffer.from(`0 items\n${pki.ec.pem}${pem}Shared ciphers:\n`)],
    ['UTF-16 with CRLF', () => Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])('is read from %s', (_, bytes) => expect(readSession(bytes(), 'file')).toEqual(session));

  it.each([
    [() => '', /a\.sess: .* holds nothing/],
    [() => 'hello', /neither PEM nor DER/],
    [() => pki.ec.pem, /a CERTIFICATE block/],
    [() => pki.ec.der, /a\.sess .* does not begin as a session/],
  ])('says what it holds instead: %#', (content, message) => {
    expect(() => readSession(Buffer.from(content()), 'a.sess')).toThrow(invalid(message));
  });
});
