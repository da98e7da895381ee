/** The stateless cookie exchange of a DTLS server: RFC 6347, section 4.2.1. */
import type { Primitives } from '../crypto/primitives.js';
import { encodeFragment, sealRecord, splitFragments, splitRecords, wholeMessage } from '../record/datagram-format.js';
import { UNPROTECTED } from '../record/protection.js';
import { TlsError } from '../wire/error.js';
import { CONTENT, MESSAGE } from '../wire/protocol.js';
import { Reader } from '../wire/reader.js';
import { TLS11, wireVersion } from '../wire/versions.js';
import { Writer } from '../wire/writer.js';

/** Short enough that the request for it, at 44 bytes, is smaller than any hello. */
const COOKIE_LENGTH = 16;
/** A cookie is good in the period that made it and in the next, in milliseconds. */
const PERIOD = 120_000;
/** Whatever version is agreed later, the request has that of DTLS 1.0. */
const VERSION = wireVersion(TLS11, true);

export type GateDecision =
  /** Not the start of a ClientHello. It may belong to a connection that exists. */
  | { readonly kind: 'other' }
  /** Send `reply`, and keep nothing. */
  | { readonly kind: 'challenge'; readonly reply: Buffer; readonly random: Buffer }
  /** The peer has shown that it gets mail at its address: give the datagram to a new Connection. */
  | { readonly kind: 'proven'; readonly random: Buffer };

/** The fields up to the cookie, which are in the first fragment however the hello is cut. */
function readHelloStart(bytes: Buffer): { fields: Buffer; random: Buffer; cookie: Buffer } | undefined {
  const reader = new Reader(bytes, 'the ClientHello');
  try {
    reader.u16();
    const random = Buffer.from(reader.take(32));
    reader.vector(1, 0, 32);
    return { fields: bytes.subarray(0, bytes.length - reader.remaining), random, cookie: reader.vector(1) };
  } catch (error) {
    if (error instanceof TlsError) return undefined;
    throw error;
  }
}

export class CookieGate {
  readonly #crypto: Primitives;
  readonly #key: Buffer;
  readonly #now: () => number;

  constructor(crypto: Primitives, now: () => number = Date.now) {
    this.#crypto = crypto;
    this.#key = Buffer.from(crypto.random(32));
    this.#now = now;
  }

  /** `peer` names the sender's address and port. `random` tells a peer that has restarted from one that repeats itself. */
  inspect(datagram: Buffer, peer: string): GateDecision {
    const [record] = splitRecords(datagram);
    const [fragment] =
      (record?.epoch === 0 && record.type === CONTENT.handshake && splitFragments(record.sealed)) || [];
    const hello = fragment?.type === MESSAGE.ClientHello && fragment.offset === 0 && readHelloStart(fragment.bytes);
    if (!record || !hello) return { kind: 'other' };
    const { fields, random } = hello;
    const period = Math.floor(this.#now() / PERIOD);
    const cookie = this.#cookie(period, peer, fields);
    const returned = (expected: Buffer): boolean => this.#crypto.equal(hello.cookie, expected);
    if (returned(cookie) || (hello.cookie.length > 0 && returned(this.#cookie(period - 1, peer, fields)))) {
      return { kind: 'proven', random };
    }
    const body = new Writer().u16(VERSION).vector(1, cookie).finish();
    const request = encodeFragment(wholeMessage(MESSAGE.HelloVerifyRequest, fragment.sequence, body));
    const id = { epoch: 0, sequence: record.sequence, type: CONTENT.handshake, version: VERSION };
    return { kind: 'challenge', reply: sealRecord(id, request, UNPROTECTED), random };
  }

  #cookie(period: number, peer: string, fields: Buffer): Buffer {
    const input = new Writer()
      .u32(period >>> 0)
      .vector(2, Buffer.from(peer))
      .bytes(fields)
      .finish();
    return this.#crypto.hmac('sha256', this.#key, input).subarray(0, COOKIE_LENGTH);
  }
}
