import { once } from 'node:events';
import nodeTls from 'node:tls';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { push } from '../../../src/index.ts';
import { carry, identity, ignore, linkOf, meet, next, readAll, serve, streamPair } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const { open } = linkOf();
const turn = () => new Promise(setImmediate);

function inMemory(forServer, alter) {
  const [near, far] = streamPair(alter);
  return Promise.all([push(near, { ca: pki.root.pem }), push(far, { isServer: true, ...identity(), ...forServer })]);
}

describe('a connection that is cut without close_notify', () => {
  async function cut(options) {
    const server = await serve({}, nodeTls);
    const { client, peer } = await meet(server, options);
    peer.write('partial', () => peer.destroy());
    return client;
  }

  it("gives all its data, and then an error in place of 'end'", async () => {
    const seen = [];
    const client = await cut();
    for (const name of ['data', 'end', 'error'])
      client.on(name, (value) => seen.push(`${name} ${value.code ?? value}`));
    expect(await next(client, 'close')).toBe(true);
    expect(seen).toEqual(['data partial', 'error ECONNRESET']);
  });

  it('fails a loop that reads it', async () => {
    await expect((await cut()).toArray()).rejects.toMatchObject({ category: 'closed', code: 'ECONNRESET' });
  });

  it('ends plainly with allowTruncation, or in a program that handles no errors, and is marked', async () => {
    const allowing = await cut({ allowTruncation: true });
    expect([String(await readAll(allowing)), allowing.truncated]).toEqual(['partial', true]);
    const careless = (await cut()).resume();
    await next(careless, 'end');
    expect(careless.truncated).toBe(true);
  });

  it.each([
    ['an error', (socket) => socket.destroy(new Error('given up'))],
    [
      'writes still queued',
      (socket) => {
        socket.cork();
        socket.write('unsent');
        socket.destroy();
      },
    ],
  ])('is what the peer sees of destroy() with %s', async (_what, destroy) => {
    const { client, peer } = await open();
    await carry(client, peer);
    destroy(peer);
    expect((await next(client.resume(), 'error')).code).toBe('ECONNRESET');
  });
});

describe('back-pressure', () => {
  it('reaches a writer whose reader has paused', async () => {
    const [client, server] = await inMemory();
    const block = Buffer.alloc(1 << 16);
    let flushed = 0;
    for (let count = 0; count < 64; count++) client.write(block, () => flushed++);
    await turn();
    await turn();
    expect(flushed).toBeLessThan(4);
    expect(client.bytesWritten).toBe(64 << 16);
    client.end();
    expect(await readAll(server)).toHaveLength(64 << 16);
  });

  it('pauses onread when its callback returns false', async () => {
    const parts = [];
    const callback = (length, buffer) => parts.push(buffer.toString('latin1', 0, length)) > 1;
    const { client, peer } = await open({}, { onread: { buffer: () => Buffer.alloc(2), callback } });
    peer.end('abcde');
    await vi.waitFor(() => expect(parts).toEqual(['ab']));
    await once(client.resume(), 'end');
    expect(parts).toEqual(['ab', 'cd', 'e']);
  });
});

describe('record sizes', () => {
  async function sizes(options) {
    const [client, server] = await inMemory(options);
    const lengths = [];
    server.on(
      'tlsEvent',
      ({ type, direction, length }) => type === 'record' && direction === 'sent' && lengths.push(length),
    );
    server.end(Buffer.alloc(3 << 20));
    await readAll(client);
    return { first: lengths[0], largest: Math.max(...lengths) };
  }

  it('start within a packet and grow, unless a preference says otherwise', async () => {
    const [usual, latency, throughput] = [
      await sizes(),
      await sizes({ prefer: 'latency' }),
      await sizes({ prefer: 'throughput' }),
    ];
    expect(Math.max(usual.first, latency.largest)).toBeLessThan(1460);
    expect(Math.min(usual.largest, throughput.first)).toBeGreaterThan(16384);
  });
});

describe('blinding', () => {
  async function garble(blinding) {
    let tampering = false;
    const flip = (bytes, side) => (tampering && side === 0 ? bytes.fill(bytes.at(-1) ^ 1, bytes.length - 1) : bytes);
    const [client, server] = await inMemory({ blinding }, flip);
    await carry(server, client);
    await turn();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    tampering = true;
    client.on('error', ignore).write('ping');
    expect((await next(server, 'error')).alert).toBe('bad_record_mac');
    await turn();
    return client;
  }

  it('holds back the alert and the close for 10 to 30 seconds, on a timer', async () => {
    const client = await garble(true);
    await vi.advanceTimersByTimeAsync(9_999);
    expect(client.destroyed).toBe(false);
    await vi.advanceTimersByTimeAsync(20_001);
    expect(client.errored.code).toBe('ERR_SSL_SSLV3_ALERT_BAD_RECORD_MAC');
  });

  it('is off by default', async () => {
    expect((await garble(undefined)).errored.code).toBe('ERR_SSL_SSLV3_ALERT_BAD_RECORD_MAC');
  });
});
