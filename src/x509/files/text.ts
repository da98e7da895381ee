import { fault } from './fault.js';

/** Of one kind. The largest file has fewer lines than this, and each repair takes far more memory than its text. */
const MAX_REPAIRS = 1_100_000;

/** What editors, shells, mail programs and configuration formats do to PEM, and how each is undone. */
const REPAIRS: readonly (readonly [damage: RegExp, repair: string])[] = [
  // The two or three typographic dashes that five hyphens become, in UTF-8 and Windows-1252.
  [/(?:(?:\xe2\x80[\x90-\x95]|(?<![\x80-\xff][\x80-\x95\x98-\xff]|[\xc2-\xff])[\x96\x97])-?){1,3}/g, '-----'],
  // Byte-order marks, spaces that do not break or have no width, and the end-of-file mark of DOS.
  [/[^\t\n\r -~]+/g, ' '],
  [/\r\n?|\\{1,4}r\\{1,4}n|\\{1,4}[rn]|<br ?\/?>|&#(?:10|13|x[aAdD]);/g, '\n'],
  [/\\{1,4}t|&nbsp;/g, ' '],
];

/** Returns `text`, unless the global pattern `damage` matches too often in it. */
function repairable(text: string, damage: RegExp): string {
  if (text.length <= MAX_REPAIRS) return text;
  const search = new RegExp(damage);
  for (let count = 1; search.test(text); count++) {
    if (count > MAX_REPAIRS) throw fault('limit', `it is not PEM: its text would need over ${MAX_REPAIRS} repairs`);
  }
  return text;
}

const mend = (text: string, damage: RegExp, repair: string) => repairable(text, damage).replace(damage, repair);

/** PEM is ASCII, so without its zero bytes UTF-16 and UTF-32 read alike, even when only part of a file is in them. */
function narrowed(input: Buffer): string {
  if (!input.includes(0)) return input.toString('latin1');
  const kept = Buffer.allocUnsafe(input.length);
  let length = 0;
  for (let at = 0; at < input.length; at++) {
    const byte = input[at];
    if (byte) kept[length++] = byte;
  }
  return kept.toString('latin1', 0, length);
}

/** The text of a file as ASCII with `\n` line ends. */
export function plainText(input: Buffer): string {
  const text = REPAIRS.reduce((all, [damage, repair]) => mend(all, damage, repair), narrowed(input));
  // Proxies pass certificates percent-encoded, and some JSON writers escape `+` and `=`.
  const escapes = text.includes('BEGIN%20') ? /%([0-7][\da-f])/gi : /\\u00([0-7][\da-f])/gi;
  return repairable(text, escapes).replace(escapes, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/** Decodes base64 that may be indented, quoted in a mail or split into string literals. Undefined if it is not that. */
export function decodeBase64(text: string): Buffer | undefined {
  const compact = mend(mend(text, /\s+/g, ''), /["'][+,.]["']|["'\\>]/g, '');
  return /^[A-Za-z0-9+/]*={0,2}$/.test(compact) ? Buffer.from(compact, 'base64') : undefined;
}
