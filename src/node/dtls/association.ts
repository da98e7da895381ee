import type { Session } from '../../config/session.js';
import { Connection } from '../../connection/connection.js';
import type { ConnectionOptions, Sink } from '../../connection/types.js';
import { TlsError } from '../../wire/error.js';
import type { Direction } from '../../wire/events.js';
import { observe } from '../socket/observe.js';
import type { Callback } from '../socket/outbox.js';
import { rethrow } from '../socket/uncaught.js';
import type { MessageSocket } from './message-socket.js';
import type { Path, Receiver } from './path.js';
import { Timers } from './timers.js';

/** Fits the smallest packets of IPv6, also inside a tunnel. */
export const DEFAULT_MTU = 1200;
/** A close_notify is never sent again, so the peer's answer to ours may never come. */
const LINGER_MS = 1000;

/** What a socket does apart from the protocol. Times are in milliseconds, and 0 is no limit. */
export interface DatagramLimits {
  readonly handshakeTimeout?: number | undefined;
  readonly idleTimeout?: number | undefined;
  readonly highWaterMark?: number | undefined;
  readonly allowHalfOpen?: boolean | undefined;
  /** For the commands: cut a long write into messages, and let the network's refusal end the connection. */
  readonly asStream?: boolean;
}

export interface DatagramPlan {
  readonly isServer: boolean;
  readonly limits: DatagramLimits;
  /** Called once, when the engine is first needed. */
  connection(socket: MessageSocket): ConnectionOptions;
  /** The error that the socket reports for a failure of its engine. */
  explain?(error: TlsError, socket: MessageSocket): Error;
}

/** Moves datagrams and time between a socket, its engine and its path, and ends all three. */
export class Association implements Sink, Receiver {
  readonly plan: DatagramPlan;
  tap: ((direction: Direction, bytes: Buffer) => void) | undefined;
  started = false;
  secure = false;
  wireBytesRead = 0;
  wireBytesWritten = 0;
  readonly #socket: MessageSocket;
  readonly #path: Path;
  readonly #timers = new Timers<'retransmit' | 'handshake' | 'idle' | 'silence' | 'linger'>();
  #engine: Connection | undefined;
  #deadline: number | undefined;
  /** A write, or with no message the end. */
  #next: { message: Buffer | undefined; isGiven: boolean; readonly callback: Callback } | undefined;
  #unsent = 0;
  #recordsAccepted = 0;
  #engineHoldsWrite = false;
  #peerClosed = false;
  #isSilent = false;
  #lastLoss: Error | undefined;

  constructor(socket: MessageSocket, path: Path, plan: DatagramPlan) {
    this.plan = plan;
    this.#socket = socket;
    this.#path = path;
    path.open(this);
    process.nextTick(() => this.#start());
  }

  get engine(): Connection {
    this.#engine ??= new Connection(this.plan.connection(this.#socket), this);
    return this.#engine;
  }

  #start(): void {
    if (this.started || this.#socket.destroyed) return;
    this.started = true;
    const { handshakeTimeout } = this.plan.limits;
    if (handshakeTimeout) this.#timers.set('handshake', handshakeTimeout, () => this.#timedOut());
    this.#drive(() => {
      observe(this.#socket);
      this.engine.start();
    });
  }

  /** Makes a call to the engine, which may move its deadline. */
  #drive(call: () => void): void {
    try {
      call();
    } catch (error) {
      this.#socket.destroy(error as Error);
    }
    this.#followDeadline();
  }

  #followDeadline(): void {
    const deadline = this.#socket.destroyed ? undefined : this.#engine?.deadline;
    if (deadline === this.#deadline) return;
    this.#deadline = deadline;
    if (deadline === undefined) this.#timers.clear('retransmit');
    else this.#timers.set('retransmit', Math.max(1, deadline - Date.now()), () => this.#retransmit(deadline));
  }

  #retransmit(deadline: number): void {
    this.#deadline = undefined;
    this.#drive(() => this.engine.timeout(deadline));
  }

  #timedOut(): void {
    const awaited = this.engine.waitingFor;
    const loss = this.#lastLoss ? `; the transport reported: ${this.#lastLoss.message}` : '';
    const message = `DTLS handshake timeout${awaited ? ` while waiting for ${awaited}` : ''}${loss}`;
    this.abandon(new TlsError('io', 'ERR_TLS_HANDSHAKE_TIMEOUT', message));
  }

  #idled(): void {
    const message = `nothing has come from the peer for ${(this.plan.limits.idleTimeout ?? 0) / 1000} seconds`;
    this.#socket.destroy(new TlsError('io', 'ERR_DTLS_IDLE_TIMEOUT', message));
  }

  /** What we send shows nothing of whether the peer is still there, but a stream must not be cut while it flows. */
  #touch(direction: Direction): void {
    if (direction === 'received' || this.plan.limits.asStream) this.#timers.restart('idle');
    this.#timers.restart('silence');
  }

  /** Emits 'timeout' after that much silence, and leaves the rest to the program. */
  watchSilence(milliseconds: number): void {
    if (milliseconds === 0 || this.#socket.destroyed) this.#timers.clear('silence');
    else this.#timers.set('silence', milliseconds, () => this.#socket.emit('timeout'), { isHeld: false });
  }

  hold(isHeld: boolean): void {
    this.#path.hold?.(isHeld);
    this.#timers.hold(isHeld);
  }

  write(message: Buffer | undefined, callback: Callback): void {
    this.#next = { message, isGiven: false, callback };
    this.#advance();
  }

  finish(callback: Callback): void {
    this.write(undefined, callback);
  }

  /** Gives the engine the next write once there are keys, and calls back when its datagrams have left. */
  #advance(): void {
    const next = this.#next;
    if (!next || !this.secure || this.#socket.destroyed) return;
    if (!next.isGiven) {
      next.isGiven = true;
      this.#drive(() => (next.message ? this.#give(next.message) : this.#close()));
    }
    if (next !== this.#next || this.#unsent > 0 || this.#engineHoldsWrite) return;
    this.#next = undefined;
    next.callback();
  }

  #give(message: Buffer): void {
    const size = this.plan.limits.asStream ? this.engine.maxMessageSize : Number.POSITIVE_INFINITY;
    const pieces = [message.subarray(0, size)];
    for (let start = size; start < message.length; start += size) pieces.push(message.subarray(start, start + size));
    this.#touch('sent');
    this.#engineHoldsWrite = true;
    if (this.engine.write(pieces)) this.#engineHoldsWrite = false;
  }

  #close(): void {
    this.engine.close();
    if (!this.#peerClosed) this.#timers.set('linger', LINGER_MS, () => this.end());
  }

  /** Ends it without a word to the peer, whose address may now be someone else's. */
  abandon(error?: Error): void {
    this.#isSilent = true;
    this.#socket.destroy(error);
  }

  destroy(error: Error | null): void {
    const next = this.#next;
    this.#next = undefined;
    this.#timers.clearAll();
    // With no FIN to tell it, the peer would otherwise keep its half for as long as it allows.
    if (!this.#isSilent && this.#engine?.state === 'established') this.#engine.close();
    this.#engine?.destroy();
    this.#path.close();
    next?.callback(error ?? new TlsError('closed', 'ERR_SOCKET_CLOSED', 'the socket was destroyed'));
  }

  // What the path reports.

  receive(datagram: Buffer): void {
    this.#start();
    if (this.#socket.destroyed) return;
    this.wireBytesRead += datagram.length;
    this.tap?.('received', datagram);
    this.#drive(() => this.engine.receive(datagram));
    // Anyone can send a datagram in the peer's name, so only those that were authentic put off the idle timeout.
    const accepted = this.engine.recordsAccepted;
    if (accepted !== this.#recordsAccepted) this.#touch('received');
    this.#recordsAccepted = accepted;
  }

  refused(error: Error): void {
    if (!this.secure || this.plan.limits.asStream) this.gone(error);
    else this.lost(error);
  }

  lost(error: Error): void {
    this.#lastLoss = error;
    this.#socket.emit('transportError', error);
  }

  gone(error: Error): void {
    if (this.secure && this.#socket.writableEnded) this.end();
    else if (!this.#peerClosed) this.abandon(error);
  }

  // What the engine reports.

  send(datagram: Buffer): void {
    this.wireBytesWritten += datagram.length;
    this.tap?.('sent', datagram);
    this.#unsent++;
    this.#path.send(datagram, this.#onSent);
  }

  /** A hook's answer makes the engine send outside any call of ours, so this also looks at its deadline. */
  readonly #onSent = (): void => {
    if (--this.#unsent > 0) return;
    this.#followDeadline();
    this.#advance();
  };

  data(message: Buffer): void {
    try {
      if (!this.#peerClosed) this.#socket.deliver(message);
    } catch (error) {
      rethrow(error);
    }
  }

  established(): void {
    const first = !this.secure;
    const { idleTimeout } = this.plan.limits;
    this.#timers.clear('handshake');
    if (idleTimeout) this.#timers.set('idle', idleTimeout, () => this.#idled(), { isHeld: false });
    this.secure = true;
    try {
      if (first) this.#path.established?.();
      this.#socket.onEstablished(first);
    } catch (error) {
      rethrow(error);
    }
    this.#advance();
  }

  end(): void {
    if (this.#peerClosed) return;
    this.#peerClosed = true;
    this.#timers.clear('linger');
    this.#socket.push(null);
    this.#socket.read(0);
  }

  error(error: TlsError): void {
    this.abandon(this.plan.explain?.(error, this.#socket) ?? error);
  }

  session(session: Session): void {
    try {
      this.#socket.onSession(session);
    } catch (error) {
      rethrow(error);
    }
  }

  drain(): void {
    this.#engineHoldsWrite = false;
    this.#followDeadline();
    this.#advance();
  }
}
