// TLS 1.3 encrypts all that follows the ServerHello. A hello with a real key share can read it, and still leave early.
import { hasGroup, hasSuite } from '../../config/availability.js';
import type { KeyOffer, Primitives } from '../../crypto/primitives.js';
import { Hkdf } from '../../handshake/keys/schedule.js';
import type { Protection } from '../../record/protection.js';
import { decodeError } from '../../wire/error.js';
import { type Group, groupById } from '../../wire/groups.js';
import { CONTENT } from '../../wire/protocol.js';
import { type CipherSuite, suiteById } from '../../wire/suites.js';
import { TLS12, TLS13 } from '../../wire/versions.js';
import type { Flight } from './flight.js';

/** What the server is known to take in TLS 1.3, and we can speak. */
export interface Terms {
  readonly suite: CipherSuite;
  readonly group: Group;
}

function spoken(id: number, crypto: Primitives): CipherSuite | undefined {
  const suite = suiteById(id);
  return suite?.minVersion === TLS13 && hasSuite(crypto, suite) ? suite : undefined;
}

export function termsAmong(flights: readonly Flight[], crypto: Primitives): Terms | undefined {
  const answers = flights.filter(({ version }) => version === TLS13);
  const suite = answers.map(({ suite }) => spoken(suite, crypto)).find(Boolean);
  const group = answers.map(({ group = 0 }) => groupById(group)).find((each) => each && hasGroup(crypto, each));
  return suite && group && { suite, group };
}

export interface PlainRecord {
  readonly type: number;
  readonly content: Buffer;
}

/** The keys of one connection, for the server's first flight alone. */
export class FlightOpener {
  readonly #crypto: Primitives;
  readonly #offer: KeyOffer;
  #protection: Protection | undefined;
  #sequence = 0;

  constructor(crypto: Primitives, group: Group) {
    this.#crypto = crypto;
    this.#offer = crypto.keyExchange(group.name).offer();
  }

  get share(): Buffer {
    return this.#offer.share;
  }

  /** `hellos` are both messages, with their headers. False if we lack the suite. */
  agree(suiteId: number, hellos: Buffer, peerShare: Buffer): boolean {
    const suite = spoken(suiteId, this.#crypto);
    if (!suite) return false;
    const hkdf = new Hkdf(this.#crypto, suite.hash);
    const secret = hkdf.handshakeSecret(undefined, this.#offer.finish(peerShare));
    const traffic = hkdf.expand(secret, 's hs traffic', this.#crypto.hash(hkdf.hash, hellos));
    this.#protection = hkdf.protection(suite, traffic);
    return true;
  }

  /** RFC 8446, section 5.2. */
  open(sealed: Buffer): PlainRecord {
    const id = { epoch: 0, sequence: this.#sequence++, type: CONTENT.application_data, version: TLS12 };
    const inner = this.#protection?.open(id, sealed);
    const end = inner?.findLastIndex((byte) => byte !== 0) ?? -1;
    if (!inner || end < 0) throw decodeError('the server sent a record that cannot be decrypted');
    return { type: inner.readUInt8(end), content: inner.subarray(0, end) };
  }

  dispose(): void {
    this.#protection?.dispose();
  }
}
