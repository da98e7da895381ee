import type { Session } from '../config/session.js';
import type { ClientOptions } from '../handshake/client/offer.js';
import type { EndpointOptions } from '../handshake/endpoint.js';
import type { TlsError } from '../wire/error.js';

/** The options of a client mean nothing to a server. */
export interface ConnectionOptions extends EndpointOptions, ClientOptions {}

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
