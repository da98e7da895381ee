import type { Direction, Listener, MessageEvent } from '../../../wire/events.js';
import { CONTENT } from '../../../wire/protocol.js';
import { hexDigits, rowsOf, spacedHex, type Write } from '../text.js';
import { messageWords, protocolWords, versionWords } from '../words.js';

function block(direction: Direction, version: string, kind: string, bytes: Buffer, detail = ''): string {
  const heading = `${direction === 'sent' ? '>>>' : '<<<'} ${version}, ${kind} [length ${hexDigits(bytes.length, 4)}]`;
  const rows = rowsOf(bytes, 16).map((row) => `    ${spacedHex(row)}\n`);
  return `${heading}${detail && `, ${detail}`}\n${rows.join('')}`;
}

function messageBlock({ direction, protocol, contentType, name, bytes }: MessageEvent): string {
  const version = protocolWords(protocol);
  if (contentType !== CONTENT.change_cipher_spec) {
    return block(
      direction,
      version,
      contentType === CONTENT.heartbeat ? 'Heartbeat' : 'Handshake',
      bytes,
      messageWords(name),
    );
  }
  // OpenSSL shows only the record header of one that it receives over a stream.
  return direction === 'sent' || protocol.startsWith('DTLS') ? block(direction, version, name, bytes) : '';
}

/** The lines of `-msg`. */
export function messageLines(write: Write): Listener {
  return (event) => {
    if (event.type === 'message') write(messageBlock(event));
    if (event.type === 'alert') {
      const bytes = Buffer.of(event.level === 'fatal' ? 2 : 1, event.number);
      write(
        block(event.direction, protocolWords(event.protocol), 'Alert', bytes, `${event.level} ${event.name ?? '???'}`),
      );
    }
    if (event.type === 'record') {
      const { direction, header, innerType } = event;
      const version = header.length < 3 ? 'SSL 2.0' : versionWords(header.readUInt16BE(1));
      write(block(direction, version, 'RecordHeader', header));
      if (innerType === undefined) return;
      write(block(direction, direction === 'sent' ? version : 'TLS 1.3', 'InnerContent', Buffer.of(innerType)));
    }
  };
}
