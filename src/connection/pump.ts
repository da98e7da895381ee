import type { ClientOptions } from '../handshake/client/offer.js';
import { unexpectedMessage } from '../handshake/handshake.js';
import type { Steps } from '../handshake/steps.js';
import { DatagramRecords } from '../record/datagram.js';
import { type Content, type Incoming, type Message, unexpectedRecord } from '../record/layer.js';
import { ALERTS } from '../wire/alerts.js';
import { protocolError, TlsError } from '../wire/error.js';
import { MESSAGE } from '../wire/protocol.js';
import { TLS13 } from '../wire/versions.js';
import { asFailure, peerAlertError, readAlert, sendFatalAlert } from './alerts.js';
import { Driver } from './driver.js';
import { Heartbeats } from './heartbeat.js';
import { Protocol } from './protocol.js';
import type { ConnectionOptions, Sink } from './types.js';

/** Each counts what comes in a row, with no application data between. */
export const MAX_WARNINGS = 4;
export const MAX_TICKETS = 256;
/** Key updates, requests for a certificate and attempts to renegotiate. Here what the owner sends ends a row too. */
export const MAX_LATE_MESSAGES = 32;
/** Unread input, while a hook is awaited: past the first the owner is asked to pause, and past the second we fail. */
const BACKLOG_PAUSE = 64 * 1024;
export const MAX_BACKLOG = 4 * 1024 * 1024;

/** Something that the owner asked for, which has to wait for its turn. It may return steps to run. */
export interface Task {
  readonly isWrite: boolean;
  run(): Steps<void> | undefined | void;
}

/**
 * The loop that feeds input to the protocol and tells the sink what came of it. The sink is only ever called from
 * outside the protocol's code, so it may call back; listeners and hooks are called from inside, so what they ask waits.
 */
export class Pump {
  readonly protocol: Protocol;
  started = false;
  dead = false;
  peerClosed = false;
  readonly #sink: Sink;
  #heartbeats: Heartbeats | undefined;
  #driver: Driver | undefined;
  #lastWait: string | undefined;
  #tasks: Task[] | undefined;
  /** The index of the next. Shifting a long array would move all the others each time. */
  #taskAt = 0;
  #data: Buffer | undefined;
  #inputEnded = false;
  #owesDrain = false;
  #owesEnd = false;
  #destroyed = false;
  #running = false;
  #inside = false;
  #warnings = 0;
  #tickets = 0;
  #lateMessages = 0;

  constructor(options: ConnectionOptions, sink: Sink) {
    this.protocol = new Protocol(options);
    this.#sink = sink;
  }

  get waitingFor(): string | undefined {
    if (this.dead) return this.#lastWait;
    return this.#driver?.waitingFor ?? (this.protocol.negotiating && !this.#driver ? 'ClientHello' : undefined);
  }

  start(options: ClientOptions): void {
    this.started = true;
    this.#drive(this.protocol.handshake(options));
    this.run();
  }

  receive(bytes: Buffer): boolean {
    const { records } = this.protocol;
    if (this.dead || this.peerClosed || this.#inputEnded) return true;
    if (records.datagram && records.backlog > BACKLOG_PAUSE) return true;
    if (records.backlog > MAX_BACKLOG) {
      const text = `more than ${MAX_BACKLOG} bytes arrived while the handshake waited for ${this.waitingFor}`;
      this.fail(protocolError('internal_error', 'EXCESSIVE_MESSAGE_SIZE', text));
      return true;
    }
    records.feed(bytes);
    try {
      this.run();
    } finally {
      records.release();
    }
    if (this.dead || records.datagram || records.backlog <= BACKLOG_PAUSE || !this.#blocked) return true;
    this.#owesDrain = true;
    return false;
  }

  receiveEnd(): void {
    this.#inputEnded = true;
    this.run();
  }

  get #blocked(): boolean {
    return !this.started || this.#driver?.wait?.kind === 'promise';
  }

  /** Runs the task now and returns true, or else keeps it for its turn. */
  submit(task: Task): boolean {
    if (this.dead) return true;
    if (this.#inside || this.#tasks || !this.#isDue(task)) {
      this.#tasks ??= [];
      this.#tasks.push(task);
      this.#owesDrain ||= task.isWrite;
      return false;
    }
    this.#perform(task);
    this.#flush();
    if (!task.isWrite) this.run();
    return true;
  }

  #isDue({ isWrite }: Task): boolean {
    const { keys, answersEarly, newlyEstablished, negotiating, records } = this.protocol;
    if (isWrite && answersEarly) return true;
    return keys !== undefined && !this.#driver && !newlyEstablished && !(negotiating && records.datagram);
  }

  #perform(task: Task): void {
    this.#lateMessages = 0;
    this.guard(() => {
      const steps = task.run();
      if (steps) this.#drive(steps);
    });
  }

  #drive(steps: Steps<void>): void {
    this.#driver = new Driver(this.protocol, steps, () => this.run());
  }

  /** Runs the protocol's code. Whatever it throws ends the connection. */
  guard<T>(work: (this: Pump) => T): T | undefined {
    const wasInside = this.#inside;
    let failure: TlsError;
    this.#inside = true;
    try {
      return work.call(this);
    } catch (thrown) {
      failure = asFailure(thrown);
    } finally {
      this.#inside = wasInside;
      if (this.dead && !wasInside) this.#dispose();
    }
    this.fail(failure);
    return undefined;
  }

  run(): void {
    if (this.#running || this.#inside || !this.started) return;
    this.#running = true;
    try {
      while (!this.dead && (this.#report() || this.#nextTask() || this.guard(this.#advance) || this.#rest()));
    } finally {
      this.#running = false;
    }
  }

  /** Tells the sink one piece of news, if there is any. */
  #report(): boolean {
    const { protocol } = this;
    const { newlyEstablished, newSession } = protocol;
    const data = this.#data;
    if (!newlyEstablished && !newSession && !data && !this.#owesEnd) return false;
    // Sending may bring the peer's answer at once, which the loop will read in its turn.
    this.#flush();
    if (this.dead) return true;
    if (data) {
      this.#data = undefined;
      this.#sink.data(data, !protocol.keys);
    } else if (newlyEstablished) {
      protocol.newlyEstablished = false;
      this.#sink.established();
    } else if (newSession) {
      protocol.newSession = undefined;
      this.#sink.session?.(newSession);
    } else {
      this.#owesEnd = false;
      this.#abandonRequest();
      this.#sink.end(protocol.records.takeRest());
    }
    return true;
  }

  #nextTask(): boolean {
    const task = this.#tasks?.[this.#taskAt];
    if (!task || !this.#isDue(task)) return false;
    if (++this.#taskAt === this.#tasks?.length) [this.#tasks, this.#taskAt] = [undefined, 0];
    this.#perform(task);
    return true;
  }

  /** With nothing left to read: sends what is pending and settles with the sink. True if that may have brought work. */
  #rest(): boolean {
    if (this.dead) return false;
    if (this.#flush()) return true;
    const writesWait = this.#tasks?.some(({ isWrite }, at) => isWrite && at >= this.#taskAt);
    if (this.#owesDrain && !writesWait && !this.#blocked) {
      this.#owesDrain = false;
      this.#sink.drain?.();
      return true;
    }
    if (this.#inputEnded && !this.peerClosed && !this.#blocked) this.fail(this.#cutOff());
    return false;
  }

  #cutOff(): TlsError {
    const awaited = this.waitingFor;
    const when = awaited ? `while we waited for ${awaited}` : 'without close_notify, so its data may be cut short';
    return new TlsError('closed', 'ECONNRESET', `the ${this.protocol.peer} closed the connection ${when}`);
  }

  #flush(): boolean {
    let sent = false;
    for (let bytes = this.#takeOutput(); bytes; bytes = this.#takeOutput()) {
      this.#sink.send(bytes);
      sent = true;
    }
    return sent;
  }

  #takeOutput(): Buffer | undefined {
    return this.dead ? undefined : this.guard(this.#pendingOutput);
  }

  #pendingOutput(): Buffer | undefined {
    return this.protocol.records.takeOutput();
  }

  /** One step of a handshake, or one message or record. False when there is none to take. */
  #advance(): boolean {
    const driver = this.#driver;
    if (!driver?.proceed()) {
      if (this.peerClosed || driver?.wait?.kind === 'promise') return false;
      const incoming = this.protocol.records.next(driver?.wait?.type);
      if (!incoming) return false;
      this.#take(incoming, driver);
    }
    if (driver?.done) this.#driver = undefined;
    return true;
  }

  #take(incoming: Incoming, driver: Driver | undefined): void {
    if (incoming.kind === 'message') {
      this.#warnings = 0;
      if (driver) driver.resume(incoming);
      else this.#takeLateMessage(incoming);
    } else if (incoming.kind === 'data') this.#takeData(incoming, driver);
    else if (incoming.kind === 'alert') this.#takeAlert(incoming.bytes);
    else this.heartbeats?.take(incoming.bytes);
  }

  #takeLateMessage(message: Message): void {
    const { protocol } = this;
    const isTicket = message.type === MESSAGE.NewSessionTicket;
    if (isTicket ? ++this.#tickets > MAX_TICKETS : ++this.#lateMessages > MAX_LATE_MESSAGES) {
      throw unexpectedMessage(protocol, message.type, 'too many times in a row, with no data between');
    }
    const steps = protocol.takeMessage(message);
    if (steps) this.#drive(steps);
  }

  #takeData({ bytes, underOldKeys }: Content, driver: Driver | undefined): void {
    const { protocol } = this;
    const rule = driver?.wait?.kind === 'message' && !underOldKeys ? driver.wait.data : 'application';
    // A datagram may have overtaken the Finished, and is as good as lost.
    if (rule === 'none' && protocol.records.datagram) return;
    if (rule === 'none')
      throw unexpectedRecord(`the ${protocol.peer} sent application data where ${this.waitingFor} was due`);
    if (rule === 'early') protocol.earlyAllowance -= bytes.length;
    if (protocol.earlyAllowance < 0) {
      throw protocolError('unexpected_message', 'TOO_MUCH_EARLY_DATA', 'the client sent more early data than it may');
    }
    if (bytes.length === 0) return;
    this.#warnings = this.#tickets = this.#lateMessages = 0;
    this.#data = bytes;
  }

  #takeAlert(bytes: Buffer): void {
    const { protocol } = this;
    const number = readAlert(protocol, bytes, this.waitingFor);
    if (number === ALERTS.close_notify) {
      if (this.#driver) throw this.#cutOff();
      protocol.negotiating = false; // our HelloRequest will get no answer now
      this.peerClosed = true;
      this.#owesEnd = true;
    } else if (number === ALERTS.no_renegotiation && protocol.keys && protocol.negotiating) {
      // It was only a warning, so the peer has to be told that we do not go on.
      sendFatalAlert(protocol, 'handshake_failure');
      throw peerAlertError(protocol, number, undefined);
    } else if (++this.#warnings > MAX_WARNINGS) {
      const text = `the ${protocol.peer} sent more than ${MAX_WARNINGS} warning alerts in a row`;
      throw protocolError('unexpected_message', 'TOO_MANY_WARN_ALERTS', text);
    }
  }

  /** There only while they may pass: if enabled, outside any handshake and before either end has closed. */
  get heartbeats(): Heartbeats | undefined {
    const { protocol } = this;
    const { records, settings, negotiating, sentClose } = protocol;
    if (!(records instanceof DatagramRecords) || !settings.heartbeat) return undefined;
    if (negotiating || sentClose || this.peerClosed || this.dead) return undefined;
    this.#heartbeats ??= new Heartbeats(protocol, records);
    return this.#heartbeats;
  }

  /** Ends the connection: the alert that is due, then the sink's `error`. */
  fail(error: TlsError): void {
    if (this.dead) return;
    const { protocol } = this;
    const { records, details, settings } = protocol;
    const output: Buffer[] = [];
    this.#die(error);
    // A session of TLS 1.2 or older does not outlive a fatal alert (RFC 5246, section 7.2.2).
    const id = protocol.isServer && error.alert && records.version !== TLS13 ? details.session?.id : undefined;
    if (id?.length) settings.sessions?.remove(id);
    try {
      const spoke = protocol.isServer || protocol.keys || records.recordsWritten > 0 || details.version;
      const silent = error.category === 'alert' || protocol.sentClose || !spoke;
      if (error.alert && !silent) sendFatalAlert(protocol, error.alert);
      for (let bytes = records.takeOutput(); bytes; bytes = records.takeOutput()) output.push(bytes);
    } catch {
      // The keys themselves have failed, and the error that the owner needs is the first one.
    }
    protocol.listener?.({ type: 'state', state: 'failed' });
    this.#dispose();
    for (const bytes of output) if (!this.#destroyed) this.#sink.send(bytes);
    if (!this.#destroyed) this.#sink.error(error);
  }

  destroy(): void {
    this.#destroyed = true;
    if (this.dead) return;
    this.#die(undefined);
    this.protocol.listener?.({ type: 'state', state: 'closed' });
    if (!this.#inside) this.#dispose();
  }

  #die(error: TlsError | undefined): void {
    this.#lastWait = this.waitingFor;
    this.dead = true;
    this.#driver = this.#tasks = this.#data = undefined;
    this.#abandonRequest(error);
  }

  #abandonRequest(error?: TlsError): void {
    if (!this.protocol.awaitsCertificate) return;
    this.protocol.settleLateRequest(
      error ?? new TlsError('closed', 'ERR_SOCKET_CLOSED', 'the connection was closed before the client answered'),
    );
  }

  #dispose(): void {
    this.protocol.records.dispose();
    this.protocol.keys?.wipe();
  }
}
