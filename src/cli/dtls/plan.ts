import type { ConnectionOptions } from '../../connection/types.js';
import { type DatagramPlan, DEFAULT_MTU } from '../../node/dtls/association.js';
import type { Path } from '../../node/dtls/path.js';
import type { DtlsFlags } from './flags.js';

const QUICK_RETRANSMISSION_MS = 250;
const HEADER_BYTES = { v4: 20 + 8, v6: 40 + 8 };
/** Room for all that a fast peer can send while standard output is slow, within reason. */
const MAX_UNREAD_MESSAGES = 4096;

function payloadSize(linkMtu: number, { remote }: Path): number {
  const isV4 = remote?.family === 'IPv4' || remote?.address.startsWith('::ffff:');
  return linkMtu - HEADER_BYTES[isV4 ? 'v4' : 'v6'];
}

export function commandPlan(options: ConnectionOptions, flags: DtlsFlags, path: Path, idleTimeout = 0): DatagramPlan {
  const datagram = {
    mtu: flags.mtu === undefined ? DEFAULT_MTU : payloadSize(flags.mtu, path),
    retransmitAfter: flags.timeout && QUICK_RETRANSMISSION_MS,
  };
  return {
    isServer: options.isServer,
    limits: { allowHalfOpen: true, asStream: true, highWaterMark: MAX_UNREAD_MESSAGES, idleTimeout },
    connection: () => ({ ...options, datagram }),
  };
}
