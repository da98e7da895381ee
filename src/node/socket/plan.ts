import type { ConnectionOptions } from '../../connection/types.js';
import type { TlsError } from '../../wire/error.js';
import type { EngineSocket } from './engine-socket.js';

/** What a socket does apart from the protocol. */
export interface StreamOptions {
  /** By default, as the transport has it. */
  readonly allowHalfOpen?: boolean | undefined;
  readonly highWaterMark?: number | undefined;
  /** Milliseconds from the transport's connection. By default there is no limit. */
  readonly handshakeTimeout?: number | undefined;
  /** Whether a cut without close_notify is an ordinary end. */
  readonly allowTruncation?: boolean | undefined;
  /** The bounds, in milliseconds, of the pause between a decryption error and its alert. */
  readonly blinding?: { readonly min: number; readonly max: number } | undefined;
  /** After answering the peer's close_notify, keep the transport for a while in case `pop` is called. */
  readonly awaitPop?: boolean | undefined;
  /** Whether `destroy()` with no error sends close_notify, if all that was written has gone before it. */
  readonly notifyOnDestroy?: boolean | undefined;
}

/** A socket's checked options. One plan may serve many sockets. */
export abstract class Plan {
  abstract readonly isServer: boolean;
  abstract readonly stream: StreamOptions;

  /** Called once for a socket, when its engine is first needed. */
  abstract connection(socket: EngineSocket): ConnectionOptions;

  /** The error that a socket reports for a failure of its engine. */
  explain(error: TlsError, _socket: EngineSocket): Error {
    return error;
  }
}
