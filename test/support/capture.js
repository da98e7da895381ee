// What crosses a TCP connection, as tshark sees it. Capturing for real would need privileges.
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { listen, run, scratch } from './peers.js';

/** A capture file, of the link type for raw IPv4, with one TCP segment for each piece that a relay saw. */
function captureOf(pieces) {
  const sequence = { client: 1, server: 1 };
  const packets = pieces.map(([from, payload]) => {
    const headers = Buffer.from(
      `${'00'.repeat(16)}4500000000000000400600007f0000017f000001${'00'.repeat(12)}5018ffff00000000`,
      'hex',
    );
    for (const at of [8, 12]) headers.writeUInt32LE(40 + payload.length, at);
    headers.writeUInt16BE(40 + payload.length, 18);
    headers.writeUInt16BE(from === 'client' ? 50000 : 443, 36);
    headers.writeUInt16BE(from === 'client' ? 443 : 50000, 38);
    headers.writeUInt32BE(sequence[from], 40);
    headers.writeUInt32BE(sequence[from === 'client' ? 'server' : 'client'], 44);
    sequence[from] += payload.length;
    return Buffer.concat([headers, payload]);
  });
  return Buffer.concat([Buffer.from('d4c3b2a1020004000000000000000000ffff000065000000', 'hex'), ...packets]);
}

/** `relay(server)` resolves to the `{ port }` to call in its place. `keys` is where to write a key log for `tshark`. */
export function wiretap() {
  const [keys, capture] = ['keys', 'capture.pcap'].map((name) => join(scratch(), name));
  const pieces = [];
  const forwardTo = (port) => (client) => {
    const server = connect(port, '127.0.0.1');
    for (const [from, socket] of Object.entries({ client, server })) {
      socket.on('data', (bytes) => pieces.push([from, bytes])).on('error', () => {});
    }
    client.pipe(server).pipe(client);
  };
  return {
    keys,
    relay: async ({ port }) => ({ port: await listen(createServer(forwardTo(port))) }),
    seen: () => captureOf(pieces).toString('latin1'),
    async tshark(...args) {
      writeFileSync(capture, captureOf(pieces));
      return (await run('tshark', ['-n', '-r', capture, '-o', `tls.keylog_file:${keys}`, ...args])).stdout;
    },
  };
}
