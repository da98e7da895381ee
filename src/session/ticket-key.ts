import type { Aead, Primitives } from '../crypto/primitives.js';
import { detach } from '../wire/bytes.js';

export const KEY_NAME_LENGTH = 16;
/** As in node:tls: the name, then 32 secret bytes. */
export const KEY_MATERIAL_LENGTH = 48;

const NONCE_LENGTH = 12;
const TAG_LENGTH = 16;
const HEADER_LENGTH = KEY_NAME_LENGTH + NONCE_LENGTH;
/** Keeps the key apart from what another program would make of the same 48 bytes, and from any later ticket format. */
const LABEL = Buffer.from('tlsmith ticket 1');

export const TICKET_OVERHEAD = HEADER_LENGTH + TAG_LENGTH;

/** A ticket is the key's name, a random nonce, and the content under AES-256-GCM. */
export class TicketKey {
  readonly #material: Buffer;
  readonly #name: Buffer;
  readonly #crypto: Primitives;
  readonly #aead: Aead;
  /** The name in hexadecimal. */
  readonly id: string;
  /** Milliseconds since the epoch. */
  readonly encryptsUntil: number;
  readonly decryptsUntil: number;

  constructor(crypto: Primitives, material: Uint8Array, encryptsUntil = Infinity, decryptsUntil = Infinity) {
    this.#material = detach(material);
    this.#name = this.#material.subarray(0, KEY_NAME_LENGTH);
    this.#crypto = crypto;
    this.#aead = crypto.aead('aes-256-gcm', crypto.hmac('sha256', this.#material, LABEL), TAG_LENGTH);
    this.id = keyIdOf(this.#material);
    this.encryptsUntil = encryptsUntil;
    this.decryptsUntil = decryptsUntil;
  }

  exportMaterial(): Buffer {
    return detach(this.#material);
  }

  seal(content: Buffer): Buffer {
    const nonce = this.#crypto.random(NONCE_LENGTH);
    const ticket = Buffer.allocUnsafe(TICKET_OVERHEAD + content.length);
    ticket.set(this.#name);
    ticket.set(nonce, KEY_NAME_LENGTH);
    this.#aead.seal(nonce, this.#name, content, ticket, HEADER_LENGTH);
    return ticket;
  }

  open(ticket: Buffer): Buffer | undefined {
    return this.#aead.open(ticket.subarray(KEY_NAME_LENGTH, HEADER_LENGTH), this.#name, ticket.subarray(HEADER_LENGTH));
  }

  dispose(): void {
    this.#aead.dispose();
    this.#material.fill(0);
  }
}

export function keyIdOf(ticket: Buffer): string {
  return ticket.toString('hex', 0, KEY_NAME_LENGTH);
}
