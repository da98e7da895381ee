import type { Settings } from '../config/settings.js';
import type { Request } from '../handshake/certificate13.js';
import { authenticateLate, takeTicket } from '../handshake/client/after13.js';
import { handshakeAsClient } from '../handshake/client/index.js';
import type { ClientOptions } from '../handshake/client/offer.js';
import { Details } from '../handshake/details.js';
import { Endpoint } from '../handshake/endpoint.js';
import { Handshake, illegal, unexpectedMessage } from '../handshake/handshake.js';
import type { Keys12 } from '../handshake/keys/keys12.js';
import { Keys13 } from '../handshake/keys/keys13.js';
import { readLateAuthentication, sendCertificateRequest } from '../handshake/server/client-auth13.js';
import { handshakeAsServer } from '../handshake/server/index.js';
import type { Steps } from '../handshake/steps.js';
import type { Message } from '../record/layer.js';
import { EMPTY } from '../wire/bytes.js';
import { protocolError, TlsError } from '../wire/error.js';
import { decodeEmpty } from '../wire/messages.js';
import { MESSAGE } from '../wire/protocol.js';
import { decode } from '../wire/reader.js';
import { SSL3 } from '../wire/versions.js';

/**
 * Refusals to renegotiate and late certificates that we send between two writes of the owner's. The owner's writes
 * are under back-pressure and these are not, so a peer that never reads could otherwise pile them up.
 */
export const MAX_UNASKED_ANSWERS = 32;

interface LateRequest {
  readonly hs: Handshake;
  readonly request: Request;
}

/** An endpoint with the state that its handshakes leave, and the rules for the messages that may follow one. */
export class Protocol extends Endpoint {
  details = new Details();
  keys: Keys12 | Keys13 | undefined;
  /** A handshake has finished that the owner has not yet been told of. */
  newlyEstablished = false;
  /** From the start of a handshake, or our HelloRequest, to its end. */
  negotiating = false;
  sentClose = false;
  forbidsRenegotiation = false;
  /** Hears how a request for the client's certificate ended. */
  onCertificate: ((error?: TlsError) => void) | undefined;
  #owesKeyUpdate = false;
  #unaskedAnswers = 0;
  #lateRequest: LateRequest | undefined;
  /** When the peer began each of its recent renegotiations. */
  #renegotiations: number[] | undefined;

  /** The first handshake or, after it, a renegotiation. `first` is a ClientHello that has already arrived. */
  *handshake(options: ClientOptions, first?: Message): Steps<void> {
    const began = this.listener && performance.now();
    const hs = this.keys ? new Handshake(this, new Details(), this.details) : new Handshake(this, this.details);
    if (first) hs.putBack(first);
    this.formerPeer ??= hs.previous?.peerChain[0];
    this.negotiating = true;
    this.listener?.({ type: 'state', state: 'handshaking' });
    const keys = yield* this.isServer ? handshakeAsServer(hs) : handshakeAsClient(hs, options);
    this.keys?.wipe();
    this.keys = keys;
    this.details = hs.details;
    this.records.receiveLimit = hs.receiveLimit;
    this.records.endHandshake();
    this.negotiating = this.answersEarly = false;
    this.newlyEstablished = true;
    if (began) this.listener?.({ type: 'timing', phase: 'handshake', milliseconds: performance.now() - began });
    this.listener?.({ type: 'state', state: 'established' });
  }

  /** Deals with a message that comes outside any handshake, or returns the steps that will. */
  takeMessage(message: Message): Steps<void> | undefined {
    const { type, body } = message;
    const { keys, isServer } = this;
    if (keys instanceof Keys13) return this.#takeMessage13(keys, message);
    if (type !== (isServer ? MESSAGE.ClientHello : MESSAGE.HelloRequest)) {
      throw unexpectedMessage(this, type, 'after the handshake');
    }
    if (!isServer) decodeEmpty(body, 'the HelloRequest');
    if (this.sentClose || !(this.negotiating || this.#admitRenegotiation(type))) return undefined;
    return this.handshake({ servername: this.details.servername }, isServer ? message : undefined);
  }

  #takeMessage13(keys: Keys13, message: Message): Steps<void> | undefined {
    const { type, body } = message;
    if (type === MESSAGE.KeyUpdate) this.#takeKeyUpdate(keys, body);
    else if (type === MESSAGE.NewSessionTicket && !this.isServer)
      takeTicket(new Handshake(this, this.details), keys, body);
    else if (type === MESSAGE.CertificateRequest && !this.isServer && keys.transcript) {
      this.#countAnswer(type);
      const hs = new Handshake(this, this.details);
      hs.putBack(message);
      hs.transcript.restart(keys.transcript);
      if (!this.sentClose) return authenticateLate(hs, keys);
    } else if (this.#lateRequest) return this.#takeLateCertificate(keys, this.#lateRequest, message);
    else throw unexpectedMessage(this, type, 'after the handshake');
    return undefined;
  }

  /** RFC 8446, section 4.6.3. The answer waits for our next write, so that many requests cost one. */
  #takeKeyUpdate(keys: Keys13, body: Buffer): void {
    const requested = decode(body, 'the KeyUpdate', (reader) => reader.u8());
    if (requested > 1) throw illegal('BAD_KEY_UPDATE', `the KeyUpdate has the unknown request ${requested}`);
    this.records.setReadProtection(keys.update(this.peer));
    this.#owesKeyUpdate ||= requested === 1;
  }

  sendKeyUpdate(requestPeer: boolean): void {
    const { keys } = this;
    if (!(keys instanceof Keys13)) return;
    this.#owesKeyUpdate &&= requestPeer;
    this.records.writeMessage(MESSAGE.KeyUpdate, Buffer.of(Number(requestPeer)));
    this.records.setWriteProtection(keys.update(this.isServer ? 'server' : 'client'));
  }

  /** The caller keeps each write far below a sixteenth of the records that a key may seal. */
  writeData(chunks: readonly Buffer[]): void {
    const limit = this.details.suite?.cipher.recordLimit ?? 0;
    if (this.#owesKeyUpdate || this.records.recordsWritten >= limit - limit / 16) this.sendKeyUpdate(false);
    this.#unaskedAnswers = 0;
    this.records.writeData(chunks);
  }

  #countAnswer(type: number): void {
    if (++this.#unaskedAnswers <= MAX_UNASKED_ANSWERS) return;
    throw unexpectedMessage(this, type, `more than ${MAX_UNASKED_ANSWERS} times while we wrote no data`);
  }

  /** Why a renegotiation could not be bound to this connection, unless it can or the settings take the risk. */
  get renegotiationHazard(): string | undefined {
    const { secureRenegotiation, resumed, extendedMasterSecret } = this.details;
    if (this.settings.legacyRenegotiation) return undefined;
    if (!secureRenegotiation) return `the ${this.peer} lacks secure renegotiation (RFC 5746)`;
    // Another connection may have the same Finished messages, which are all that RFC 5746 binds.
    if (!resumed || extendedMasterSecret) return undefined;
    return 'a session without the extended master secret cannot be renegotiated once resumed (RFC 7627, section 5.4)';
  }

  /** Whether the peer may renegotiate now. If not, it is told so. */
  #admitRenegotiation(type: number): boolean {
    if (this.forbidsRenegotiation) {
      const text = `the ${this.peer} tried to renegotiate, which has been disabled`;
      throw new TlsError('protocol', 'ERR_TLS_RENEGOTIATION_DISABLED', text, { alert: 'handshake_failure' });
    }
    const rule = this.settings.peerRenegotiation;
    if (!rule || this.renegotiationHazard) {
      // SSL 3.0 has no way to decline and go on.
      if (this.records.version === SSL3)
        throw protocolError('handshake_failure', 'NO_RENEGOTIATION', `the ${this.peer} tried to renegotiate`);
      this.#countAnswer(type);
      this.sendAlert('warning', 'no_renegotiation');
      this.records.endHandshake();
      return false;
    }
    const now = this.now();
    this.#renegotiations = [...(this.#renegotiations ?? []).filter((at) => now - at < rule.windowSeconds * 1000), now];
    if (this.#renegotiations.length <= rule.limit) return true;
    const text = `the ${this.peer} began more than ${rule.limit} renegotiations in ${rule.windowSeconds} seconds`;
    throw new TlsError('protocol', 'ERR_TLS_SESSION_ATTACK', text, { alert: 'handshake_failure' });
  }

  /** A client gets the steps to run. A server can only ask, and data flows until the client answers. */
  beginRenegotiation(settings: Settings | undefined): Steps<void> | undefined {
    this.settings = settings ?? this.settings;
    if (!this.isServer) return this.handshake({ servername: this.details.servername });
    if (!this.negotiating) this.records.writeMessage(MESSAGE.HelloRequest, EMPTY);
    this.negotiating = true;
    return undefined;
  }

  get awaitsCertificate(): boolean {
    return this.onCertificate !== undefined;
  }

  /** RFC 8446, section 4.6.2. Data flows until the client answers. */
  requestCertificate(transcript: Buffer, settings: Settings | undefined): void {
    this.settings = settings ?? this.settings;
    // The application must not see the chain until the client has proved that it holds the key.
    const details = Object.assign(new Details(), { version: this.details.version, suite: this.details.suite });
    const hs = new Handshake(this, details, this.details);
    hs.transcript.restart(transcript);
    this.#lateRequest = { hs, request: sendCertificateRequest(hs, this.settings.crypto.random(32)) };
  }

  *#takeLateCertificate(keys: Keys13, { hs, request }: LateRequest, message: Message): Steps<void> {
    hs.putBack(message);
    yield* readLateAuthentication(hs, keys, request);
    const { peerChain, verdict, peerScheme } = hs.details;
    if (peerChain.length > 0) Object.assign(this.details, { peerChain, verdict, peerScheme });
    this.settleLateRequest();
  }

  settleLateRequest(error?: TlsError): void {
    this.onCertificate?.(error);
    this.#lateRequest = this.onCertificate = undefined;
  }
}
