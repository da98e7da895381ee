import { fault, naming } from './fault.js';
import { decodeBase64, plainText } from './text.js';

const MAX_BLOCKS = 20_000;

const MARKER = /-{3,9} ?(BEGIN|END)\s{1,9}(\w[^-]{0,80}(?:-[^-]{1,80}){0,4})(-{3,5})?/g;
const COMMENT_SIGN = /(?:^|\n)[ \t]*(?:#+|;|\/\/)[ \t]*$/;
// RFC 1421, section 4.6. The IV's length is spelled out because the line break after it may be lost.
const ENCRYPTION =
  /Proc-Type:\s*4,\s*ENCRYPTED[\s>"'+]*DEK-Info:\s*(?:(\w*DES[\w-]*|(?:RC2|BF|IDEA|CAST5)[\w-]*),\s*([\da-f]{16})|([\w-]+),\s*([\da-f]{32}))/i;

export interface PemBlock {
  readonly label: string;
  readonly der: Buffer;
  /** How a traditional key is encrypted. */
  readonly encryption?: { readonly cipher: string; readonly iv: Buffer };
}

/** A block that has been found but not decoded, so that damage matters only in blocks that are wanted. */
export class FoundBlock {
  readonly label: string;
  /** The marker ends before its closing dashes. */
  readonly isLabelCut: boolean;
  readonly #text: string;
  readonly #start: number;
  /** Where the body ends, or else the marker that is missing. */
  end: number | 'BEGIN' | 'END' = 'END';

  constructor(text: string, marker: RegExpExecArray) {
    const { 0: whole, 2: words = '', 3: dashes, index } = marker;
    this.label = (dashes ? words : (words.split('\n')[0] ?? '')).replace(/\s+/g, ' ').trim();
    this.isLabelCut = !dashes && whole.startsWith('-----');
    this.#text = text;
    this.#start = index + whole.length;
  }

  /** Runs `read`, and says in its errors which block they are about. */
  explain<T>(read: () => T): T {
    return naming(() => `${this.label} block at line ${this.#line()}`, read);
  }

  #line(): number {
    let line = 1;
    for (let at = 0; at < this.#start; at++) if (this.#text[at] === '\n') line++;
    return line;
  }

  decode(): PemBlock {
    return this.explain(() => {
      if (typeof this.end === 'string') throw fault('cutOff', `it is cut off, with no ${this.end} line`);
      const body = this.#text.slice(this.#start, this.end);
      const header = body.includes('Proc-Type:') ? ENCRYPTION.exec(body) : null;
      const der = decodeBase64(header ? body.slice(header.index + header[0].length) : body);
      if (!der) throw fault('base64', 'it is damaged, with characters that are not base64');
      if (der.length === 0) throw fault('cutOff', 'it is empty');
      if (!header) return { label: this.label, der };
      const cipher = (header[1] ?? header[3] ?? '').toLowerCase();
      return { label: this.label, der, encryption: { cipher, iv: Buffer.from(header[2] ?? header[4] ?? '', 'hex') } };
    });
  }
}

/** The blocks in the result of `plainText`. Markers may stand anywhere in a line (RFC 7468, section 2, made laxer). */
export function findBlocks(text: string): FoundBlock[] {
  const blocks: FoundBlock[] = [];
  let open: FoundBlock | undefined;
  let found = 0;
  for (const marker of text.matchAll(MARKER)) {
    const block = new FoundBlock(text, marker);
    // A certificate that someone commented out of a trust file must stay out.
    const isCommented = COMMENT_SIGN.test(text.slice(Math.max(0, marker.index - 80), marker.index));
    const isNew = marker[1] === 'BEGIN' || !open;
    if (isNew && ++found > MAX_BLOCKS) throw fault('limit', `it has more than ${MAX_BLOCKS} PEM blocks`);
    if (isNew && !isCommented) blocks.push(block);
    if (marker[1] === 'BEGIN') {
      open = block;
    } else {
      if (open?.label === block.label) open.end = marker.index;
      block.end = 'BEGIN';
      open = undefined;
    }
  }
  return blocks;
}

/** Every block of a PEM file, however it was saved or pasted. `source` names the file in errors. */
export function readPem(input: Uint8Array | string, source: string): PemBlock[] {
  return naming(source, () => findBlocks(plainText(Buffer.from(input))).map((block) => block.decode()));
}

export function writePem(label: string, der: Buffer): string {
  return `-----BEGIN ${label}-----\n${der.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END ${label}-----\n`;
}
