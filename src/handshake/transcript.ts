import type { Primitives } from '../crypto/primitives.js';
import { frameMessage } from '../record/stream.js';
import { EMPTY } from '../wire/bytes.js';
import { MESSAGE } from '../wire/protocol.js';
import type { HashName } from '../wire/schemes.js';
import { Writer } from '../wire/writer.js';

/** The messages so far. They are kept whole, because TLS 1.2 signs them with a hash that is chosen late. */
export class Transcript {
  #writer = new Writer();

  get bytes(): Buffer {
    return this.#writer.finish();
  }

  add(message: Buffer): void {
    this.#writer.bytes(message);
  }

  restart(first: Buffer = EMPTY): void {
    this.#writer = new Writer().bytes(first);
  }

  /** After a HelloRetryRequest, the hash of the first ClientHello stands for it (RFC 8446, section 4.4.1). */
  restartFromHash(helloHash: Buffer): void {
    this.restart(frameMessage(MESSAGE.MessageHash, helloHash));
  }

  hash(crypto: Primitives, name: HashName): Buffer {
    return crypto.hash(name, this.bytes);
  }
}
