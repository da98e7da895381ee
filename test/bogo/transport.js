// The runner's socket. For DTLS it carries framed packets, and orders to move the clock on.
import { connect } from 'node:net';

const PACKET = 0x50;
const TIMEOUT = 0x54;
const TIMEOUT_ACK = Buffer.from('t');

/** `onInput` gets `{ bytes }`, `{ elapsed }` in milliseconds, or `{ ended }`, each once the one before is dealt with. */
export function openTransport(flags, onInput) {
  const socket = connect({
    host: flags.ipv6 ? '::1' : '127.0.0.1',
    port: Number(flags.port),
    noDelay: true,
    allowHalfOpen: true,
  });
  const id = Buffer.alloc(8);
  id.writeBigUInt64LE(BigInt(flags['shim-id']));
  socket.write(id);

  let held = Buffer.alloc(0);
  let turn = Promise.resolve();
  const deliver = (input, before) => {
    turn = turn.then(async () => {
      before?.();
      onInput(input);
      if (flags.async && flags.dtls) await new Promise(setImmediate);
    });
  };
  const takePackets = () => {
    while (held.length >= 5) {
      const end = held[0] === TIMEOUT ? 9 : 5 + held.readUInt32BE(1);
      if (held.length < end) return;
      if (held[0] === PACKET) deliver({ bytes: held.subarray(5, end) });
      else deliver({ elapsed: Number(held.readBigUInt64BE(1)) / 1e6 }, () => socket.write(TIMEOUT_ACK));
      held = held.subarray(end);
    }
  };
  socket.on('data', (bytes) => {
    if (flags.dtls) {
      held = Buffer.concat([held, bytes]);
      takePackets();
    } else if (flags.async) for (const byte of bytes) deliver({ bytes: Buffer.of(byte) });
    else deliver({ bytes });
  });
  socket.on('end', () => deliver({ ended: true })).on('error', () => deliver({ ended: true }));

  return {
    send(bytes) {
      const header = Buffer.of(PACKET, 0, 0, bytes.length >> 8, bytes.length & 0xff);
      socket.write(flags.dtls ? Buffer.concat([header, bytes]) : bytes);
    },
    /** Reads on until the runner closes too, so that no reset takes our last bytes from it. */
    close: () => socket.end(),
  };
}
