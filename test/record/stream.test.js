import { describe, expect, it } from 'vitest';
import { expectRefusal, expectTalk, hex, TLS12_ONLY } from '../support/lies.js';
import { connectPair, credential, makeEnd, suites } from '../support/pair.js';
import { pki } from '../support/pki.js';

const PROTECTIONS = [
  ['TLS_AES_128_GCM_SHA256', 0x304],
  ['TLS_CHACHA20_POLY1305_SHA256', 0x304],
  ['TLS_AES_128_CCM_8_SHA256', 0x304],
  ['AES128-GCM-SHA256', 0x303],
  ['ECDHE-RSA-CHACHA20-POLY1305', 0x303],
  ['AES128-SHA256', 0x303],
  ['AES128-SHA', 0x303, { encryptThenMac: false }],
  ['AES128-SHA', 0x301, { encryptThenMac: false }],
  ['DES-CBC3-SHA', 0x302],
  ['AES128-SHA', 0x300],
  ['NULL-SHA256', 0x303],
];

function connect(name, version, more) {
  const settings = { suites: suites(name), versions: [version], splitCbcRecords: false, ...more };
  return connectPair({
    client: { settings },
    server: { settings: { ...settings, credentials: [credential(pki.rsa)] } },
  });
}

function sealed(pair, bytes) {
  pair.client.connection.write(Buffer.from(bytes));
  return pair.client.output.pop();
}

const sentRecords = (end) => end.events.filter((event) => event.type === 'record' && event.direction === 'sent');

describe.each(PROTECTIONS)('%s in version %i', (name, version, more) => {
  const expectBad = (pair) => expectRefusal(pair, 'server', 'bad_record_mac', 'DECRYPTION_FAILED_OR_BAD_RECORD_MAC');

  it('carries every length around a block and a record', () => {
    const pair = connect(name, version, more);
    const sent = [...Array(40).keys(), 16383, 16384, 16385].map((length) => Buffer.alloc(length, length));
    for (const bytes of sent) pair.client.connection.write(bytes);
    expect(Buffer.concat(pair.run().server.data).equals(Buffer.concat(sent))).toBe(true);
  });

  it.each([5, -20, -1])('refuses a bit flipped at byte %i', (at) => {
    const pair = connect(name, version, more);
    const record = sealed(pair, 'a message that spans some blocks');
    record[(at + record.length) % record.length] ^= 1;
    pair.server.connection.receive(record);
    expectBad(pair);
    expect(pair.server.data).toEqual([]);
  });

  it('refuses a record a second time, and one too short for its tag', () => {
    const [replayed, short] = [connect(name, version, more), connect(name, version, more)];
    const record = sealed(replayed, 'once');
    replayed.server.connection.receive(Buffer.concat([record, record]));
    expectBad(replayed);
    expect(replayed.server.text()).toBe('once');
    short.server.connection.receive(Buffer.concat([record.subarray(0, 3), hex('0001 00')]));
    expectBad(short);
  });
});

describe('a stream of records', () => {
  it.each([
    ['an HTTP request', Buffer.from('GET / HTTP/1.1\r\n'), 'ERR_SSL_HTTP_REQUEST'],
    ['an SSH banner', Buffer.from('SSH-2.0-x\r\n'), 'ERR_SSL_WRONG_VERSION_NUMBER'],
    ['a record that is too long', hex('16 0301 ffff'), 'ERR_SSL_PACKET_LENGTH_TOO_LONG'],
    ['an empty handshake record', hex('16 0301 0000'), 'ERR_SSL_UNEXPECTED_RECORD'],
    ['an unknown type', hex('63 0301 0001 00'), 'ERR_SSL_UNEXPECTED_RECORD'],
    ['application data', hex('17 0301 0001 00'), 'ERR_SSL_UNEXPECTED_RECORD'],
    ['another record within a message', hex('16 0301 0001 01 14 0301 0001 01'), 'ERR_SSL_UNEXPECTED_RECORD'],
  ])('may not begin with %s', (_, bytes, code) => {
    const server = makeEnd(true);
    server.connection.start();
    server.connection.receive(bytes);
    expect(server.error.code).toBe(code);
  });

  it.each(['17 0303 0001 00', '15 0303 0002 0100', '14 0303 0001 01', '16 0303 0005 1800000100'])(
    'may not have the unprotected record %s once it has keys',
    (record) => {
      const { server } = connectPair();
      server.connection.receive(hex(record));
      expect([server.error?.category, server.rest, server.data]).toEqual(['protocol', undefined, []]);
    },
  );

  it('may not have more than 32 records in a row that carry nothing', () => {
    const filler = (count) => (bytes, from) =>
      from === 'client' && bytes[0] === 20 ? [hex('140303000101'.repeat(count)), bytes] : bytes;
    expectTalk(connectPair({ wire: filler(31) }));
    expectRefusal(connectPair({ wire: filler(32) }), 'server', 'unexpected_message', 'TOO_MANY_EMPTY_FRAGMENTS');
  });

  it('may not carry a message across a change of keys', () => {
    const append = (bytes, from) => {
      if (from !== 'client') return bytes;
      const longer = Buffer.concat([bytes, hex('14')]);
      longer.writeUInt16BE(longer.length - 5, 3);
      return longer;
    };
    expectRefusal(connectPair({ wire: append }), 'server', 'unexpected_message', 'NOT_ON_RECORD_BOUNDARY');
  });

  it('may not change its version', () => {
    const pair = connectPair({ client: { settings: TLS12_ONLY } });
    pair.server.connection.receive(sealed(pair, 'x').fill(1, 2, 3));
    expectRefusal(pair, 'server', 'protocol_version', 'WRONG_VERSION_NUMBER');
  });

  it('is padded as asked', () => {
    expect(sealed(connectPair({ client: { settings: { recordPadding: 256 } } }), 'x')).toHaveLength(5 + 256 + 16);
  });

  it('has the first byte of each write by itself where an IV is predictable', () => {
    const pair = connect('AES128-SHA', 0x301, { splitCbcRecords: true });
    pair.client.connection.write(Buffer.from('abc'));
    expect(pair.run().server.data.map(String)).toEqual(['a', 'bc']);
  });

  it.each([
    ['latency', 1300, 1300],
    ['dynamic', 1300, 16384],
    ['throughput', 16384, 16384],
  ])('is sized for %s', (recordSizing, firstSize, largestSize) => {
    const { client } = connectPair({ client: { settings: { recordSizing } } });
    client.events.length = 0;
    client.connection.write(Buffer.alloc(200_000));
    const sizes = sentRecords(client).map(({ length }) => length - 17);
    expect([sizes[0], Math.max(...sizes)]).toEqual([firstSize, largestSize]);
  });
});
