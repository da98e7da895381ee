import type { ConnectionOptions } from '../../connection/types.js';
import type { Deadline } from '../../dial/deadline.js';
import { dial } from '../../dial/dial.js';
import { wrapStream } from '../../node/wrap.js';
import { isDatagram } from '../protocol/versions.js';
import { Channel } from '../talk/channel.js';
import type { ClientSetup } from './setup.js';

/** OpenSSL prints the descriptor, which Node has everywhere but on Windows. */
function connectedLine(socket: unknown): string {
  const descriptor = (socket as { _handle?: { fd?: number } })._handle?.fd ?? 0;
  return `CONNECTED(${Math.max(descriptor, 0).toString(16).toUpperCase().padStart(8, '0')})`;
}

/** Reaches the peer and begins a handshake. */
export async function connect(setup: ClientSetup, options: ConnectionOptions, deadline: Deadline): Promise<Channel> {
  const { flags, reporter } = setup;
  if (isDatagram(flags)) {
    const { socket, udp } = await (await import('../dtls/connect.js')).connectOverUdp(setup, options, deadline);
    reporter.say(connectedLine(udp));
    return new Channel(socket, reporter.watch(socket));
  }
  const slow = flags.nbio_test || flags.pause ? await import('../talk/slow-link.js') : undefined;
  const { stream } = await dial(setup.target, {
    ...setup.route,
    deadline,
    onConnect(socket) {
      socket.setNoDelay();
      reporter.say(connectedLine(socket));
    },
    onWarning: (line) => process.stderr.write(`${line}\n`),
  });
  const transport = slow?.slowLink(stream, flags) ?? stream;
  const socket = wrapStream(transport, options, { allowHalfOpen: true, allowTruncation: flags.ignore_unexpected_eof });
  return new Channel(socket, reporter.watch(socket));
}
