// A program's own mistake gets one error, and never comes back later to bring the process down.
import { once } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Engine } from '../../../src/engine.ts';
import { connect, createServer, push, starttls, TLSSocket } from '../../../src/index.ts';
import { carry, clash, identity, ignore, meet, serve, streamPair } from '../../support/library.js';

const misuse = expect.objectContaining({ name: 'TlsError', category: 'usage' });

describe('a wrong option', () => {
  const WRONG = [{ signal: {} }, { onread: {} }, { onread: { callback: ignore } }, { highWaterMark: -1 }];

  it.each([...WRONG, { timeout: -1 }])('starts no handshake on the stream of connect: %o', async (options) => {
    const [socket, far] = streamPair();
    expect(() => connect({ socket, ...options })).toThrow(misuse);
    await turn();
    expect(far.readableLength).toBe(0);
  });

  it.each(WRONG)('starts no handshake on the stream of new TLSSocket: %o', async (options) => {
    const [near, far] = streamPair();
    expect(() => new TLSSocket(near, options)).toThrow(misuse);
    await turn();
    expect(far.readableLength).toBe(0);
  });

  it.each([...WRONG, { ciphers: 'none such' }])('makes push destroy the stream: %o', async (options) => {
    const [near] = streamPair();
    await expect(push(near, options)).rejects.toEqual(misuse);
    expect(near.destroyed).toBe(true);
  });

  it('leaves no socket behind to fail when its signal is aborted', async () => {
    const controller = new AbortController();
    const destroy = vi.spyOn(TLSSocket.prototype, '_destroy');
    onTestFinished(() => destroy.mockRestore());
    expect(() => connect({ port: -1, signal: controller.signal })).toThrow(/Port/);
    controller.abort();
    await turn();
    expect(destroy.mock.calls.map(([error]) => error)).toEqual([null]);
  });

  it.each([-1, 1.5])('throws from createServer, and not at the first client: highWaterMark %d', (highWaterMark) => {
    expect(() => createServer({ ...identity(), highWaterMark })).toThrow(misuse);
  });

  it('is named by starttls', async () => {
    await expect(starttls(null, 'smtp')).rejects.toThrow('"stream" must be a Duplex stream');
    await expect(starttls(streamPair()[0], 'smtp', null)).rejects.toThrow('"options" must be an object');
    await expect(starttls(streamPair()[0], 'smtp', { name: 5 })).rejects.toThrow('"name" must be a string');
  });

  it('is named by an engine', () => {
    const handlers = { send: ignore, data: ignore, error: ignore };
    expect(() => new Engine({}, { ...handlers, end: true })).toThrow('"handlers.end" must be a function');
    expect(() => new Engine({}, handlers).updateKey(null)).toThrow('"options" must be an object');
  });
});

describe('a hook that fails', () => {
  const named = { servername: 'localhost' };

  it('ends the handshake when SNICallback rejects with nothing', async () => {
    const { serverError } = await clash(await serve({ SNICallback: () => Promise.reject() }), named);
    expect(serverError.message).toMatch(/rejected with no reason/);
  });

  it('is reported as it is when SNICallback rejects after its answer', async () => {
    const error = new Error('the log is full');
    const SNICallback = async (_name, done) => {
      done(null);
      throw error;
    };
    expect((await clash(await serve({ SNICallback }), named)).serverError).toBe(error);
  });

  it('ends only its own handshake when what it throws has no text', async () => {
    const cause = Object.create(null);
    const { serverError } = await clash(await serve({ onClientHello: () => Promise.reject(cause) }));
    expect(serverError).toMatchObject({ category: 'internal', cause });
  });
});

describe('a listener for the failures of a store', () => {
  const fail = () => {
    throw new Error('out of order');
  };
  const store = { get: fail, set: fail, add: fail, delete: fail };

  it.each([
    ['throws', fail],
    ['rejects', async () => fail()],
  ])('causes only a warning when it %s', async (_how, onStoreError) => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(ignore);
    onTestFinished(() => warn.mockRestore());
    const server = await serve({ store, onStoreError });
    const [[error], { client, peer }] = await Promise.all([once(server, 'storeError'), meet(server)]);
    expect(error.code).toBe('ERR_TLS_STORE_FAILED');
    expect(await carry(client, peer)).toBe('ping');
    expect(warn.mock.calls[0][0]).toMatch(/out of order/);
  });

  it('must be a function', () => {
    expect(() => createServer({ ...identity(), store, onStoreError: 'log' })).toThrow(misuse);
  });
});
