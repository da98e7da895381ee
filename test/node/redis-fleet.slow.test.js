import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import nodeTls from 'node:tls';
import { fileURLToPath } from 'node:url';
import { createClient } from 'redis';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { connect } from '../../src/index.js';
import { decodeSession } from '../../src/session/codec.js';
import { freePort, listen, missing, run, scratch, start } from '../support/peers.js';
import { pki } from '../support/pki.js';

const MEMBER = fileURLToPath(new URL('fleet-member.js', import.meta.url));
const EXAMPLE = fileURLToPath(new URL('../../examples/redis-fleet.js', import.meta.url));
const SECRET = randomBytes(32).toString('hex');
const FULL = { resumed: false, early: false };
const EARLY = { resumed: true, early: true };

const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 50 });

async function startRedis(port) {
  port ??= await freePort();
  const redis = start('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', '--dir', scratch()]);
  await redis.shows(/Ready to accept connections/);
  return Object.assign(redis, { port });
}

async function startMember(redis, options) {
  const all = {
    redisPort: redis.port,
    secret: SECRET,
    key: pki.ec.keyPem,
    cert: pki.ec.chainPem,
    storeTimeout: 20_000,
  };
  const member = start(process.execPath, [MEMBER, JSON.stringify({ ...all, ...options })]);
  const port = Number((await member.shows(/port (\d+)\n/))[1]);
  return Object.assign(member, { port });
}

async function startFleet(options) {
  const redis = await startRedis();
  return [redis, ...(await Promise.all([startMember(redis, options), startMember(redis, options)]))];
}

/** What the server says of the handshake, and the session that it gave. */
async function visit({ port }, options, open = connect) {
  const socket = open({ host: '127.0.0.1', port, ca: pki.root.pem, ...options });
  let session;
  socket.on('session', (given) => (session = given));
  return { ...JSON.parse(await text(socket)), session };
}

const withEarlyData = (session) => ({ session, earlyData: 'pay 10' });
const hop = async (from, to) => visit(to, withEarlyData((await visit(from)).session));

/** The first bytes of a client with early data, as someone on the path could keep them. */
async function recordFlight(session) {
  const recorder = net.createServer();
  const socket = connect({
    host: '127.0.0.1',
    port: await listen(recorder),
    ca: pki.root.pem,
    ...withEarlyData(session),
  });
  const [tap] = await once(recorder, 'connection');
  const [flight] = await once(tap, 'data');
  socket.destroy();
  return flight;
}

/** Resolves once the server has judged the flight. */
async function play({ port }, flight) {
  const socket = net.connect(port, '127.0.0.1');
  await once(socket.end(flight).resume(), 'close');
}

/** How often the servers have taken early data. An ordinary visit to each flushes its log first. */
async function acceptances(members) {
  let count = 0;
  for (const member of members) {
    await visit(member);
    await eventually(() => expect(member.stdout).toMatch(/secure\n$/));
    count += member.stdout.split('early: pay 10').length - 1;
  }
  return count;
}

describe.skipIf(missing('redis-server'))('two servers on one Redis', () => {
  it.each([
    ['TLSv1.3', true],
    ['TLSv1.3', false],
    ['TLSv1.2', true],
    ['TLSv1.2', false],
  ])("resume each other's sessions of node:tls in %s, with tickets: %s", async (maxVersion, sessionTickets) => {
    const [, first, second] = await startFleet({ maxVersion, sessionTickets });
    for (const [from, to] of [
      [first, second],
      [second, first],
    ]) {
      const { session, resumed } = await visit(from, {}, nodeTls.connect);
      expect([resumed, (await visit(to, { session }, nodeTls.connect)).resumed]).toEqual([false, true]);
    }
  });

  it('accept the same early data once when it is sent to both at once', async () => {
    const [, ...members] = await startFleet();
    const rounds = 10;
    for (let round = 0; round < rounds; round++) {
      const flight = await recordFlight((await visit(members[round % 2])).session);
      await Promise.all([...members, ...members].map((member) => play(member, flight)));
    }
    expect(await acceptances(members)).toBe(rounds);
  });

  it('go on with full handshakes and no early data while Redis is stopped, and recover', async () => {
    const [redis, first, second] = await startFleet();
    const { session } = await visit(first);
    redis.child.kill('SIGKILL');
    await redis.exited;
    expect(await visit(second, withEarlyData(session))).toMatchObject(FULL);
    expect(await visit(first, withEarlyData(session))).toMatchObject({ resumed: true, early: false });
    await second.shows(/ERR_TLS_STORE_FAILED/);
    await startRedis(redis.port);
    await eventually(async () => expect(await hop(first, second)).toMatchObject(EARLY));
    // The new Redis cannot know whether this ticket's early data has been seen.
    expect(await visit(second, withEarlyData(session))).toMatchObject({ resumed: true, early: false });
  });

  it('go on with full handshakes and no early data while Redis is slow, and recover', async () => {
    const [redis, first, second] = await startFleet({ storeTimeout: 300 });
    const { session } = await visit(first);
    redis.child.kill('SIGSTOP');
    expect(await visit(second, withEarlyData(session))).toMatchObject(FULL);
    expect(await visit(first, withEarlyData(session))).toMatchObject({ resumed: true, early: false });
    await second.shows(/ERR_TLS_STORE_TIMEOUT/);
    redis.child.kill('SIGCONT');
    await eventually(async () => expect(await hop(first, second)).toMatchObject(EARLY));
  });

  it('leave in Redis nothing readable, nothing for ever, and nothing for a server with another secret', async () => {
    const [redis, first] = await startFleet({ sessionTickets: false, maxVersion: 'TLSv1.2' });
    const { session } = await visit(first, { servername: 'localhost' });
    const client = await createClient({ url: `redis://127.0.0.1:${redis.port}` })
      .on('error', () => {})
      .connect();
    onTestFinished(() => client.destroy());
    const [key, ...others] = await client.keys('*');
    const value = Buffer.from(await client.get(key), 'base64');
    expect(others).toEqual([]);
    expect([value.includes(decodeSession(session).secret), value.includes('localhost')]).toEqual([false, false]);
    expect(await client.ttl(key)).toBeGreaterThan(0);
    const stranger = await startMember(redis, { secret: SECRET.toUpperCase(), maxVersion: 'TLSv1.2' });
    expect(await visit(stranger, { servername: 'localhost', session })).toMatchObject(FULL);
  });

  it('are what the example shows', async () => {
    const env = { ...process.env, REDIS_URL: `redis://127.0.0.1:${(await startRedis()).port}` };
    const { status, stdout } = await run(
      process.execPath,
      [EXAMPLE, pki.ec.chainFile, pki.ec.keyFile, pki.root.certFile],
      { env },
    );
    expect([status, stdout]).toEqual([0, 'server 1: new session\nserver 2: resumed\n']);
  });
});
