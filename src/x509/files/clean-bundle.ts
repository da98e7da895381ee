// The quick way through a bundle of roots as tools write it. At start-up the cost is in garbage and in code that is
// run for the first time, so it takes a few native calls for each certificate and decodes only its beginning.
import { TAG } from '../der.js';

const BEGIN = '-----BEGIN CERTIFICATE-----';
const END = '-----END CERTIFICATE-----';
/** Enough base64 to reach the end of the subject in nearly every root. */
const HEAD_CHARACTERS = 640;
/** The serial number, the algorithm, the issuer and the validity (RFC 5280, section 4.1). */
const FIELDS_BEFORE_SUBJECT = 4;

export interface Unparsed {
  /** Bytes of the certificate, as Latin-1 text, that include its subject. */
  readonly mentions: string;
  der(): Buffer;
}

/** Whether `body` has just the length that its first bytes promise, in lines of 64 characters. */
function isWhole(body: string, head: Buffer): boolean {
  const characters = 4 * Math.ceil((4 + (head[2] ?? 0) * 256 + (head[3] ?? 0)) / 3);
  const lineEnds = (1 + Math.ceil(characters / 64)) * (body[0] === '\r' ? 2 : 1);
  return head[0] === TAG.sequence && head[1] === 0x82 && body.length === characters + lineEnds;
}

/** Undefined unless the subject lies within the first `length` bytes of a certificate of the usual size. */
function subjectIn(head: Buffer, length: number): string | undefined {
  if (head[5] !== 0x82) return undefined;
  let start = 0;
  let end = head[8] === TAG.integer ? 8 : 13;
  for (let field = 0; field <= FIELDS_BEFORE_SUBJECT; field++) {
    start = end;
    const first = head[start + 1] ?? 0;
    if (first === 0x80 || first > 0x81) return undefined;
    end += first < 0x80 ? 2 + first : 3 + (head[start + 2] ?? 0);
  }
  return end <= length ? head.toString('latin1', start, end) : undefined;
}

/** Undefined if the file has any other block, a stray marker or wide characters, which the general reader deals with. */
export function indexCleanBundle(input: Buffer): Unparsed[] | undefined {
  const text = input.toString('latin1');
  if (text.includes('\0')) return undefined;
  const entries: Unparsed[] = [];
  const head = Buffer.allocUnsafe(HEAD_CHARACTERS);
  for (let at = text.indexOf('---'); at >= 0; ) {
    const end = text.indexOf('-', at + BEGIN.length);
    if ((at > 0 && text[at - 1] !== '\n') || !text.startsWith(BEGIN, at) || !text.startsWith(END, end))
      return undefined;
    const body = text.slice(at + BEGIN.length, end);
    const der = () => Buffer.from(body, 'base64');
    const length = head.write(body.slice(0, HEAD_CHARACTERS), 'base64');
    if (length < 4 || !isWhole(body, head)) return undefined;
    entries.push({ mentions: subjectIn(head, length) ?? der().toString('latin1'), der });
    at = text.indexOf('---', end + END.length);
  }
  return entries.length > 0 ? entries : undefined;
}
