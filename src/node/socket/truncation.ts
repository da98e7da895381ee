import type { IncomingMessage } from 'node:http';
import { TlsError } from '../../wire/error.js';
import type { EngineSocket } from './engine-socket.js';
import { ignore } from './link.js';

const CUT = 'the peer closed the connection without close_notify, so its data may be incomplete';

/** Neither a server's own 'error' listener counts, nor that which `pipe` adds along with one for 'unpipe'. */
function handlesErrors(socket: EngineSocket): boolean {
  return socket.listeners('error').filter((listener) => listener !== ignore).length > socket.listenerCount('unpipe');
}

/** What node:http is reading from the socket. */
function responseOn(socket: EngineSocket): IncomingMessage | undefined {
  return (socket as { _httpMessage?: { res?: IncomingMessage } })._httpMessage?.res;
}

/**
 * Ends the readable side of a connection that was cut without close_notify. Every byte before the cut is read first,
 * and then the error takes the place of 'end'. A program that handles no errors gets 'end', as from node:tls:
 * otherwise any peer that hangs up could bring it down.
 */
export function endAsTruncated(socket: EngineSocket, allowed: boolean | undefined): void {
  socket.truncated = true;
  // HTTP/2 marks the end of each of its streams, so it sees for itself what a cut has lost.
  if (!(allowed ?? socket.engine.details.alpn === 'h2')) {
    const emit = socket.emit.bind(socket) as (event: string | symbol, ...values: unknown[]) => boolean;
    socket.emit = (event: string | symbol, ...values: unknown[]): boolean => {
      const response = responseOn(socket);
      // RFC 9112, section 9.8: a response that its own framing shows to be whole stands without close_notify.
      if (event !== 'end' || !handlesErrors(socket) || response?.complete) return emit(event, ...values);
      const error = new TlsError('closed', 'ECONNRESET', CUT);
      // Left to itself, node:http would take the error for the end of a response that has no length.
      response?.destroy(error);
      socket.destroy(error);
      return false;
    };
  }
  socket.push(null);
  socket.read(0);
}
