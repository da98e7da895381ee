const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';

/** As OpenSSL prints dates: `Jan  1 00:00:00 2021 GMT`. */
export function formatTime(milliseconds: number): string {
  const date = new Date(milliseconds);
  const month = MONTHS.slice(date.getUTCMonth() * 3, date.getUTCMonth() * 3 + 3);
  const day = String(date.getUTCDate()).padStart(2);
  return `${month} ${day} ${date.toUTCString().slice(-12, -4)} ${date.getUTCFullYear()} GMT`;
}

export function upperHex(bytes: Buffer, separator = ''): string {
  return bytes
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, `$&${separator}`);
}

/** A serial number in hex, with a sign if it is negative. */
export function formatSerial(serial: Buffer): string {
  const value = BigInt.asIntN(serial.length * 8, BigInt(`0x0${serial.toString('hex')}`));
  const digits = (value < 0n ? -value : value).toString(16).toUpperCase();
  return (value < 0n ? '-' : '') + (digits.length % 2 ? `0${digits}` : digits);
}

/** Bytes with colons between them, in rows of `width`. Every row but the first is indented. */
export function hexRows(bytes: Buffer, width: number, indent: number): string {
  return upperHex(bytes, ':').replace(new RegExp(`.{${width * 3}}`, 'g'), `$&\n${' '.repeat(indent)}`);
}
