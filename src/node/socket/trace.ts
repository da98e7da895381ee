import type { TlsEvent } from '../../wire/events.js';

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

/** For `enableTrace`. */
export function traceEvent(event: TlsEvent): void {
  const text = describe(event);
  if (text) process.stderr.write(`tlsmith: ${text}\n`);
}
