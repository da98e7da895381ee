// What a peer can make us do outside the engine, and over time. See loads.js for the form of a row.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Duplex } from 'node:stream';
import { readRequest } from '../../src/cli/serve/request.ts';
import { Deadline } from '../../src/dial/deadline.ts';
import { parseProxy } from '../../src/dial/proxy.ts';
import { starttls } from '../../src/dial/starttls/index.ts';
import { push } from '../../src/node/connect.ts';
import { fetchBytes } from '../../src/node/revocation/fetch.ts';
import { MemoryStore } from '../../src/session/memory-store.ts';

/** A peer that sends each text in pieces of `size` bytes, one for each read, and goes on to the next when answered. */
function peerSaying(texts, size) {
  let [turn, at] = [0, 0];
  const all = texts.map((text) => Buffer.from(text, 'latin1'));
  const next = () => {
    if (!(at < all[turn]?.length)) return;
    at += size;
    peer.push(all[turn].subarray(at - size, at));
  };
  const peer = new Duplex({
    readableHighWaterMark: 0,
    read: () => process.nextTick(next),
    write(_bytes, _encoding, done) {
      if (!(at < all[turn]?.length)) [turn, at] = [turn + 1, 0];
      process.nextTick(next);
      done();
    },
  });
  return peer;
}

const SMTP_REST = ['250-test\r\n250 STARTTLS\r\n', '220 go ahead\r\n'];
const greeting = (text, size) => async () => void (await starttls(peerSaying([text, ...SMTP_REST], size), 'smtp'));

const proxying = (headers, size) => () => {
  const proxy = peerSaying([`HTTP/1.0 200 OK\r\n${headers}\r\n`], size);
  return parseProxy({ url: 'localhost:1' }).tunnel(proxy, { host: 'localhost', port: 1 }, new Deadline());
};

const requesting = (text, size) => async () => {
  const { refusal } = await readRequest(peerSaying([text], size));
  return refusal && new Error(refusal);
};

/** Fetches at most 1 MiB, within `timeout`, from a server on loopback that answers with `respond`. */
const fetching =
  (respond, timeout = 60_000) =>
  async () => {
    const server = createServer((_, response) => respond(response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      await fetchBytes(`http://127.0.0.1:${server.address().port}/`, { maxBytes: 1 << 20, timeout });
    } finally {
      server.close().closeAllConnections();
    }
  };

/** Calls `send` every few milliseconds, until the stream closes or `count` is reached. */
function drip(stream, count, send) {
  let sent = 0;
  const timer = setInterval(() => (sent++ < count ? send() : stream.destroy()), 5);
  stream.on('close', () => clearInterval(timer));
}

export const STREAM_LOADS = {
  'A STARTTLS line, bytes that come one at a time': {
    usual: 80,
    large: 8000,
    over: 1 << 24,
    refusal: /a line of more than 8192 bytes/,
    prepare: (size) => greeting(`220 ${'x'.repeat(size)}\r\n`, 1),
  },
  'A STARTTLS reply, lines': {
    usual: 20,
    large: 2000,
    over: 1e6,
    refusal: /more than 262144 bytes before TLS/,
    prepare: (count) => greeting(`${'220-more\r\n'.repeat(count)}220 ready\r\n`, 1400),
  },
  "A proxy's header, bytes that come one at a time": {
    usual: 80,
    large: 8000,
    over: 1 << 24,
    refusal: /a line of more than 8192 bytes/,
    prepare: (size) => proxying(`Via: ${'x'.repeat(size)}\r\n`, 1),
  },
  "A proxy's answer, headers": {
    over: 1e6,
    refusal: /more than 262144 bytes before TLS/,
    prepare: (count) => proxying('Via: x\r\n'.repeat(count), 1400),
  },
  'An HTTP request line, bytes that come one at a time': {
    usual: 150,
    large: 15_000,
    over: 1 << 24,
    refusal: /^414/,
    prepare: (size) => requesting(`GET /${'x'.repeat(size)} HTTP/1.0\r\n`, 1),
  },
  'Lines before an HTTP request': {
    over: 1e6,
    refusal: /^400/,
    prepare: (count) => requesting(`${'\r\n'.repeat(count)}GET / HTTP/1.0\r\n`, 1400),
  },
  'A download, MiB': {
    over: 1024,
    refusal: /larger than 1048576 bytes/,
    prepare(count) {
      const body = Array(count).fill(Buffer.alloc(1 << 20));
      return fetching((response) => Duplex.from(body).pipe(response));
    },
  },
  'A download, bytes that come slowly': {
    over: 10_000,
    refusal: /no whole answer came within 300 ms/,
    prepare: (count) => fetching((response) => drip(response, count, () => response.write('x')), 300),
  },
  'A download, redirects': {
    over: 1e6,
    refusal: /redirects more than 3 times/,
    prepare(count) {
      let left = count;
      return fetching((response) => response.writeHead(left-- > 0 ? 302 : 200, { location: '/' }).end());
    },
  },
  'A handshake, bytes that come slowly': {
    over: 10_000,
    refusal: /handshake timeout while waiting for ServerHello/,
    prepare: (count) => async () => {
      const peer = new Duplex({ read() {}, write: (_bytes, _encoding, done) => done() });
      peer.push(Buffer.from('1603034000', 'hex'));
      drip(peer, count, () => peer.push(Buffer.of(0)));
      await push(peer, { servername: 'localhost', handshakeTimeout: 300 });
    },
  },
  'The session cache, entries': {
    usual: 2000,
    over: 400_000,
    refusal: /^only 20\d{3} were kept/,
    prepare: (count) => () => {
      const [store, session] = [new MemoryStore(), Buffer.alloc(1000)];
      for (let id = 0; id < count; id++) store.set(`${id}`, session, 3_600_000);
      return store.size < count ? new Error(`only ${store.size} were kept`) : undefined;
    },
  },
};
