import { TlsError } from '../../wire/error.js';
import type { EngineSocket } from './engine-socket.js';
import { ignore } from './link.js';

const CUT = 'the peer closed the connection without close_notify, so its data may be incomplete';

/** Neither a server's own 'error' listener counts, nor that which `pipe` adds along with one for 'unpipe'. */
function handlesErrors(socket: EngineSocket): boolean {
  return socket.listeners('error').filter((listener) => listener !== ignore).length > socket.listenerCount('unpipe');
}

/** RFC 9112, section 9.8: a response that its own framing shows to be whole stands without close_notify. */
function carriedWholeResponse(socket: EngineSocket): boolean {
  return (socket as { _httpMessage?: { res?: { complete?: boolean } } })._httpMessage?.res?.complete === true;
}

/**
 * Ends the readable side of a connection that was cut without close_notify. Every byte before the cut is read first,
 * and then the error takes the place of 'end'. A program that handles no errors gets 'end', as from node:tls:
 * otherwise any peer that hangs up could bring it down.
 */
export function endAsTruncated(socket: EngineSocket, allowed: boolean): void {
  socket.truncated = true;
  if (!allowed) {
    const emit = socket.emit.bind(socket) as (event: string | symbol, ...values: unknown[]) => boolean;
    socket.emit = (event: string | symbol, ...values: unknown[]): boolean => {
      if (event !== 'end' || !handlesErrors(socket) || carriedWholeResponse(socket)) return emit(event, ...values);
      socket.destroy(new TlsError('closed', 'ECONNRESET', CUT));
      return false;
    };
  }
  socket.push(null);
  socket.read(0);
}
