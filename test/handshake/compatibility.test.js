import { expect, it } from 'vitest';
import { decodeSslv2Hello } from '../../src/wire/client-hello.js';
import { clientHello, hex } from '../support/lies.js';
import { connectPair, credential } from '../support/pair.js';
import { pki } from '../support/pki.js';

it.each([
  [16, `${'00'.repeat(16)}${'07'.repeat(16)}`],
  [40, '07'.repeat(32)],
])('makes the client random from an SSLv2 challenge of %i bytes', (length, random) => {
  const challenge = Buffer.alloc(length, 9).fill(7, 0, Math.min(length, 32));
  const hello = Buffer.concat([hex('01 0301 0003 0000 00'), Buffer.of(length), hex('00002f'), challenge]);
  expect(decodeSslv2Hello(hello).random).toEqual(hex(random));
});

it.each([
  [true, 1],
  [false, 0],
])('with middleboxCompatibility %s a server sends %i ChangeCipherSpec, whatever the session ID', (setting, count) => {
  const { server } = connectPair({
    client: { lie: clientHello({ sessionId: Buffer.alloc(0) }) },
    server: { settings: { middleboxCompatibility: setting } },
  });
  const sent = server.events.filter((event) => event.type === 'record' && event.direction === 'sent');
  expect(sent.filter((event) => event.contentType === 20)).toHaveLength(count);
});

it.each(['0000', '00020000', '000500'])('refuses to serve the SCT list %s', (list) => {
  expect(() => credential(pki.ec, { sctList: hex(list) })).toThrow(
    expect.objectContaining({ code: 'ERR_INVALID_ARG_VALUE' }),
  );
});
