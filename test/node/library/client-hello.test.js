import { createHash } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import nodeTls from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createSecureContext, parseClientHello } from '../../../src/index.ts';
import { carry, clash, identity, ignore, linkOf, meet, serve } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const { open, fail } = linkOf(nodeTls);

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const u16 = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
const vector = (...parts) => Buffer.concat([u16(Buffer.concat(parts).length), ...parts]);
const record = (bytes) => Buffer.concat([hex('16 0301'), vector(bytes)]);

function helloMessage(suites, extensions) {
  const list = extensions.map(([id, data = Buffer.alloc(0)]) => Buffer.concat([u16(id), vector(data)]));
  const body = [hex('0303'), Buffer.alloc(32, 1), hex('00'), vector(u16(...suites)), hex('0100'), vector(...list)];
  return Buffer.concat([hex('01 00'), vector(...body)]);
}

function sslv2Hello(version, suite) {
  const body = Buffer.concat([hex('01'), u16(version, 3, 0, 32), hex('00'), u16(suite), Buffer.alloc(32, 1)]);
  return Buffer.concat([u16(0x8000 | body.length), body]);
}

/** The version and suite of the ServerHello that answers `bytes`, or the number of the alert. */
async function answerTo(bytes, options) {
  const socket = net.connect((await serve(options)).port, '127.0.0.1').on('error', ignore);
  onTestFinished(() => socket.destroy());
  socket.write(bytes);
  const [reply] = await once(socket, 'data');
  return reply[0] === 21
    ? { alert: reply[6] }
    : { version: reply.readUInt16BE(9), suite: reply.readUInt16BE(44 + reply[43]) };
}

describe('onClientHello', () => {
  it('gets the whole hello, and may answer later', async () => {
    let hello;
    const onClientHello = async (given) => {
      hello = given;
      await new Promise(setImmediate);
      return createSecureContext(identity(pki.other));
    };
    const { client } = await open({ onClientHello }, { servername: 'other.test', ALPNProtocols: ['h2', 'x'] });
    expect(client.authorized).toBe(true);
    expect(hello).toMatchObject({ servername: 'other.test', alpn: ['h2', 'x'], supportedVersions: [0x304, 0x303] });
    expect(hello.ja4).toMatch(/^t13d\d{4}h2_[\da-f]{12}_[\da-f]{12}$/);
    expect(parseClientHello(hello.raw)).toEqual(hello);
  });

  it('leaves the first context no say in version, suite, group or certificate', async () => {
    const first = { ...identity(pki.rsa), minVersion: 'TLSv1.3', ecdhCurve: 'X25519' };
    const chosen = {
      ...identity(),
      maxVersion: 'TLSv1.2',
      ciphers: 'ECDHE-ECDSA-CHACHA20-POLY1305',
      ecdhCurve: 'P-384:P-256',
    };
    const { client } = await open(
      { ...first, onClientHello: () => chosen },
      { maxVersion: 'TLSv1.2', ecdhCurve: 'P-256:P-384' },
    );
    expect([client.getCipher().name, client.getEphemeralKeyInfo().name]).toEqual([chosen.ciphers, 'secp384r1']);
    const strict = createSecureContext({ ...identity(), minVersion: 'TLSv1.3' });
    const { serverError } = await fail({ onClientHello: () => strict }, { maxVersion: 'TLSv1.2' });
    expect(serverError.code).toBe('ERR_SSL_UNSUPPORTED_PROTOCOL');
  });

  it('leaves it none in client authentication', async () => {
    const demanding = { ...identity(), requestCert: true, ca: pki.root.pem };
    const server = await serve({ ca: pki.self.pem, onClientHello: () => createSecureContext(demanding) });
    expect((await meet(server, identity(pki.client), nodeTls)).peer.authorized).toBe(true);
    expect((await clash(server, {}, nodeTls)).serverError.code).toBe('ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE');
    expect((await clash(server, identity(pki.self), nodeTls)).serverError.code).toBe('DEPTH_ZERO_SELF_SIGNED_CERT');
    const { peer } = await open({ ...demanding, onClientHello: () => identity() }, identity(pki.client));
    expect(peer.getPeerCertificate()).toEqual({});
  });

  it('leaves it none for a hello in the SSLv2 format', async () => {
    const old = { ...identity(pki.rsa), minVersion: 'TLSv1', ciphers: 'AES128-SHA' };
    const modern = { ...identity(), minVersion: 'TLSv1.3' };
    const formats = [];
    const choose = (context) => (hello) => formats.push(hello.format) && context;
    const hello = sslv2Hello(0x301, 0x2f);
    expect(await answerTo(hello, { ...modern, onClientHello: choose(old) })).toEqual({ version: 0x301, suite: 0x2f });
    expect(await answerTo(hello, { ...old, onClientHello: choose(modern) })).toEqual({ alert: 70 });
    expect(formats).toEqual(['sslv2', 'sslv2']);
  });

  it('leaves it none for a client that sends no supported_groups', async () => {
    const hello = record(
      helloMessage(
        [0xc02f],
        [
          [13, vector(u16(0x0401))],
          [0xff01, hex('00')],
        ],
      ),
    );
    const [usable, unusable] = ['P-256', 'ffdhe2048'].map((ecdhCurve) => ({ ...identity(pki.rsa), ecdhCurve }));
    expect(await answerTo(hello, { ...unusable, onClientHello: () => usable })).toEqual({
      version: 0x303,
      suite: 0xc02f,
    });
    expect(await answerTo(hello, { ...usable, onClientHello: () => unusable })).toEqual({ alert: 40 });
  });

  it("goes on with the server's own options, and its contexts by name, when it returns nothing", async () => {
    const server = await serve({ onClientHello: async () => undefined, requestCert: true, ca: pki.root.pem });
    server.addContext('other.test', identity(pki.other));
    const { client, peer } = await meet(server, { servername: 'other.test', ...identity(pki.client) }, nodeTls);
    expect([client.authorized, peer.authorized]).toEqual([true, true]);
  });

  it("keeps the server's protocols for a context that names none, and its sessions", async () => {
    const onClientHello = ({ servername }) =>
      createSecureContext({ ...identity(), ALPNProtocols: servername && ['own'] });
    const server = await serve({ ALPNProtocols: ['h2'], onClientHello });
    const offer = { ALPNProtocols: ['own', 'h2'] };
    const first = await meet(server, offer, nodeTls);
    const resumed = await meet(server, { ...offer, session: await first.session }, nodeTls);
    const named = await meet(server, { ...offer, servername: 'localhost' }, nodeTls);
    expect([first.peer.alpnProtocol, resumed.peer.isSessionReused(), named.peer.alpnProtocol]).toEqual([
      'h2',
      true,
      'own',
    ]);
  });

  it.each([
    ['throws', () => Promise.reject(new Error('no such tenant')), /no such tenant/],
    ['returns false', () => false, /must be a SecureContext/],
    ['returns a context of node:tls', () => nodeTls.createSecureContext(identity()), /must be a SecureContext/],
  ])('ends the handshake when it %s', async (_what, onClientHello, message) => {
    expect((await fail({ onClientHello })).serverError.message).toMatch(message);
  });

  it('cannot change the handshake by changing the hello', async () => {
    const { client, peer } = await open({ onClientHello: (hello) => void [hello.raw.fill(0), hello.random.fill(0)] });
    expect(await carry(client, peer)).toBe('ping');
  });
});

describe('parseClientHello', () => {
  // The lists of the example in FoxIO's description of JA4, with GREASE added.
  const suites = [
    0x0a0a, 0x1301, 0x1302, 0x1303, 0xc02b, 0xc02f, 0xc02c, 0xc030, 0xcca9, 0xcca8, 0xc013, 0xc014, 0x9c, 0x9d, 0x2f,
    0x35,
  ];
  const message = helloMessage(suites, [
    [0x1a1a],
    [0, vector(hex('00'), vector(Buffer.from('a.test')))],
    [10, vector(u16(0x2a2a, 29, 23))],
    [11, hex('0100')],
    [13, vector(u16(0x0403, 0x0804, 0x0401, 0x0503, 0x0805, 0x0501, 0x0806, 0x0601))],
    [16, vector(Buffer.from('\x02h2'))],
    [43, hex('06 3a3a 0304 0303')],
    ...[5, 18, 21, 23, 27, 35, 45, 51, 0x4469, 0xff01].map((id) => [id]),
  ]);

  it('gives the JA3 and the JA4, without GREASE', () => {
    const hello = parseClientHello(record(message));
    const ja3Text = `771,${suites.slice(1).join('-')},0-10-11-13-16-43-5-18-21-23-27-35-45-51-17513-65281,29-23,0`;
    expect(hello).toMatchObject({
      ja3Text,
      ja3: createHash('md5').update(ja3Text).digest('hex'),
      servername: 'a.test',
    });
    expect(hello.ja4).toBe('t13d1516h2_8daaf6152771_e5627efa2ab1');
  });

  it('reads a bare message, one split over records, and the SSLv2 format', () => {
    const split = Buffer.concat([record(message.subarray(0, 2)), record(message.subarray(2)), Buffer.from('more')]);
    expect([message, split].map((bytes) => parseClientHello(bytes).raw)).toEqual([message, message]);
    expect(parseClientHello(sslv2Hello(0x301, 0x2f))).toMatchObject({ format: 'sslv2', cipherSuites: [0x2f] });
  });

  it('tells every beginning of a hello from what is none', () => {
    const whole = record(message);
    const codeOf = (bytes) => {
      try {
        return parseClientHello(bytes).format;
      } catch (error) {
        return error.code;
      }
    };
    const codes = new Set(Array.from(whole, (_byte, length) => codeOf(whole.subarray(0, length))));
    expect([...codes]).toEqual(['ERR_TLS_INCOMPLETE_HELLO']);
    expect([codeOf(Buffer.from('GET / HTTP/1.1')), codeOf('text')]).toEqual([
      'ERR_SSL_DECODE_ERROR',
      'ERR_INVALID_ARG_TYPE',
    ]);
  });
});
