import type { Duplex } from 'node:stream';
import { readLines } from './lines.js';
import { send } from './send.js';

function withoutEnding(line: string): string {
  let end = line.length;
  while (line[end - 1] === '\n' || line[end - 1] === '\r') end--;
  return line.slice(0, end);
}

/** `-rev`: answers each line with its bytes reversed, until the client ends or, if `obeyClose`, says CLOSE. */
export async function reverseLines(socket: Duplex, obeyClose: boolean): Promise<void> {
  for await (const line of readLines(socket)) {
    const text = withoutEnding(line);
    if (obeyClose && text === 'CLOSE') return;
    if (!(await send(socket, Buffer.from(`\n${text}`, 'latin1').reverse()))) return;
  }
}
