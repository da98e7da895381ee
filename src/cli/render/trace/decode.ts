import type { AlertEvent, Listener, MessageEvent, RecordEvent } from '../../../wire/events.js';
import { CONTENT } from '../../../wire/protocol.js';
import { TLS12, VERSIONS } from '../../../wire/versions.js';
import { parseNameFormat } from '../../../x509/name-format.js';
import type { Facts } from '../facts.js';
import { isSslv2Hello } from '../hello.js';
import { hexDigits, lines, type Write } from '../text.js';
import { alertWords, messageWords, versionWords } from '../words.js';
import { type Context, MESSAGE_DECODERS, printSslv2Hello } from './decode-messages.js';
import { enumerated } from './fields.js';
import { Printer } from './printer.js';

const CONTENT_TYPES = {
  [CONTENT.change_cipher_spec]: 'ChangeCipherSpec',
  [CONTENT.alert]: 'Alert',
  [CONTENT.handshake]: 'Handshake',
  [CONTENT.application_data]: 'ApplicationData',
  [CONTENT.heartbeat]: 'Heartbeat',
};
const STREAM_HEADER_BYTES = 5;

function recordText({ direction, header, contentType, innerType, length }: RecordEvent): string {
  const version = header.length < STREAM_HEADER_BYTES ? undefined : header.readUInt16BE(1);
  return lines(
    `${direction === 'sent' ? 'Sent' : 'Received'} TLS Record`,
    'Header:',
    `  Version = ${version === undefined ? 'SSL 2.0' : `${versionWords(version)} (0x${hexDigits(version, 1)})`}`,
    header.length > STREAM_HEADER_BYTES &&
      `  epoch=${header.readUInt16BE(3)}, sequence_number=${header.toString('hex', 5, 11)}`,
    `  Content Type = ${enumerated(CONTENT_TYPES, contentType)}`,
    `  Length = ${length}`,
    innerType !== undefined && `  Inner Content Type = ${enumerated(CONTENT_TYPES, innerType)}`,
  );
}

function alertText({ level, number }: AlertEvent): string {
  return `    Level=${level}(${level === 'fatal' ? 2 : 1}), description=${alertWords(number)}(${number})\n`;
}

function printMessage(message: Printer, { name, contentType, bytes }: MessageEvent, context: Context): void {
  const type = message.u8();
  if (contentType === CONTENT.change_cipher_spec) {
    message.line(enumerated({ 1: 'change_cipher_spec' }, type));
  } else if (name === 'ClientHello' && isSslv2Hello(bytes, context.datagram)) {
    message.line(`ClientHello in the SSL 2.0 format, Length=${bytes.length}`);
    message.nested(message.rest(), printSslv2Hello);
  } else {
    const isHandshake = contentType === CONTENT.handshake;
    message.line(`${messageWords(name)}, Length=${isHandshake ? message.uint(3) : message.remaining}`);
    if (isHandshake && context.datagram) {
      message.line(
        `message_seq=${message.u16()}, fragment_offset=${message.uint(3)}, fragment_length=${message.uint(3)}`,
      );
    }
    const decode = MESSAGE_DECODERS[name] ?? ((body: Printer) => body.dumpRest());
    message.nested(message.rest(), (body) => decode(body, context));
  }
}

/** One message with every field decoded. What is malformed is dumped, and nothing is thrown. */
export function messageText(
  event: MessageEvent,
  { details, nameFormat }: Pick<Facts, 'details' | 'nameFormat'>,
): string {
  const { version = TLS12, datagram = false } = VERSIONS.find(({ name }) => name === event.protocol) ?? {};
  const context = { message: event.name, version, datagram, suite: details.suite, nameFormat };
  return Printer.text(event.bytes, 4, (message) => printMessage(message, event, context));
}

/** The lines of `-trace`. As in OpenSSL, `-nameopt` has no say in them. */
export function decodedLines(facts: Facts, write: Write): Listener {
  const nameFormat = parseNameFormat(['oneline']);
  return (event) => {
    if (event.type === 'record') write(recordText(event));
    else if (event.type === 'message') write(`${messageText(event, { details: facts.details, nameFormat })}\n`);
    else if (event.type === 'alert') write(`${alertText(event)}\n`);
  };
}
