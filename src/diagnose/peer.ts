import type { Socket } from 'node:net';
import type { DialOptions } from '../dial/dial.js';
import { formatEndpoint, type Target } from '../dial/target.js';

/** A server, and all that it takes to reach it again and again. */
export interface Peer {
  readonly target: Target;
  /** Its `starttls` is final: the target's own has been moved here. */
  readonly dial: DialOptions;
  readonly servername: string | undefined;
  /** Milliseconds for each connection; 0 for no limit. */
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
}

/** Where a socket leads. */
export interface Reached {
  readonly address: string;
  /** The same peer, held to this address: a name may stand for servers that differ. */
  readonly peer: Peer;
}

export function reached(peer: Peer, socket: Socket): Reached {
  const { remoteAddress: address, remotePort: port = 0 } = socket;
  if (address === undefined) return { address: peer.dial.unix ?? formatEndpoint(peer.target), peer };
  // A local port is still taken for a while after its connection has ended.
  const bind = peer.dial.bind && { ...peer.dial.bind, port: 0 };
  return { address: formatEndpoint({ host: address, port }), peer: { ...peer, dial: { ...peer.dial, address, bind } } };
}

const CLOSE_PATIENCE = 200;

/** Ends a connection and gives the server a moment to do the same, so that it is over at both ends before the next. */
export async function hangUp(socket: Socket): Promise<void> {
  if (socket.destroyed) return;
  const timer = setTimeout(() => socket.destroy(), CLOSE_PATIENCE);
  await new Promise((resolve) => socket.once('close', resolve).end().resume());
  clearTimeout(timer);
}
