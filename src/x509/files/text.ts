/** What editors, shells, mail programs and configuration formats do to PEM, and how each is undone. */
const REPAIRS: readonly (readonly [damage: RegExp, repair: string])[] = [
  // PEM is ASCII, so without its zero bytes UTF-16 and UTF-32 read alike, even when only part of a file is in them.
  [/\0+/g, ''],
  // The two or three typographic dashes that five hyphens become, in UTF-8 and Windows-1252.
  [/(?:(?:\xe2\x80[\x90-\x95]|(?<![\x80-\xff][\x80-\x95\x98-\xff]|[\xc2-\xff])[\x96\x97])-?){1,3}/g, '-----'],
  // Byte-order marks, spaces that do not break or have no width, and the end-of-file mark of DOS.
  [/[^\t\n\r -~]+/g, ' '],
  [/\r\n?|\\{1,4}r\\{1,4}n|\\{1,4}[rn]|<br ?\/?>|&#(?:10|13|x[aAdD]);/g, '\n'],
  [/\\{1,4}t|&nbsp;/g, ' '],
];

/** The text of a file as ASCII with `\n` line ends. */
export function plainText(input: Buffer): string {
  const text = REPAIRS.reduce((all, [damage, repair]) => all.replace(damage, repair), input.toString('latin1'));
  // Proxies pass certificates percent-encoded, and some JSON writers escape `+` and `=`.
  const escapes = text.includes('BEGIN%20') ? /%([0-7][\da-f])/gi : /\\u00([0-7][\da-f])/gi;
  return text.replace(escapes, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Decodes base64 that may be indented, quoted in a mail or split into string literals. Undefined if it is not that. */
export function decodeBase64(text: string): Buffer | undefined {
  const compact = text.replace(/\s+/g, '').replace(/["'][+,.]["']|["'\\>]/g, '');
  return /^[A-Za-z0-9+/]*={0,2}$/.test(compact) ? Buffer.from(compact, 'base64') : undefined;
}
