import type { Session } from '../config/session.js';
import type { Settings } from '../config/settings.js';
import type { Hooks } from '../handshake/hooks.js';
import type { TlsError } from '../wire/error.js';

export interface ConnectionOptions {
  readonly isServer: boolean;
  readonly settings: Settings;
  readonly hooks?: Hooks;
  /** Client: the name to send. The name to verify is `settings.verify.hosts`. */
  readonly servername?: string;
  /** Client: offered if it still suits the settings and the name. */
  readonly session?: Session;
  /** Client: sent with the hello if the session or PSK allows that much. It is never sent again by itself. */
  readonly earlyData?: Buffer;
  /** Milliseconds since the epoch; `Date.now` by default. */
  readonly now?: () => number;
}

/** Where a connection's output goes. The callbacks may call back into the connection. */
export interface Sink {
  /** Bytes for the peer, now the sink's own: a whole flight or write over a stream, or one datagram. */
  send(bytes: Buffer): void;
  /** Application data. `early` bytes come before `established`, and may have been replayed. */
  data(bytes: Buffer, early: boolean): void;
  /** A handshake has finished: the first, or a renegotiation. */
  established(): void;
  /** The peer sent close_notify. `rest` is whatever came after it, which belongs to the plain stream. */
  end(rest: Buffer): void;
  /** The connection is dead. Any alert has already gone to `send`. */
  error(error: TlsError): void;
  /** Client: a session that can be resumed. */
  session?(session: Session): void;
  /** `receive` or `write` returned false, and the connection has now caught up. */
  drain?(): void;
}
