import type { Primitives } from '../../crypto/primitives.js';
import { AeadProtection, fixedIvLength } from '../../record/aead.js';
import { CbcProtection } from '../../record/cbc.js';
import { MacOnlyProtection, RecordMac, ssl3Mac } from '../../record/mac.js';
import type { Protection } from '../../record/protection.js';
import { detach, EMPTY } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { CipherSuite } from '../../wire/suites.js';
import { SSL3, TLS11, type Version } from '../../wire/versions.js';
import { Writer } from '../../wire/writer.js';
import { readFinished, sendFinished } from '../finished.js';
import type { Handshake } from '../handshake.js';
import type { Steps } from '../steps.js';
import type { Side } from './keys13.js';
import { handshakeHash, prf } from './prf.js';

export const MASTER_LENGTH = 48;
const MAX_EXPORT = 0xffff;
/** An exporter under one of these could give away the connection's own keys (RFC 5705, section 6). */
const RESERVED_LABEL = /^(client finished|server finished|(extended )?master secret|key expansion)/;
const SSL3_SENDERS = { client: Buffer.from('CLNT'), server: Buffer.from('SRVR') };

/** RFC 5246, section 8.1, and RFC 7627, section 4. Call it when the ClientKeyExchange is the last in the transcript. */
export function masterSecret(hs: Handshake, premaster: Buffer): Buffer {
  const master = hs.details.extendedMasterSecret
    ? prf(hs, premaster, 'extended master secret', handshakeHash(hs, hs.transcript.bytes), MASTER_LENGTH)
    : prf(hs, premaster, 'master secret', Buffer.concat([hs.clientRandom, hs.serverRandom]), MASTER_LENGTH);
  const own = detach(master);
  for (const pooled of [premaster, master]) pooled.fill(0);
  return own;
}

/** The pair of keyed digests that SSL 3.0 has in its Finished and its CertificateVerify (RFC 6101, section 5.6). */
export function ssl3Digests(hs: Handshake, master: Buffer, sender: Buffer = EMPTY): Buffer {
  const inner = (pad: Buffer): Buffer[] => [hs.transcript.bytes, sender, master, pad];
  return Buffer.concat([ssl3Mac(hs.crypto, 'md5', master, inner), ssl3Mac(hs.crypto, 'sha1', master, inner)]);
}

/** The end of a handshake of TLS 1.2 or older: the change of keys and the Finished, in each direction. */
export class KeyChange {
  readonly #hs: Handshake;
  readonly #master: Buffer;
  readonly #block: Buffer;
  /** Of the MAC key, the cipher key and the IV. */
  readonly #lengths: readonly number[];

  constructor(hs: Handshake, master: Buffer) {
    const { cipher, mac } = hs.suite;
    const macLength = mac ? HASH_LENGTHS[mac] : 0;
    const ivLength = mac ? (hs.version < TLS11 ? cipher.blockLength : 0) : fixedIvLength(cipher);
    const seed = Buffer.concat([hs.serverRandom, hs.clientRandom]);
    this.#hs = hs;
    this.#master = master;
    this.#lengths = [macLength, cipher.keyLength, ivLength];
    this.#block = prf(hs, master, 'key expansion', seed, 2 * (macLength + cipher.keyLength + ivLength));
    hs.noteSecret('CLIENT_RANDOM', master);
  }

  /** RFC 5246, section 6.3. */
  #protection(sender: Side): Protection {
    const { crypto, suite, version, details } = this.#hs;
    let at = 0;
    const [macKey = EMPTY, key = EMPTY, iv = EMPTY] = this.#lengths.map((length) => {
      const start = sender === 'client' ? at : at + length;
      at += 2 * length;
      return detach(this.#block.subarray(start, start + length));
    });
    if (!suite.mac) return new AeadProtection(crypto, suite.cipher, key, iv, false);
    const mac = new RecordMac(crypto, suite.mac, macKey, version === SSL3);
    if (suite.cipher.mode === 'null') return new MacOnlyProtection(mac);
    const { encryptThenMac } = details;
    return new CbcProtection(crypto, suite.cipher, { key, mac, iv: iv.length > 0 ? iv : undefined, encryptThenMac });
  }

  #verifyData(sender: Side): Buffer {
    const hs = this.#hs;
    if (hs.version === SSL3) return ssl3Digests(hs, this.#master, SSL3_SENDERS[sender]);
    return prf(hs, this.#master, `${sender} finished`, handshakeHash(hs, hs.transcript.bytes), 12);
  }

  /** `between` runs under the new keys, before the Finished. */
  send(between?: () => void): void {
    const hs = this.#hs;
    const side = hs.end.isServer ? 'server' : 'client';
    hs.records.writeChangeCipherSpec();
    hs.records.setWriteProtection(this.#protection(side));
    between?.();
    sendFinished(hs, this.#verifyData(side));
  }

  *read(between?: Steps<void>): Steps<void> {
    const hs = this.#hs;
    yield* hs.take('ChangeCipherSpec');
    hs.records.setReadProtection(this.#protection(hs.end.peer));
    if (between) yield* between;
    yield* readFinished(hs, this.#verifyData(hs.end.peer));
    hs.records.expectBoundary();
  }

  complete(): Keys12 {
    this.#block.fill(0);
    return new Keys12(this.#hs, this.#master);
  }
}

/** What a connection of TLS 1.2 or older keeps for its exporter. */
export class Keys12 {
  readonly crypto: Primitives;
  readonly version: Version;
  readonly suite: CipherSuite;
  /** The master secret, then both randoms. */
  readonly #bytes: Buffer;

  constructor(hs: Handshake, master: Buffer) {
    this.crypto = hs.crypto;
    this.version = hs.version;
    this.suite = hs.suite;
    this.#bytes = Buffer.alloc(MASTER_LENGTH + 64);
    this.#bytes.set(master);
    this.#bytes.set(hs.clientRandom, MASTER_LENGTH);
    this.#bytes.set(hs.serverRandom, MASTER_LENGTH + 32);
  }

  /** RFC 5705, section 4. No context and an empty one give different results. */
  export(length: number, label: Buffer, context?: Buffer): Buffer {
    const text = label.toString('latin1');
    if (this.version === SSL3) throw usageError('ERR_TLS_INVALID_PROTOCOL_VERSION', 'SSL 3.0 has no exporter');
    if (RESERVED_LABEL.test(text)) {
      throw usageError('ERR_SSL_TLS_ILLEGAL_EXPORTER_LABEL', `the label "${text}" belongs to the protocol itself`);
    }
    if (length > MAX_EXPORT) throw usageError('ERR_OUT_OF_RANGE', `at most ${MAX_EXPORT} bytes can be exported`);
    const seed = new Writer().bytes(this.#bytes.subarray(MASTER_LENGTH));
    if (context) seed.vector(2, context);
    return detach(prf(this, this.#bytes.subarray(0, MASTER_LENGTH), text, seed.finish(), length));
  }

  wipe(): void {
    this.#bytes.fill(0);
  }
}
