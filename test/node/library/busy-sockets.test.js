// A busy socket reads into a buffer that all share, and seals into memory that is used again.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { connect, createSecureContext, push } from '../../../src/index.ts';
import { carry, identity, readAll, socketPair, streamPair } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const asServer = { isServer: true, secureContext: createSecureContext(identity()) };
const MIB = 1 << 20;

async function busyPair(makePair = socketPair) {
  const plain = await makePair();
  const [near, far] = await Promise.all([push(plain[0], { ca: pki.root.pem }), push(plain[1], asServer)]);
  for (let trip = 0; trip < 20; trip++) {
    await carry(near, far);
    await carry(far, near);
  }
  return { near, far, plain };
}

/** Writes in pieces of changing sizes, each when the last has gone. */
async function pour(socket, bytes) {
  for (let at = 0, size = 9000; at < bytes.length; at += size, size = ((size * 7) % 300_000) + 1) {
    await new Promise((resolve) => socket.write(bytes.subarray(at, at + size), resolve));
  }
  socket.end();
}

it("sends a program's first data and close_notify in one write with the last flight", async () => {
  const [near, far] = await socketPair();
  const secure = connect({ socket: near, ca: pki.root.pem }).end('request');
  let reads = 0;
  const peer = push(far, asServer);
  far.on('data', () => reads++);
  expect(String(await readAll(await peer))).toBe('request');
  expect(reads).toBe(2);
  secure.destroy();
});

describe('a busy socket', () => {
  it('goes around the stream of its transport', async () => {
    const { near, far, plain } = await busyPair();
    plain[1].push = () => expect.unreachable();
    expect(await carry(near, far, 'direct')).toBe('direct');
    delete plain[1].push;
  });

  it.each([
    ['sockets', socketPair],
    ['streams that pass on the very bytes', streamPair],
  ])('keeps the data of several connections apart, over %s', async (_, makePair) => {
    const pairs = await Promise.all([1, 2, 3].map(() => busyPair(makePair)));
    const intact = pairs.map(async ({ near, far }) => {
      const sent = randomBytes(3 * MIB);
      const [received] = await Promise.all([readAll(far), pour(near, sent)]);
      return received.equals(sent);
    });
    expect(await Promise.all(intact)).toEqual([true, true, true]);
  });

  it('holds up a writer while nobody reads, and loses nothing', async () => {
    const { near, far, plain } = await busyPair();
    const sent = randomBytes(24 * MIB);
    far.pause();
    const poured = pour(near, sent);
    while (plain[1].readableLength === 0) await turn();
    for (let turns = 0; turns < 200; turns++) await turn();
    expect(far.readableLength + plain[1].readableLength).toBeLessThan(MIB / 2);
    expect((await readAll(far.resume())).equals(sent)).toBe(true);
    await poured;
  });

  it('gives another reader of the transport bytes that it may keep', async () => {
    const { near, far, plain } = await busyPair();
    const seen = [];
    plain[1].on('data', (bytes) => seen.push([bytes, Buffer.from(bytes)]));
    for (const text of ['one', 'two']) await carry(near, far, text);
    expect(seen.map(([kept, copy]) => kept.equals(copy))).toEqual([true, true]);
  });

  it('gives back a transport with its back-pressure, which can be secured again', async () => {
    const { near, far } = await busyPair();
    const [writer, reader] = await Promise.all([near.resume().pop(), far.resume().pop()]);
    const sent = randomBytes(4 * MIB);
    const received = [];
    writer.write(sent);
    await once(reader, 'readable');
    for (let turns = 0; turns < 100; turns++) {
      received.push(reader.read(1));
      await turn();
    }
    expect(reader.readableLength).toBeLessThan(MIB / 2);
    for (let left = sent.length - received.length; left > 0; ) {
      const bytes = reader.read();
      if (bytes) left -= received[received.push(bytes) - 1].length;
      else await once(reader, 'readable');
    }
    expect(Buffer.concat(received).equals(sent)).toBe(true);
    const again = await busyPair(() => [writer, reader]);
    expect(await carry(again.near, again.far, 'again')).toBe('again');
  });
});
