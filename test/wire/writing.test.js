import { expect, it } from 'vitest';
import { printable } from '../../src/wire/bytes.ts';
import { encodeClientHello, padClientHello } from '../../src/wire/client-hello.ts';
import { Extensions } from '../../src/wire/extensions.ts';
import { Writer } from '../../src/wire/writer.ts';

it('pads a hello of 256 to 511 bytes to at least 512, and leaves the others', () => {
  for (let nameLength = 150; nameLength < 480; nameLength++) {
    const hello = {
      legacyVersion: 0x0303,
      random: Buffer.alloc(32),
      sessionId: Buffer.alloc(7),
      cipherSuites: [1, 2, 3],
      compressionMethods: Buffer.of(1, 0),
      extensions: new Extensions().set('server_name', Buffer.alloc(nameLength)),
    };
    const size = () => 4 + encodeClientHello(hello).length;
    const before = size();
    padClientHello(hello);
    expect(size()).toBe(before < 256 || before >= 512 ? before : Math.max(512, before + 5));
  }
});

it.each([-1, 0x10000])('refuses %d in a list of 16-bit numbers', (value) => {
  expect(() => new Writer().u16List(2, [1, value])).toThrow(/out of range/);
});

it('escapes every control character, and no letter', () => {
  const all = Array.from({ length: 0x600 }, (_, code) => String.fromCharCode(code));
  const escaped = all.filter((character) => printable(character) !== character);
  expect(escaped).toEqual(all.filter((character) => /\p{Cc}/u.test(character)));
  expect(printable('é😀\u202e')).toBe('é😀\\u202e');
});
