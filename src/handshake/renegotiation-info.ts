/** The binding of a renegotiation to the handshake before it: RFC 5746. */
import { EMPTY } from '../wire/bytes.js';
import { protocolError } from '../wire/error.js';
import type { Extensions } from '../wire/extensions.js';
import { Writer } from '../wire/writer.js';
import type { Handshake } from './handshake.js';
import type { Side } from './keys/keys13.js';

function binding({ previous, end }: Handshake, sender: Side): Buffer {
  if (!previous) return EMPTY;
  const { ownFinished = EMPTY, peerFinished = EMPTY } = previous;
  const [client, server] = end.isServer ? [peerFinished, ownFinished] : [ownFinished, peerFinished];
  return sender === 'client' ? client : Buffer.concat([client, server]);
}

export function encodeRenegotiationInfo(hs: Handshake): Buffer {
  return new Writer().vector(1, binding(hs, hs.end.isServer ? 'server' : 'client')).finish();
}

/** Sets `details.secureRenegotiation`. `signalled` is the client's signalling suite. */
export function checkRenegotiationInfo(hs: Handshake, extensions: Extensions, signalled = false): void {
  const { previous, end } = hs;
  const info = extensions.parse('renegotiation_info', (reader) => reader.vector(1));
  const unbound = previous && (signalled || previous.secureRenegotiation !== (info !== undefined));
  if (unbound || (info && !hs.crypto.equal(info, binding(hs, end.peer)))) {
    const text = `the ${end.peer}'s renegotiation_info does not match the handshakes of this connection`;
    throw protocolError('handshake_failure', 'RENEGOTIATION_MISMATCH', text);
  }
  hs.details.secureRenegotiation = signalled || info !== undefined;
}
