import type { Primitives } from '../../crypto/primitives.js';
import type { Protection } from '../../record/protection.js';
import { detach, EMPTY } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { HASH_LENGTHS } from '../../wire/schemes.js';
import type { CipherSuite } from '../../wire/suites.js';
import type { Handshake } from '../handshake.js';
import { Hkdf } from './schedule.js';

export type Side = 'client' | 'server';

const SLOTS = { client: 0, server: 1, exporter: 2, resumption: 3 } as const;
const MAX_LABEL = 249;

/** The keys for early data, from the transcript as it stands after the ClientHello. */
export function earlyProtection(hs: Handshake, suite: CipherSuite, earlySecret: Buffer): Protection {
  const hkdf = new Hkdf(hs.crypto, suite.hash);
  const hash = hs.transcript.hash(hs.crypto, suite.hash);
  const secret = hkdf.expand(earlySecret, 'c e traffic', hash);
  hs.noteSecret('CLIENT_EARLY_TRAFFIC_SECRET', secret);
  if (hs.end.revealSecrets) hs.noteSecret('EARLY_EXPORTER_SECRET', hkdf.expand(earlySecret, 'e exp master', hash));
  return hkdf.protection(suite, secret);
}

/** The secrets of a TLS 1.3 handshake from its ServerHello on. Make it when that is the last in the transcript. */
export class HandshakeKeys {
  readonly #hs: Handshake;
  readonly #hkdf: Hkdf;
  readonly #traffic: Record<Side, Buffer>;
  readonly #master: Buffer;

  constructor(hs: Handshake, earlySecret: Buffer | undefined, shared: Buffer | undefined) {
    const hkdf = new Hkdf(hs.crypto, hs.suite.hash);
    const secret = hkdf.handshakeSecret(earlySecret, shared);
    const hash = hs.transcriptHash();
    this.#hs = hs;
    this.#hkdf = hkdf;
    this.#traffic = {
      client: hkdf.expand(secret, 'c hs traffic', hash),
      server: hkdf.expand(secret, 's hs traffic', hash),
    };
    this.#master = hkdf.masterSecret(secret);
    shared?.fill(0);
    hs.noteSecret('SERVER_HANDSHAKE_TRAFFIC_SECRET', this.#traffic.server);
    hs.noteSecret('CLIENT_HANDSHAKE_TRAFFIC_SECRET', this.#traffic.client);
  }

  protection(sender: Side): Protection {
    return this.#hkdf.protection(this.#hs.suite, this.#traffic[sender]);
  }

  finished(sender: Side): Buffer {
    return this.#hkdf.finished(this.#traffic[sender], this.#hs.transcriptHash());
  }

  /** Call it when the server's Finished is the last in the transcript. */
  applicationKeys(): Keys13 {
    const hs = this.#hs;
    const hash = hs.transcriptHash();
    const keys = new Keys13(hs.crypto, hs.suite);
    const derive = (slot: keyof typeof SLOTS, label: string, logLabel: string): void => {
      const secret = this.#hkdf.expand(this.#master, label, hash);
      keys.store(slot, secret);
      hs.noteSecret(logLabel, secret);
    };
    derive('exporter', 'exp master', 'EXPORTER_SECRET');
    derive('server', 's ap traffic', 'SERVER_TRAFFIC_SECRET_0');
    derive('client', 'c ap traffic', 'CLIENT_TRAFFIC_SECRET_0');
    return keys;
  }

  /** Call it when the client's Finished is the last in the transcript. */
  complete(keys: Keys13, keepTranscript: boolean): void {
    keys.store('resumption', this.#hkdf.expand(this.#master, 'res master', this.#hs.transcriptHash()));
    if (keepTranscript) keys.transcript = detach(this.#hs.transcript.bytes);
    for (const secret of [this.#master, this.#traffic.client, this.#traffic.server]) secret.fill(0);
  }
}

/** The secrets that a TLS 1.3 connection keeps after its handshake. */
export class Keys13 {
  /** The handshake's messages, if the client offered to authenticate later. */
  transcript: Buffer | undefined;
  readonly #crypto: Primitives;
  readonly #suite: CipherSuite;
  /** All in one allocation, which an idle connection pays for. */
  readonly #secrets: Buffer;

  constructor(crypto: Primitives, suite: CipherSuite) {
    this.#crypto = crypto;
    this.#suite = suite;
    this.#secrets = Buffer.alloc(4 * HASH_LENGTHS[suite.hash]);
  }

  get #hkdf(): Hkdf {
    return new Hkdf(this.#crypto, this.#suite.hash);
  }

  #secret(slot: keyof typeof SLOTS): Buffer {
    const length = this.#secrets.length / 4;
    return this.#secrets.subarray(SLOTS[slot] * length, (SLOTS[slot] + 1) * length);
  }

  store(slot: keyof typeof SLOTS, secret: Buffer): void {
    this.#secrets.set(secret, SLOTS[slot] * secret.length);
  }

  protection(sender: Side): Protection {
    return this.#hkdf.protection(this.#suite, this.#secret(sender));
  }

  /** Moves one direction on to its next key (RFC 8446, section 7.2). */
  update(sender: Side): Protection {
    this.store(sender, this.#hkdf.expand(this.#secret(sender), 'traffic upd'));
    return this.protection(sender);
  }

  /** For authentication after the handshake (RFC 8446, section 4.4). */
  clientFinished(transcriptHash: Buffer): Buffer {
    return this.#hkdf.finished(this.#secret('client'), transcriptHash);
  }

  resumptionPsk(nonce: Buffer): Buffer {
    return this.#hkdf.expand(this.#secret('resumption'), 'resumption', nonce);
  }

  /** RFC 8446, section 7.5. */
  export(length: number, label: Buffer, context: Buffer = EMPTY): Buffer {
    const hkdf = this.#hkdf;
    if (label.length > MAX_LABEL || length > 255 * hkdf.length) {
      const text = `this suite exports at most ${255 * hkdf.length} bytes, under a label of at most ${MAX_LABEL}`;
      throw usageError('ERR_OUT_OF_RANGE', text);
    }
    const secret = hkdf.expand(this.#secret('exporter'), label.toString('latin1'), hkdf.constants.emptyHash);
    return detach(hkdf.expand(secret, 'exporter', hkdf.crypto.hash(hkdf.hash, context), length));
  }

  wipe(): void {
    this.#secrets.fill(0);
  }
}
