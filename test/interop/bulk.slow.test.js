import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { openssl } from '../support/commands.js';
import { freePort } from '../support/peers.js';
import { whenListening } from './listening.js';
import { GNUTLS, NODE, OPENSSL } from './others.js';
import { only, ourClient, ourServer } from './ours.js';

const LINE_LENGTH = 10_000;
const LINES = 10_000;
const SIZE = LINE_LENGTH * LINES;

/** 100 MB of text, since gnutls-serv echoes nothing else. No two lines are alike. */
function source() {
  const hash = createHash('sha256');
  const filler = randomBytes(LINE_LENGTH).toString('hex', 0, LINE_LENGTH / 2 - 4);
  function* lines() {
    for (let number = 0; number < LINES; number++) {
      const line = Buffer.from(`${String(number).padStart(7, '0')}${filler}\n`);
      hash.update(line);
      yield line;
    }
  }
  return { stream: Readable.from(lines()), digest: () => hash.digest('hex') };
}

function digestOf(stream) {
  const hash = createHash('sha256');
  let length = 0;
  return new Promise((resolve, reject) => {
    stream.on('data', (chunk) => {
      hash.update(chunk);
      length += chunk.length;
      if (length >= SIZE) resolve(hash.digest('hex'));
    });
    stream.on('error', reject).on('close', () => reject(new Error(`only ${length} bytes came`)));
  });
}

/** The output of a peer, no longer kept as text. */
const rawOutput = ({ child }) => child.stdout.removeAllListeners('data');

async function echoServer(peer) {
  if (peer !== OPENSSL) return peer.serve({ args: ['--quiet'] });
  const port = await freePort();
  const server = openssl(['s_server', '-accept', `127.0.0.1:${port}`, '-quiet', ...OPENSSL.serverArgs()]);
  rawOutput(server).on('data', server.type);
  await whenListening(port);
  return { port };
}

for (const peer of [OPENSSL, GNUTLS, NODE]) {
  describe.skipIf(peer.isMissing()).each(['TLSv1.3', 'TLSv1.2'])(
    `100 MB each way with ${peer.name} in %s`,
    (version) => {
      it('arrive unchanged when we are the client', async () => {
        const socket = ourClient((await echoServer(peer)).port, only(version));
        const sent = source();
        sent.stream.pipe(socket, { end: false });
        expect(await digestOf(socket)).toBe(sent.digest());
        socket.destroy();
      });

      it('arrive unchanged when we are the server', async () => {
        let received;
        const { port } = await ourServer(only(version), (socket) => {
          received = digestOf(socket);
          // No back-pressure: a peer that blocks in a write is not reading.
          socket.on('data', (chunk) => socket.write(chunk));
        });
        const client = peer.call(port, { args: peer === GNUTLS ? ['--logfile', '/dev/null'] : [] });
        const sent = source();
        sent.stream.pipe(client.child.stdin, { end: false });
        const returned = await digestOf(rawOutput(client));
        const expected = sent.digest();
        expect([await received, returned]).toEqual([expected, expected]);
      });
    },
  );
}
