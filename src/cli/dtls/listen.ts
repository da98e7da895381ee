import { CookieTrace } from '../../node/dtls/cookie-trace.js';
import { MessageSocket } from '../../node/dtls/message-socket.js';
import { PEER_LIMITS, PeerTable } from '../../node/dtls/peers.js';
import { listenUdp } from '../../node/dtls/udp.js';
import { reportFailure } from '../report.js';
import { type Listener, listenOnNetwork, type NetworkPlace } from '../s-server/listen.js';
import type { ServerSetup } from '../s-server/setup.js';
import { commandPlan } from './plan.js';

/** A client that has gone says nothing. This is long enough for a person at the other end. */
const IDLE_TIMEOUT_MS = 60 * 60 * 1000;

export function listenOverUdp(
  { flags, options }: ServerSetup,
  place: NetworkPlace,
  serve: (socket: MessageSocket) => void,
): Promise<Listener> {
  const cookies = new CookieTrace();
  return listenOnNetwork(place, async (host, port) => {
    const udp = await listenUdp(host, port, place.family === 6);
    udp.on('error', (error) => reportFailure(`cannot receive a datagram: ${error.message}`));
    const peers = new PeerTable(udp, {
      ...PEER_LIMITS,
      crypto: options.settings.crypto,
      challenged: (peer, hello, answer) => cookies.note(peer, hello, answer),
      accept(path, peer) {
        const socket = new MessageSocket(path, commandPlan(options, flags, path, IDLE_TIMEOUT_MS));
        serve(socket);
        cookies.replay(peer, socket);
      },
    });
    let isOpen = true;
    return {
      address: () => peers.local,
      close() {
        if (isOpen) peers.close(() => udp.close());
        isOpen = false;
      },
    };
  });
}
