// All that a peer sends, over a stream or as datagrams, to an engine in either role.
import { KINDS, otherRole } from '../../test/support/handshakes.js';
import { inspect, PARTS } from '../scenes.js';

/** Parts one piece of the stream, or one datagram, from the next. */
const GAP = '\xaa\xaaGAP';
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const TAG = '00'.repeat(16);

export const words = [
  Buffer.from(GAP, 'latin1'),
  ...['14 0303 0001 01', '15 0303 0002 0100', '15 0303 0002 015a', '16 0303 0004 00000000'].map(hex),
  // TLS 1.3: nothing, a key update and close_notify.
  ...[`17 0303 0011 17 ${TAG}`, `17 0303 0016 1800000101 16 ${TAG}`, `17 0303 0013 0100 15 ${TAG}`].map(hex),
  hex(`18 fefd 0001 000000000009 002c ${'00'.repeat(8)} 01 0001 ff ${TAG} ${TAG}`), // a heartbeat
];

const sslv2Hello = (part) => hex(`${part.toString(16).padStart(2, '0')} 801c 01 0303 0003 0000 0010 00002f ${TAG}`);

export const seeds = () => [
  ...PARTS.map(({ wire }, part) =>
    Buffer.from(String.fromCharCode(part) + wire.map((bytes) => bytes.toString('latin1')).join(GAP), 'latin1'),
  ),
  sslv2Hello(PARTS.findIndex(({ scene }) => scene.kind === KINDS['SSL 3.0'])),
];

export function run(input) {
  const { scene, role } = PARTS[(input[0] ?? 0) % PARTS.length];
  const end = scene.end(otherRole(role));
  end.connection.start();
  for (const piece of input.toString('latin1', 1).split(GAP)) end.connection.receive(Buffer.from(piece, 'latin1'));
  end.connection.receiveEnd();
  end.connection.destroy();
  inspect(end);
}
