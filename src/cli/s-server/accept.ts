import { wrapStream } from '../../node/wrap.js';
import { isDatagram } from '../protocol/versions.js';
import type { SecureSocket } from '../talk/channel.js';
import { type Listener, listen } from './listen.js';
import type { ServerSetup } from './setup.js';

/** Listens, and hands over a socket for each client before its handshake starts. */
export async function acceptClients(setup: ServerSetup, serve: (socket: SecureSocket) => void): Promise<Listener> {
  const { flags, options } = setup;
  if (isDatagram(flags) && !('path' in setup.place)) {
    return (await import('../dtls/listen.js')).listenOverUdp(setup, setup.place, serve);
  }
  const slow = flags.nbio_test ? await import('../talk/slow-link.js') : undefined;
  const stream = { allowHalfOpen: true, allowTruncation: flags.ignore_unexpected_eof };
  return listen(setup.place, (socket) => serve(wrapStream(slow?.slowLink(socket, flags) ?? socket, options, stream)));
}
