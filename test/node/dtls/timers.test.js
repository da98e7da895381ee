// On a simulated clock.
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { overTransports } from '../../support/datagrams.js';
import { ignore } from '../../support/library.js';
import { lossyHandshakes } from './lossy.js';

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] }));
afterEach(() => vi.useRealTimers());

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

/** An established pair whose link can be cut. */
async function established(options) {
  const link = { isCut: false };
  const pair = overTransports({ ...options, rule: () => (link.isCut ? [] : [0]) });
  await pair.secure;
  pair.client.on('error', ignore);
  return { ...pair, link };
}

it('completes seeded handshakes of every kind through a lossy link', async () => {
  expect((await lossyHandshakes(24)).failures).toEqual([]);
});

it('sends a hello again with back-off, and gives up after the thirteenth', async () => {
  const times = [];
  const rule = () => {
    times.push(Date.now());
    return [];
  };
  const { client } = overTransports({ rule, client: { handshakeTimeout: 1e6 } });
  await pass(600_000);
  const waits = times.slice(1).map((time, index) => (time - times[index]) / 1000);
  expect(waits).toEqual([1, 2, 4, 8, 16, 32, 60, 60, 60, 60, 60, 60]);
  expect(client.errored.message).toMatch(/sent 13 times/);
});

it('sends it again on time when the clock is set back', async () => {
  const { near } = overTransports({ rule: () => [] });
  await pass(500);
  vi.setSystemTime(Date.now() - 3_600_000);
  await pass(500);
  expect(near.sent).toHaveLength(2);
});

it("closes a second after its close_notify when the peer's is lost", async () => {
  const { client, link } = await established();
  link.isCut = true;
  client.resume().end();
  await pass(999);
  expect(client.destroyed).toBe(false);
  await pass(2);
  expect(client).toMatchObject({ destroyed: true, errored: null });
});

it('leaves no timer behind', async () => {
  const { client, peer } = await established({ server: { idleTimeout: 5000 }, client: { timeout: 5000 } });
  peer.resume();
  client.resume().end();
  await pass(1);
  expect([client.closed, peer.closed, vi.getTimerCount()]).toEqual([true, true, 0]);
});

describe('the idle limit', () => {
  it("is put off by the peer's messages", async () => {
    const { client, peer } = await established({ server: { idleTimeout: 5000 } });
    await pass(4000);
    client.write('still here');
    await pass(4000);
    expect(peer.destroyed).toBe(false);
  });

  it('is not put off by our own, by replays or by noise, and the peer is told', async () => {
    const { client, peer, near, far } = await established({ server: { idleTimeout: 5000 } });
    client.resume().write('once');
    await pass(4000);
    peer.write('anyone there?');
    far.emit('message', near.sent.at(-1));
    far.emit('message', Buffer.from(near.sent.at(-1)).fill(7, 10, 11));
    await pass(1001);
    expect(peer.errored).toMatchObject({
      code: 'ERR_DTLS_IDLE_TIMEOUT',
      message: expect.stringContaining('5 seconds'),
    });
    expect(client.readableEnded).toBe(true);
  });
});

describe('a heartbeat', () => {
  const both = { client: { heartbeat: true }, server: { heartbeat: true } };

  it('is sent again until it is answered', async () => {
    const { client, link } = await established(both);
    const answered = vi.fn();
    link.isCut = true;
    client.heartbeat().then(answered);
    await pass(2000);
    expect(answered).not.toHaveBeenCalled();
    link.isCut = false;
    await pass(1001);
    expect([answered.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
  });

  it('ends the connection when it never is', async () => {
    const { client, link } = await established(both);
    link.isCut = true;
    const outcome = client.heartbeat().catch((error) => error);
    await pass(600_000);
    expect((await outcome).code).toBe('ERR_DTLS_HEARTBEAT_TIMEOUT');
  });

  it('is refused where the peer has not agreed, and the connection goes on', async () => {
    const { client } = await established({ client: both.client });
    await expect(client.heartbeat()).rejects.toThrow(/has not agreed/);
    expect(client.destroyed).toBe(false);
  });
});
