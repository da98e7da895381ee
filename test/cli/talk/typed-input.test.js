import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LineScanner } from '../../../src/cli/talk/typed-input.js';

/** The data as text, with each command as `<letter>`. */
function scan(...chunks) {
  const scanner = new LineScanner(['Q', 'R']);
  const parts = [...chunks.flatMap((chunk) => [...scanner.scan(Buffer.from(chunk))]), ...scanner.finish()];
  return parts.map((part) => (typeof part === 'string' ? `<${part}>` : part.toString())).join('');
}

describe('typed input', () => {
  it.each([
    ['Q\n', '<Q>'],
    ['Q\r\n', '<Q>'],
    ['Q', '<Q>'],
    ['one\nR\nR\ntwo\n', 'one\n<R><R>two\n'],
  ])('finds the commands in %j', (input, expected) => expect(scan(input)).toBe(expected));

  it.each(['QUIT\r\n', 'RCPT TO:<a@example.test>\n', ' Q\n', 'Q \n', 'aQ\n', 'Q\rx\n', 'q\n', '\n\n'])(
    'passes %j as data',
    (input) => expect(scan(input)).toBe(input),
  );

  it('gives the same result wherever the input is cut', () => {
    const chunk = fc.string({ unit: fc.constantFrom('Q', 'R', 'x', '\r', '\n', '\n'), maxLength: 4 });
    const holds = (chunks) => {
      const expected = chunks.join('').replace(/(?<=^|\n)([QR])\r?(?:\n|$)/g, '<$1>');
      expect(scan(...chunks)).toBe(expected);
    };
    fc.assert(fc.property(fc.array(chunk), holds), { seed: 1, numRuns: 500 });
  });
});
