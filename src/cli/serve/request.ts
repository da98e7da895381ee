import type { Readable } from 'node:stream';
import { MAX_LINE_BYTES, readLines } from './lines.js';

/** Lines that are no request are skipped, as OpenSSL does, but only this many. */
const MAX_SKIPPED_LINES = 100;

export type Request =
  /** `target` is latin1, as it came. */
  | { readonly method: 'GET' | 'HEAD'; readonly target: string }
  /** The status with which to refuse it. */
  | { readonly refusal: string };

/** The first request line, or undefined if the client ends without one. Headers have no say in the answer. */
export async function readRequest(socket: Readable): Promise<Request | undefined> {
  let skipped = 0;
  for await (const line of readLines(socket)) {
    if (line.length === MAX_LINE_BYTES && !line.endsWith('\n')) return { refusal: '414 URI Too Long' };
    const [, method, target = '', version] = /^([A-Z]+) ([^ \r\n]*)( HTTP\/)?/.exec(line) ?? [];
    if (method === 'GET' || method === 'HEAD') return { method, target };
    if (version) return { refusal: '501 Not Implemented' };
    if (++skipped > MAX_SKIPPED_LINES) return { refusal: '400 Bad Request' };
  }
  return undefined;
}

/** Text from a request in a form that is inert in a terminal, a header and a page: percent-encoded. */
export function escapeTarget(target: string): string {
  return target.replace(/[^!-~]|[<>"'&`]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`);
}
