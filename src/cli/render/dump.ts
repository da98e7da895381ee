import { hexDigits, rowsOf, spacedHex } from './text.js';

const ROW_BYTES = 16;

/** Offset, hexadecimal and ASCII in OpenSSL's columns. */
export function hexDump(bytes: Buffer, indent = 0): string {
  return rowsOf(bytes, ROW_BYTES)
    .map((row, index) => {
      const digits = `${spacedHex(row)} `.replace(/^(.{23}) /, '$1-').padEnd(3 * ROW_BYTES);
      const ascii = row.toString('latin1').replace(/[^ -~]/g, '.');
      return `${' '.repeat(indent)}${hexDigits(index * ROW_BYTES, 4)} - ${digits}  ${ascii}\n`;
    })
    .join('');
}
