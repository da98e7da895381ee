import type { Settings } from '../config/settings.js';
import type { ClientOptions } from '../handshake/client/offer.js';
import type { Details } from '../handshake/details.js';
import { Keys13 } from '../handshake/keys/keys13.js';
import { DatagramRecords } from '../record/datagram.js';
import { TlsError, usageError } from '../wire/error.js';
import type { Listener } from '../wire/events.js';
import { MAX_PLAINTEXT } from '../wire/protocol.js';
import type { Protocol } from './protocol.js';
import { Pump, type Task } from './pump.js';
import type { ConnectionOptions, Sink } from './types.js';

/** A longer write is sealed in parts, between which the key may be updated. */
const WRITE_SLICE = 1 << 20;
const MIN_SEND_FRAGMENT = 512;
/** A timer may fire a little before the clock says that it should, in milliseconds. */
const TIMER_SLACK = 15;

function invalidState(text: string): TlsError {
  return usageError('ERR_TLS_INVALID_STATE', text);
}

/** One TLS or DTLS connection without any I/O: bytes and time go in, and bytes, data and events come out. */
export class Connection {
  readonly #pump: Pump;
  readonly #protocol: Protocol;
  #options: ClientOptions | undefined;
  #listener: Listener | undefined;
  #closing = false;

  constructor(options: ConnectionOptions, sink: Sink) {
    this.#pump = new Pump(options, sink);
    this.#protocol = this.#pump.protocol;
    this.#options = options;
  }

  /** Gets every event but the secrets. What it throws is dropped. */
  get listener(): Listener | undefined {
    return this.#listener;
  }

  set listener(listener: Listener | undefined) {
    this.#listener = listener;
    this.#protocol.listener =
      listener &&
      ((event) => {
        try {
          listener(event);
        } catch {
          // An observer has no say in the connection.
        }
      });
  }

  /** Whether the listener gets the secrets too. */
  get revealSecrets(): boolean {
    return this.#protocol.revealSecrets;
  }

  set revealSecrets(reveal: boolean) {
    this.#protocol.revealSecrets = reveal;
  }

  /** Of the last handshake that finished or, until one has, of the first. */
  get details(): Details {
    return this.#protocol.details;
  }

  /** On a server, those that the ClientHello led to. */
  get settings(): Settings {
    return this.#protocol.settings;
  }

  get state(): 'new' | 'handshaking' | 'established' | 'closed' {
    const { dead, started, peerClosed } = this.#pump;
    const { sentClose, negotiating, keys } = this.#protocol;
    if (dead || (peerClosed && sentClose)) return 'closed';
    if (!started) return 'new';
    return negotiating || !keys ? 'handshaking' : 'established';
  }

  /** The message or hook that a handshake waits for, or waited for when the connection ended. */
  get waitingFor(): string | undefined {
    return this.#pump.waitingFor;
  }

  start(): void {
    const options = this.#options;
    this.#options = undefined;
    if (options && !this.#pump.dead) this.#pump.start(options);
  }

  /** Takes a piece of the stream, or one datagram, and keeps no hold on it. After false, wait for `drain`. */
  receive(bytes: Buffer): boolean {
    return this.#pump.receive(bytes);
  }

  /** The transport has ended. Unless the peer's close_notify came first, that is an error. */
  receiveEnd(): void {
    this.#pump.receiveEnd();
  }

  /** False if the data has to wait for a handshake: leave it unchanged until `drain`. In DTLS each buffer is a message. */
  write(data: Buffer | readonly Buffer[]): boolean {
    const protocol = this.#protocol;
    const chunks = Array.isArray(data) ? (data as Buffer[]) : [data as Buffer];
    if (this.#closing || this.#pump.dead)
      throw new TlsError('closed', 'ERR_SOCKET_CLOSED', 'the connection is closed for writing');
    const { records } = protocol;
    let length = 0;
    for (const chunk of chunks) {
      if (records instanceof DatagramRecords && protocol.keys) records.checkMessageSize(chunk.length);
      length += chunk.length;
    }
    if (length <= WRITE_SLICE || records.datagram)
      return this.#pump.submit({ isWrite: true, run: () => protocol.writeData(chunks) });
    let accepted = true;
    for (const chunk of chunks) {
      for (let at = 0; at < chunk.length && !this.#pump.dead; at += WRITE_SLICE) {
        accepted = this.write(chunk.subarray(at, at + WRITE_SLICE));
      }
    }
    return accepted;
  }

  /** Sends close_notify, after any handshake and writes that come before it. Reading goes on. */
  close(): void {
    const protocol = this.#protocol;
    if (this.#closing) return;
    this.#closing = true;
    this.#later(() => {
      protocol.sendAlert('warning', 'close_notify');
      protocol.sentClose = true;
    });
  }

  /** Frees the keys and sends nothing. The sink hears no more. */
  destroy(): void {
    this.#options = undefined;
    this.#pump.destroy();
  }

  #later(run: Task['run']): void {
    this.#pump.submit({ isWrite: false, run });
  }

  #openKeys(action: string): NonNullable<Protocol['keys']> {
    const { keys } = this.#protocol;
    if (this.#closing || this.#pump.dead) throw invalidState(`cannot ${action}: the connection is closed`);
    if (!keys) throw invalidState(`cannot ${action} before the handshake has finished`);
    return keys;
  }

  #keys13(action: string): Keys13 {
    const keys = this.#openKeys(action);
    if (keys instanceof Keys13) return keys;
    throw usageError(
      'ERR_SSL_WRONG_SSL_VERSION',
      `cannot ${action} in ${this.#protocol.records.protocol}: that takes TLS 1.3`,
    );
  }

  /** Moves our sending key on and, with `requestPeer`, asks the peer to do the same with its own. */
  updateKey(requestPeer: boolean): void {
    this.#keys13('update the key');
    this.#later(() => this.#protocol.sendKeyUpdate(requestPeer));
  }

  /** Begins a new handshake, which ends in `established`, `error` or the peer's `end`. `settings` replace those in use. */
  renegotiate(settings?: Settings): void {
    const protocol = this.#protocol;
    if (this.#openKeys('renegotiate') instanceof Keys13)
      throw usageError('ERR_SSL_WRONG_SSL_VERSION', 'TLS 1.3 has no renegotiation');
    if (this.#pump.peerClosed) throw invalidState(`cannot renegotiate: the ${protocol.peer} has closed the connection`);
    const hazard = protocol.renegotiationHazard;
    if (hazard) throw usageError('ERR_SSL_UNSAFE_LEGACY_RENEGOTIATION_DISABLED', hazard);
    this.#later(() => protocol.beginRenegotiation(settings));
  }

  /** From now on an attempt of the peer's to renegotiate ends the connection, whatever the settings say. */
  forbidRenegotiation(): void {
    this.#protocol.forbidsRenegotiation = true;
  }

  /** A TLS 1.3 server asks for the client's certificate, which then shows in `details`. `settings` replace those in use. */
  requestCertificate(settings?: Settings): Promise<void> {
    const protocol = this.#protocol;
    const { transcript } = this.#keys13('request a certificate');
    if (!protocol.isServer) throw usageError('ERR_SSL_NOT_SERVER', 'only a server can request a certificate');
    if (!transcript)
      throw usageError('ERR_SSL_EXTENSION_NOT_RECEIVED', 'the client did not offer post-handshake authentication');
    if (this.#pump.peerClosed) throw invalidState('cannot request a certificate: the client has closed the connection');
    if (protocol.awaitsCertificate)
      throw usageError('ERR_SSL_REQUEST_PENDING', 'the client has yet to answer the last request');
    return new Promise((resolve, reject) => {
      protocol.onCertificate = (error) => (error ? reject(error) : resolve());
      this.#later(() => protocol.requestCertificate(transcript, settings));
    });
  }

  /** RFC 5705, and RFC 8446, section 7.5. */
  exportKeyingMaterial(length: number, label: string, context?: Buffer): Buffer {
    const { keys } = this.#protocol;
    if (!keys || this.#pump.dead)
      throw invalidState('keying material can be exported only from an established connection');
    if (!Number.isInteger(length) || length < 0) throw usageError('ERR_OUT_OF_RANGE', `cannot export ${length} bytes`);
    return keys.export(length, Buffer.from(label), context);
  }

  setMaxSendFragment(size: number): void {
    if (!Number.isInteger(size) || size < MIN_SEND_FRAGMENT || size > MAX_PLAINTEXT) {
      throw usageError(
        'ERR_OUT_OF_RANGE',
        `a record carries from ${MIN_SEND_FRAGMENT} to ${MAX_PLAINTEXT} bytes, not ${size}`,
      );
    }
    this.#protocol.records.maxSendFragment = size;
  }

  /** Puts bytes on the transport outside any record, to see how a peer takes a broken stream. */
  sendUnprotected(bytes: Buffer): void {
    this.#later(() => this.#protocol.records.writeRaw(Buffer.from(bytes)));
  }

  /** DTLS. It is sent again until the peer answers. `onAnswer` must not throw. */
  heartbeat(onAnswer?: () => void): void {
    this.#openKeys('send a heartbeat');
    if (!this.details.peerTakesHeartbeats) {
      throw usageError(
        'ERR_SSL_TLS_HEARTBEAT_PEER_DOESNT_ACCEPT',
        `the ${this.#protocol.peer} has not agreed to take heartbeats`,
      );
    }
    this.#later(() => this.#pump.heartbeats?.request(onAnswer));
  }

  /** What waits for the peer's answer: a flight, or else a heartbeat. */
  get #unanswered(): Pick<DatagramRecords, 'deadline' | 'retransmit'> | undefined {
    const { records } = this.#protocol;
    return this.#pump.heartbeats ?? (records instanceof DatagramRecords ? records : undefined);
  }

  /** DTLS: when to call `timeout`, on the clock of `now`. It may change with every other call. */
  get deadline(): number | undefined {
    return this.#unanswered?.deadline;
  }

  /** DTLS: sends again what is due. A timer that is steadier than the clock says what time it was set for. */
  timeout(time: number = this.#protocol.now()): void {
    const unanswered = this.#unanswered;
    if (unanswered?.deadline === undefined || time + TIMER_SLACK < unanswered.deadline) return;
    this.#pump.guard(() => unanswered.retransmit());
    this.#pump.run();
  }

  /** DTLS: how many authentic records have come. Only these show that the peer is still there. */
  get recordsAccepted(): number {
    const { records } = this.#protocol;
    return records instanceof DatagramRecords ? records.accepted : 0;
  }

  /** DTLS: the longest message that `write` takes. */
  get maxMessageSize(): number {
    const { records } = this.#protocol;
    return records instanceof DatagramRecords ? records.maxMessageSize : Number.POSITIVE_INFINITY;
  }
}
