import type { Readable } from 'node:stream';

/** One full record. A longer line comes in pieces of this size, which have no newline at their end. */
export const MAX_LINE_BYTES = 16384;
const NEWLINE = 0x0a;

/** The lines of a stream as latin1 text, each with its newline. Leaving the loop leaves the stream open. */
export async function* readLines(stream: Readable): AsyncGenerator<string> {
  let line = '';
  for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    for (let start = 0; start < chunk.length; ) {
      const window = chunk.subarray(start, start + MAX_LINE_BYTES - line.length);
      const length = window.indexOf(NEWLINE) + 1 || window.length;
      line += window.toString('latin1', 0, length);
      start += length;
      if (window[length - 1] !== NEWLINE && line.length < MAX_LINE_BYTES) continue;
      yield line;
      line = '';
    }
  }
  if (line) yield line;
}
