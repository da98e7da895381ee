/** The extensions that only DTLS uses: use_srtp (RFC 5764, section 4.1.1) and heartbeat (RFC 6520, section 2). */
import type { Extensions } from '../wire/extensions.js';
import { Writer } from '../wire/writer.js';
import { illegal } from './handshake.js';

const PEER_MAY_SEND = 1;
const PEER_MAY_NOT_SEND = 2;

export const HEARTBEAT_OFFER: Buffer = Buffer.of(PEER_MAY_SEND);

export function encodeSrtp(profiles: readonly number[]): Buffer {
  return new Writer().u16List(2, profiles).u8(0).finish();
}

export function readSrtp(extensions: Extensions): { profiles: number[]; mki: Buffer } | undefined {
  return extensions.parse('use_srtp', (reader) => ({ profiles: reader.u16List(2, 1), mki: reader.vector(1) }));
}

/** Whether the peer takes heartbeat requests; undefined without the extension. */
export function readHeartbeatMode(extensions: Extensions): boolean | undefined {
  const mode = extensions.parse('heartbeat', (reader) => reader.u8());
  if (mode === undefined) return undefined;
  if (mode === PEER_MAY_SEND || mode === PEER_MAY_NOT_SEND) return mode === PEER_MAY_SEND;
  throw illegal('BAD_EXTENSION', `the heartbeat extension has the unknown mode ${mode}`);
}
