import { RECORD_HEADER, splitFragments, splitRecords } from '../../record/datagram-format.js';
import type { Direction, TlsEvent } from '../../wire/events.js';
import type { MessageSocket } from './message-socket.js';

const MAX_REMEMBERED = 64;

function eventsOf(direction: Direction, name: string, datagram: Buffer): TlsEvent[] {
  const [record] = splitRecords(datagram);
  const [fragment] = (record && splitFragments(record.sealed)) ?? [];
  if (!record || !fragment) return [];
  const { type: contentType, header, sealed } = record;
  const protocol = header.readUInt16BE(1) === 0xfeff ? 'DTLSv1' : 'DTLSv1.2';
  const length = sealed.length;
  const events: TlsEvent[] = [
    { type: 'record', direction, contentType, innerType: undefined, encrypted: false, header, length },
  ];
  if (fragment.bytes.length < fragment.length) return events;
  const bytes = datagram.subarray(RECORD_HEADER, RECORD_HEADER + length);
  return [...events, { type: 'message', direction, contentType, name, protocol, bytes }];
}

/** The cookie exchange is over before a connection exists. This keeps the latest few, so that traces can show them. */
export class CookieTrace {
  readonly #exchanges = new Map<string, readonly [hello: Buffer, answer: Buffer]>();

  note(peer: string, hello: Buffer, answer: Buffer): void {
    this.#exchanges.set(peer, [hello, answer]);
    if (this.#exchanges.size > MAX_REMEMBERED) this.#exchanges.delete(this.#exchanges.keys().next().value ?? '');
  }

  /** Call it once the socket has its subscribers. They hear of the exchange when the handshake has begun. */
  replay(peer: string, { association, engine }: MessageSocket): void {
    const [hello, answer] = this.#exchanges.get(peer) ?? [];
    const { listener } = engine;
    this.#exchanges.delete(peer);
    if (!hello || !answer || !listener) return;
    association.tap?.('received', hello);
    association.tap?.('sent', answer);
    const events = [...eventsOf('received', 'ClientHello', hello), ...eventsOf('sent', 'HelloVerifyRequest', answer)];
    engine.listener = (first) => {
      engine.listener = listener;
      for (const event of first.type === 'state' ? [first, ...events] : [...events, first]) listener(event);
    };
  }
}
