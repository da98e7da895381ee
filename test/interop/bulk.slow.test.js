import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { createServer as createHttpServer } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { describe, expect, it } from 'vitest';
import { openssl } from '../support/commands.js';
import { freePort, missing, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';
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

/** No back-pressure: a peer that blocks in a write is not reading. */
function echo(from, to) {
  from.on('data', (chunk) => to.write(chunk));
  return digestOf(from);
}

/** Resolves to the digests of what our server got and of what came back. */
async function pipeThrough(peer, stream, options) {
  const { port, server } = await ourServer(options);
  const client = peer.call(port);
  stream.pipe(client.child.stdin, { end: false });
  const received = once(server, 'secureConnection').then(([socket]) => echo(socket, socket));
  return Promise.all([received, digestOf(rawOutput(client))]);
}

/** The same for GnuTLS, which Debian's wget is built on. gnutls-cli takes only 4 KiB of its input each 50 ms. */
async function postWithWget(_, stream, options) {
  const file = join(scratch(), 'upload');
  await pipeline(stream, createWriteStream(file));
  const web = createHttpServer();
  const { port } = await ourServer(options, (socket) => web.emit('connection', socket));
  const flags = ['--no-config', '--no-proxy', '--tries=1', '-qO-', '--ca-certificate', pki.root.certFile];
  const client = start('wget', [...flags, '--post-file', file, `https://127.0.0.1:${port}/`]);
  const received = once(web, 'request').then(([request, response]) =>
    echo(request, response.writeHead(200, { 'content-length': SIZE })),
  );
  return Promise.all([received, digestOf(rawOutput(client))]);
}

for (const peer of [OPENSSL, GNUTLS, NODE]) {
  describe.skipIf(peer.isMissing() || (peer === GNUTLS && missing('wget'))).each(['TLSv1.3', 'TLSv1.2'])(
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
        const sent = source();
        const digests = await (peer === GNUTLS ? postWithWget : pipeThrough)(peer, sent.stream, only(version));
        const expected = sent.digest();
        expect(digests).toEqual([expected, expected]);
      });
    },
  );
}
