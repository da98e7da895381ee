import { encodeFragment, FRAGMENT_HEADER, type Fragment, wholeMessage } from './datagram-format.js';
import { MAX_MESSAGE_LENGTH, type Message } from './layer.js';

/** No flight has more messages than this. */
const WINDOW = 8;
/** For messages ahead of the next one, which is always given room. */
export const MAX_REASSEMBLY_BYTES = MAX_MESSAGE_LENGTH;
/** Each has a whole message's room set aside anew, for the price of a fragment's header. */
export const MAX_CONTRADICTIONS = 32;

class PartialMessage {
  readonly type: number;
  readonly body: Buffer;
  /** A bit for each byte of the body. */
  readonly #have: Uint8Array;
  missing: number;

  constructor({ type, length }: Fragment) {
    this.type = type;
    this.body = Buffer.alloc(length);
    this.#have = new Uint8Array((length + 7) >> 3);
    this.missing = length;
  }

  add({ offset, bytes }: Fragment): void {
    if (this.missing === 0) return;
    this.body.set(bytes, offset);
    for (let at = offset; at < offset + bytes.length; at++) {
      const bits = this.#have[at >> 3] as number;
      if (!(bits & (1 << (at & 7)))) this.missing--;
      this.#have[at >> 3] = bits | (1 << (at & 7));
    }
  }
}

/** Puts handshake fragments together and in order (RFC 6347, section 4.2.3). What it cannot use, it drops. */
export class Reassembly {
  nextSequence = 0;
  readonly #partial = new Map<number, PartialMessage>();
  #contradictions = 0;

  add(fragment: Fragment): void {
    const ahead = fragment.sequence - this.nextSequence;
    if (ahead < 0 || ahead >= WINDOW || fragment.length > MAX_MESSAGE_LENGTH) return;
    let message = this.#partial.get(fragment.sequence);
    // Of two that contradict each other the later wins, so that a retransmission mends what a stray datagram did.
    if (message?.type !== fragment.type || message.body.length !== fragment.length) {
      if (message && ++this.#contradictions > MAX_CONTRADICTIONS) return;
      this.#partial.delete(fragment.sequence);
      if (ahead > 0 && this.heldBytes + fragment.length > MAX_REASSEMBLY_BYTES) return;
      message = new PartialMessage(fragment);
      this.#partial.set(fragment.sequence, message);
    }
    message.add(fragment);
  }

  next(): Message | undefined {
    const message = this.#partial.get(this.nextSequence);
    if (!message || message.missing > 0) return undefined;
    this.#partial.delete(this.nextSequence);
    const raw = encodeFragment(wholeMessage(message.type, this.nextSequence++, message.body));
    return { kind: 'message', type: message.type, body: raw.subarray(FRAGMENT_HEADER), raw, sslv2: false };
  }

  get heldBytes(): number {
    let held = 0;
    for (const { body } of this.#partial.values()) held += body.length;
    return held;
  }

  clear(): void {
    this.#partial.clear();
    this.#contradictions = 0;
  }
}
