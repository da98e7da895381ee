// None of the peers is built to compress certificates. So Wireshark reads what we write, and we read that too.
import { appendFileSync } from 'node:fs';
import { inflateSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { wiretap } from '../support/capture.js';
import { missing } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { asClient, ourServer, shown } from './ours.js';

/** The algorithm and some more `fields` of the server's CompressedCertificate, and then of the client's. */
async function dissect(name, ...fields) {
  const { keys, relay, tshark } = wiretap();
  const both = { certificateCompression: [name] };
  const { port, server } = await ourServer({ ...both, requestCert: true }, (socket) => socket.pipe(socket));
  server.on('keylog', (line) => appendFileSync(keys, line));
  await asClient(await relay({ port }), { ...both, ...shown(pki.client) });
  const columns = ['compress_certificate.algorithm', ...fields].flatMap((field) => ['-e', `tls.${field}`]);
  const rows = await tshark('-Y', 'tls.handshake.type == 25', '-T', 'fields', '-E', 'occurrence=f', ...columns);
  return rows
    .trimEnd()
    .split('\n')
    .map((row) => row.split('\t'));
}

describe.skipIf(missing('tshark'))('tshark', () => {
  it("unpacks both sides' certificates from Brotli", async () => {
    const expected = [pki.ec, pki.client].map(({ der }) => ['2', der.toString('hex')]);
    expect(await dissect('brotli', 'handshake.certificate')).toEqual(expected);
  });

  it("finds both sides' certificates as zlib streams, which it does not unpack itself", async () => {
    const fields = ['uncompressed_length', 'compressed_certificate_message'];
    const rows = await dissect('zlib', ...fields.map((field) => `compress_certificate.${field}`));
    for (const [at, { der }] of [pki.ec, pki.client].entries()) {
      const [algorithm, length, packed] = rows[at];
      const message = inflateSync(Buffer.from(packed, 'hex'));
      expect([algorithm, message.length, message.includes(der)]).toEqual(['1', Number(length), true]);
    }
  });
});
