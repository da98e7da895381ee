import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Session } from '../../config/session.js';
import { Connection } from '../../connection/connection.js';
import type { Sink } from '../../connection/types.js';
import { TlsError, usageError } from '../../wire/error.js';
import type { Direction } from '../../wire/events.js';
import type { EngineSocket } from './engine-socket.js';
import { Link, type LinkOwner } from './link.js';
import { observe } from './observe.js';
import { type Callback, Outbox } from './outbox.js';
import type { Plan } from './plan.js';
import { isSystemSocket } from './shared-reads.js';
import { endAsTruncated } from './truncation.js';
import { rethrow } from './uncaught.js';

/** How long a transport is kept for `pop` after an exchange of close_notify that the peer began. */
const AWAIT_POP_MS = 30_000;
const DECRYPTION_ALERTS: readonly unknown[] = ['bad_record_mac', 'decrypt_error'];

interface Pop {
  resolve(stream: Duplex): void;
  reject(error: Error): void;
}

/** Moves bytes between a socket, its engine and its transport, with back-pressure each way, and ends all three. */
export class Pump implements Sink, LinkOwner {
  readonly plan: Plan;
  /** Undefined once the transport has been given back. */
  link: Link | undefined;
  tap: ((direction: Direction, bytes: Buffer) => void) | undefined;
  started = false;
  secure = false;
  wireBytesRead = 0;
  wireBytesWritten = 0;
  bytesRead = 0;
  bytesWritten = 0;
  readonly #socket: EngineSocket;
  #engine: Connection | undefined;
  #timer: NodeJS.Timeout | undefined;
  #early: Buffer[] | undefined;
  #outbox: Outbox | undefined;
  #final: Callback | undefined;
  #pop: Pop | undefined;
  #alertDelay: number | undefined;
  #readerFull = false;
  #engineFull = false;
  #engineHoldsWrite = false;
  #transportEnded = false;
  #peerClosed = false;
  #sentClose = false;

  constructor(socket: EngineSocket, transport: Duplex, plan: Plan) {
    this.#socket = socket;
    this.plan = plan;
    this.link = new Link(transport, this);
    const waits = transport instanceof Socket && !transport.destroyed && (transport.connecting || transport.pending);
    if (waits) socket.relayConnect(transport);
    else process.nextTick(startPump, this);
  }

  get engine(): Connection {
    this.#engine ??= new Connection(this.plan.connection(this.#socket), this);
    return this.#engine;
  }

  get hasEngine(): boolean {
    return this.#engine !== undefined;
  }

  start(): void {
    const socket = this.#socket;
    const transport = this.link?.stream;
    if (this.started || socket.destroyed || !transport) return;
    this.started = true;
    if (transport.destroyed || transport.readableEnded || transport.writableEnded) {
      socket.destroy(new TlsError('closed', 'ECONNRESET', 'the transport was closed before the handshake began'));
      return;
    }
    this.#timer = this.limitHandshake();
    try {
      observe(socket);
      this.engine.start();
    } catch (error) {
      socket.destroy(error as Error);
    }
    this.#regulate();
    this.#advance();
  }

  /** A timer that fails the socket, unless it is cleared when the exchange that begins now is over. */
  limitHandshake(): NodeJS.Timeout | undefined {
    const { handshakeTimeout } = this.plan.stream;
    return handshakeTimeout ? setTimeout(() => this.#timedOut(), handshakeTimeout).unref() : undefined;
  }

  #timedOut(): void {
    const awaited = this.engine.waitingFor;
    const message = `TLS handshake timeout${awaited ? ` while waiting for ${awaited}` : ''}`;
    this.#socket.destroy(new TlsError('io', 'ERR_TLS_HANDSHAKE_TIMEOUT', message));
  }

  #regulate(): void {
    if (!this.started || this.#peerClosed || this.#socket.destroyed) return;
    this.link?.setPaused(this.#readerFull || this.#engineFull);
  }

  read(): void {
    if (!this.#readerFull) return;
    this.#readerFull = false;
    this.#regulate();
  }

  write(chunks: Buffer[], callback: Callback): void {
    this.#outbox = new Outbox(chunks, callback);
    this.bytesWritten += this.#outbox.length;
    this.#advance();
  }

  finish(callback: Callback): void {
    this.#final = callback;
    this.#advance();
  }

  pop(): Promise<Duplex> {
    return new Promise((resolve, reject) => {
      const socket = this.#socket;
      if (this.#pop || !this.link) throw usageError('ERR_TLS_INVALID_STATE', 'pop() has already been called');
      if (socket.destroyed || socket.truncated || this.link.stream.writableEnded) {
        throw new TlsError(
          'closed',
          'ERR_SOCKET_CLOSED',
          'the transport is already closed, so it cannot be given back',
        );
      }
      this.#pop = { resolve, reject };
      if (!socket.writableEnded) socket.end();
      this.#advance();
    });
  }

  /** Takes the next step of writing or closing, if all that came before it has reached the transport. */
  #advance(): void {
    if (!this.started || this.#socket.destroyed) return;
    try {
      while (this.link?.flushed && !this.#engineHoldsWrite && this.#outbox?.length) {
        // A client holds its data until 'secureConnect' listeners have had their say about the peer.
        if (!this.secure && !this.plan.isServer) return;
        this.#writePart(this.#outbox);
      }
      if (this.#final && this.secure && !this.#sentClose) {
        this.#sentClose = true;
        this.engine.close();
      }
    } catch (error) {
      this.#socket.destroy(error as Error);
    }
    if (!this.link?.flushed || this.#engineHoldsWrite || this.#socket.destroyed) return;
    const outbox = this.#outbox;
    this.#outbox = undefined;
    if (outbox) outbox.callback();
    else if (this.#final && this.#sentClose) this.#conclude(this.link, this.#final);
  }

  #writePart(outbox: Outbox): void {
    this.#engineHoldsWrite = true;
    if (this.engine.write(outbox.take())) this.#engineHoldsWrite = false;
  }

  /** Our close_notify is out: give the transport back, wait to be asked for it, or end it. */
  #conclude(link: Link, final: Callback): void {
    const socket = this.#socket;
    if (this.#pop) {
      if (!this.#peerClosed) return;
      this.link = undefined;
      this.#engine?.destroy();
      this.#pop.resolve(link.release());
    } else if (this.plan.stream.awaitPop && socket.readableEnded && !socket.allowHalfOpen && !this.#transportEnded) {
      this.#timer ??= setTimeout(() => this.onEof(), AWAIT_POP_MS).unref();
      return;
    }
    clearTimeout(this.#timer);
    this.#final = undefined;
    const { stream } = link;
    if (!this.link || stream.destroyed || stream.writableFinished) final();
    // With both sides ended the socket closes next, which sends the FIN. Until then a program may still inspect it.
    else if (socket.readableEnded && isSystemSocket(stream)) setImmediate(final);
    else stream.end(() => final());
  }

  destroy(error: Error | null, done: () => void): void {
    const [outbox, final] = [this.#outbox, this.#final];
    this.#outbox = this.#final = this.#early = undefined;
    clearTimeout(this.#timer);
    if (!error && !outbox?.length && this.#owesCloseNotify()) this.engine.close();
    this.#engine?.destroy();
    if (this.link) this.link.close(this.#alertDelay, done);
    else process.nextTick(done);
    if (!outbox && !final && !this.#pop) return;
    const reason = error ?? new TlsError('closed', 'ERR_SOCKET_CLOSED', 'the socket was destroyed');
    this.#pop?.reject(reason);
    outbox?.callback(reason);
    final?.(reason);
  }

  #owesCloseNotify(): boolean {
    if (!this.plan.stream.notifyOnDestroy || this.#sentClose || this.#engine?.state !== 'established') return false;
    return this.link?.stream.writable === true && !this.#engineHoldsWrite && this.#socket.queuedWrites.length === 0;
  }

  // What the transport reports.

  onBytes(bytes: Buffer): void {
    const { link } = this;
    if (!link) return;
    if (this.#peerClosed) {
      link.putBack(bytes);
      return;
    }
    this.wireBytesRead += bytes.length;
    this.tap?.('received', Buffer.from(bytes));
    this.#socket.touch();
    // The last flight of a handshake shares one write with the application's first data.
    const corked = !this.secure;
    if (corked) link.stream.cork();
    this.#engineFull = !this.engine.receive(bytes);
    if (corked && this.secure) this.#joinLastFlight();
    if (corked && !this.#alertDelay) link.stream.uncork();
    this.#regulate();
  }

  /** Seals the first part of a write that is waiting, and close_notify too if the program has nothing more to say. */
  #joinLastFlight(): void {
    const socket = this.#socket;
    const outbox = this.#outbox;
    if (!outbox?.length || this.#engineHoldsWrite || socket.destroyed) return;
    try {
      this.#writePart(outbox);
      if (outbox.length > 0 || !socket.writableEnded || socket.queuedWrites.length > 0) return;
      this.#sentClose = true;
      this.engine.close();
    } catch (error) {
      socket.destroy(error as Error);
    }
  }

  onEof(): void {
    if (this.#transportEnded) return;
    this.#transportEnded = true;
    if (this.#peerClosed) this.#advance();
    else if (this.started) this.#endInput();
  }

  /** An engine that is told of the end fails. While it need not be told, the socket can still write to a half-open peer. */
  #endInput(): void {
    if (this.#engineFull && this.secure) return;
    if (!this.secure || this.#pop || this.#engineHoldsWrite || this.engine.state !== 'established')
      this.engine.receiveEnd();
    else if (!this.#socket.truncated) endAsTruncated(this.#socket, this.plan.stream.allowTruncation);
  }

  onFlushed(): void {
    this.#socket.touch();
    this.#advance();
  }

  onGone(error: Error | undefined): void {
    const socket = this.#socket;
    if (!this.link || socket.destroyed) return;
    // The peer has said all that it had to, and need not wait for our close_notify (RFC 8446, section 6.1).
    const onlyCloseWasLost = this.#final && !this.#pop && (this.#peerClosed || socket.truncated);
    if (onlyCloseWasLost) {
      const final = this.#final;
      this.#final = undefined;
      final?.();
    } else if (error || this.#pop) socket.destroy(error);
    else if (!this.secure) {
      socket.destroy(new TlsError('closed', 'ECONNRESET', 'the transport was closed during the handshake'));
    } else if (!this.#peerClosed && !this.#transportEnded && this.link.stream instanceof Socket) {
      socket.destroy(); // A socket closes with neither an end nor an error only when this process destroys it.
    } else {
      this.onEof();
      if (socket.readableEnded) socket.destroy();
      else socket.once('end', () => socket.destroy());
    }
  }

  // What the engine reports.

  send(bytes: Buffer): void {
    const { link } = this;
    if (!link) return;
    this.wireBytesWritten += bytes.length;
    this.tap?.('sent', Buffer.from(bytes));
    if (this.plan.stream.blinding) {
      // This may be the alert that has to wait, which only the call to `error` that follows it will tell.
      link.stream.cork();
      process.nextTick(() => this.#alertDelay || link.stream.uncork());
    }
    link.write(bytes);
  }

  data(bytes: Buffer, early: boolean): void {
    const socket = this.#socket;
    this.bytesRead += bytes.length;
    try {
      if (!early) {
        if (bytes.length > 0 && !socket.deliver(bytes)) this.#readerFull = true;
      } else if (!socket.announce('earlyData', bytes)) {
        this.#early ??= [];
        this.#early.push(bytes);
      }
    } catch (error) {
      rethrow(error);
    }
  }

  established(): void {
    const first = !this.secure;
    if (first) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
    }
    const early = this.#early && Buffer.concat(this.#early);
    this.#early = undefined;
    this.secure = true;
    try {
      this.#socket.onEstablished(first, early);
    } catch (error) {
      rethrow(error);
    }
    this.#advance();
  }

  end(rest: Buffer): void {
    this.#peerClosed = true;
    this.wireBytesRead -= rest.length;
    if (rest.length > 0 && !this.link?.stream.readableEnded) this.link?.putBack(rest);
    else this.link?.setPaused(false);
    this.#socket.push(null);
    // Whoever awaits `push` must have had a turn to listen for 'end'.
    if (this.plan.stream.awaitPop) setImmediate(() => this.#socket.read(0));
    else this.#socket.read(0);
    this.#advance();
  }

  error(error: TlsError): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    if (error.alert && error.category !== 'alert') this.#alertDelay = this.#blindingDelay(error);
    socket.destroy(this.plan.explain(error, socket));
  }

  #blindingDelay(error: TlsError): number {
    const { blinding } = this.plan.stream;
    if (!blinding || !DECRYPTION_ALERTS.includes(error.alert)) return 0;
    const fraction = this.engine.settings.crypto.random(4).readUInt32BE() / 2 ** 32;
    return blinding.min + fraction * (blinding.max - blinding.min);
  }

  session(session: Session): void {
    try {
      this.#socket.onSession(session);
    } catch (error) {
      rethrow(error);
    }
  }

  drain(): void {
    this.#engineFull = this.#engineHoldsWrite = false;
    if (this.#transportEnded && !this.#peerClosed && !this.#socket.destroyed) this.#endInput();
    this.#regulate();
    this.#advance();
  }
}

function startPump(pump: Pump): void {
  pump.start();
}
