import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { connectTcp, connectUnix, type TcpOptions } from './connect.js';
import { Deadline } from './deadline.js';
import type { ProxyOptions } from './proxy.js';
import type { StartTlsProtocol } from './starttls/protocols.js';
import type { Target } from './target.js';

export interface DialOptions extends TcpOptions {
  /** Connect to this Unix socket. The target then only supplies a name. */
  readonly unix?: string;
  readonly proxy?: ProxyOptions;
  /** Wins over the target's own. */
  readonly starttls?: StartTlsProtocol;
  /** The client's name for EHLO and LHLO, or the domain for XMPP, where it is the target's host by default. */
  readonly name?: string;
  /** Pass one to go on using it for the handshake, or to read its timings. 30 seconds by default. */
  readonly deadline?: Deadline;
  /** Called once the socket is connected, before anything is said on it. */
  readonly onConnect?: (socket: Socket) => void;
  readonly onWarning?: (message: string) => void;
}

export interface Dialed {
  /** Where the ClientHello goes. It is `socket` itself, unless the protocol wraps the handshake. */
  readonly stream: Duplex;
  /** It allows half-open connections, so its owner must end or destroy it. */
  readonly socket: Socket;
}

/** Connects, through a proxy and a STARTTLS dialogue if asked. A failure is a TlsError and leaves nothing open. */
export async function dial(target: Target, options: DialOptions = {}): Promise<Dialed> {
  const { unix, starttls = target.starttls, deadline = new Deadline() } = options;
  const route = options.proxy && (await import('./proxy.js')).parseProxy(options.proxy);
  const name = options.name ?? (starttls?.startsWith('xmpp') ? target.host : undefined);
  const upgrade = starttls && (await import('./starttls/upgrade.js')).prepareUpgrade(starttls, name, options.onWarning);

  const first = route?.endpoint ?? target;
  const socket = await (unix === undefined ? connectTcp(first, options, deadline) : connectUnix(unix, deadline));
  try {
    options.onConnect?.(socket);
    await route?.tunnel(socket, target, deadline);
    return { socket, stream: upgrade ? await upgrade(socket, deadline) : socket };
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
