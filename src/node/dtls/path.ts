import type { AddressInfo } from 'node:net';

/** What a path reports to. */
export interface Receiver {
  receive(datagram: Buffer): void;
  /** The peer cannot be reached. Such reports are not authenticated, and the cause may pass. */
  refused(error: Error): void;
  /** One datagram could not be sent, or was too large for the path. */
  lost(error: Error): void;
  /** Nothing more can be sent or received. */
  gone(error: Error): void;
}

/** The way to one peer. It may lose, repeat and reorder datagrams. */
export interface Path {
  readonly remote?: AddressInfo | undefined;
  readonly local?: AddressInfo | undefined;
  open(receiver: Receiver): void;
  /** `done` is called once the datagram has left, or been lost. */
  send(datagram: Buffer, done: () => void): void;
  /** Told of the first handshake's end, before the application is. */
  established?(): void;
  /** Whether the path keeps the process alive. */
  hold?(isHeld: boolean): void;
  close(): void;
}

/** RFC 7983: on a shared port, other first bytes belong to STUN, TURN or SRTP. */
export function isDtls(datagram: Uint8Array): boolean {
  const first = datagram[0] ?? 0;
  return first >= 20 && first <= 63;
}
