import { nodeFlag } from '../options/defaults.js';
import { fs } from '../read-file.js';
import type { TlsEvent } from './events.js';

const keylogFile = nodeFlag('--tls-keylog');
let warned = false;

function describe(event: TlsEvent): string | undefined {
  switch (event.type) {
    case 'message':
      return `${event.direction} ${event.protocol} ${event.name}, ${event.bytes.length} bytes`;
    case 'extension':
      return `  extension ${event.name ?? event.id} of ${event.message}, ${event.data.length} bytes`;
    case 'alert':
      return `${event.direction} ${event.level} alert ${event.name ?? event.number}`;
    case 'verification':
      return `certificate at depth ${event.depth}: ${event.problem?.message ?? 'ok'}`;
    case 'state':
      return event.state;
    default:
      return undefined;
  }
}

function appendToKeylog(line: Buffer): void {
  if (!warned) process.emitWarning('--tls-keylog writes the secrets of every TLS connection to a file.');
  warned = true;
  fs.appendFileSync(keylogFile as string, line, { mode: 0o600 });
}

/** The listener for 'keylog' that Node's flag asks for, if it is there. */
export const flaggedKeylog = keylogFile ? appendToKeylog : undefined;

/** For `enableTrace`. */
export function traceEvent(event: TlsEvent): void {
  const text = describe(event);
  if (text) process.stderr.write(`tlsmith: ${text}\n`);
}
