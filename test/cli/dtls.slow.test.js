import { describe, expect, it } from 'vitest';
import { GNUTLS_DTLS } from '../interop/dtls-peers.js';
import {
  exchange,
  finish,
  identity,
  openssl,
  STAY_AWAKE,
  startClient,
  startServer,
  tlsmith,
} from '../support/commands.js';
import { freeUdpPort, namesIn, relay, udpSocket } from '../support/datagrams.js';
import { missing, runTlsmith } from '../support/peers.js';
import { pki, saved } from '../support/pki.js';

const OLD = ['-cipher', 'ALL:@SECLEVEL=0'];
const overUdp = (args) => openssl([...args, STAY_AWAKE]);

/** Both commands with tlsmith as the one named and OpenSSL as the other, after a line has gone each way. */
async function converse(command, ours, theirs = ours, rule = undefined) {
  const isClient = command === 's_client';
  const server = await startServer(isClient ? overUdp : tlsmith, [...identity(), ...(isClient ? theirs : ours)]);
  const { port, passed } = await relay(server, rule);
  const client = startClient(isClient ? tlsmith : overUdp, { port }, isClient ? ours : theirs);
  await exchange(client, server);
  const [us, them] = isClient ? [client, server] : [server, client];
  return { client, server, us, them, sent: passed[Number(!isClient)] };
}

describe.skipIf(missing('openssl')).each(['s_client', 's_server'])('%s over UDP', (command) => {
  it.each([
    ['-dtls', '-dtls', 'DTLSv1.2'],
    ['-dtls', '-dtls1', 'DTLSv1'],
    ['-dtls1', '-dtls', 'DTLSv1'],
    ['-dtls1_2', '-dtls', 'DTLSv1.2'],
  ])('with %s, meets %s at %s [s_client s_server -dtls -dtls1 -dtls1_2]', async (ours, theirs, version) => {
    const { client, server } = await converse(command, [ours, ...OLD], [theirs, ...OLD]);
    expect(await finish(client)).toMatchObject({ status: 0, stdout: expect.stringContaining(` : ${version}\n`) });
    await server.shows(/DONE/);
  });

  it('keeps its packets within the MTU, and cuts long input to fit [s_client s_server -mtu]', async () => {
    const { us, them, sent } = await converse(command, ['-dtls', '-mtu', 300], ['-dtls']);
    us.type(`${'x'.repeat(2000)}\n`);
    await them.shows(/^x{2000}$/m);
    expect(Math.max(...sent.map(({ length }) => length))).toBe(300 - 28);
  });

  it('agrees on SRTP and its keys [s_client s_server -use_srtp]', async () => {
    const args = ['-dtls', '-use_srtp', 'SRTP_AEAD_AES_128_GCM', '-keymatexport', 'EXTRACTOR-dtls_srtp'];
    const { us, them } = await converse(command, args);
    expect(us.stdout).toContain('SRTP Extension negotiated, profile=SRTP_AEAD_AES_128_GCM\n');
    expect(us.stdout).toContain((await them.shows(/Keying material: \w+\n/))[0]);
  });

  it('asks again sooner [s_client s_server -timeout]', async () => {
    const ourSide = Number(command === 's_server');
    const flights = [];
    const rule = (datagram, side) => {
      const opens = side === ourSide && namesIn(datagram)[0] === (ourSide ? 'ServerHello' : 'ClientHello');
      if (opens) flights.push(performance.now());
      return side === ourSide && flights.length > 0 && flights.length <= 4 ? [] : [0];
    };
    await converse(command, ['-dtls', '-timeout'], ['-dtls'], rule);
    // 3.75 seconds with the flag. Without it no timer could have got this far in under 15.
    expect(flights[4] - flights[0]).toBeLessThan(14_000);
  });

  it('traces the cookie exchange and the rest', async () => {
    const keys = saved('keys.txt', '');
    const { us } = await converse(
      command,
      ['-dtls', '-state', '-msg', '-debug', '-tlsextdebug', '-keylogfile', keys],
      ['-dtls'],
    );
    expect(us.stderr).toMatch(/DTLS1 (read|write) hello verify request/);
    expect(us.stdout).toMatch(/Handshake \[length \w+\], HelloVerifyRequest\n[\s\S]*DTLS 1.2, Handshake.*Finished/);
    expect(us.stdout).toMatch(/^0000 - 16 fe ff 00 00/m);
    expect(us.stdout).toMatch(/extension "extended master secret"/);
    const traced = await converse(command, ['-dtls', '-trace'], ['-dtls']);
    expect(traced.us.stdout).toMatch(/HelloVerifyRequest, Length=\d+\n\s+message_seq=0[\s\S]*cookie \(len=/);
  });

  it('renegotiates, more than once', async () => {
    const theirs = command === 's_client' ? ['-dtls', '-client_renegotiation'] : ['-dtls'];
    const { client, server, us } = await converse(command, ['-dtls', '-state'], theirs);
    for (const count of [2, 3]) {
      us.type(command === 's_client' ? 'R\n' : 'r\n');
      await us.shows(new RegExp(`(read finished[\\s\\S]*){${count}}`));
    }
    await expect(exchange(client, server)).resolves.toBeUndefined();
  });

  it('says that the peer takes no heartbeats, and goes on', async () => {
    const { client, server, us } = await converse(command, ['-dtls']);
    us.type('B\n');
    await us.shows(/has not agreed to take heartbeats/);
    await expect(exchange(client, server)).resolves.toBeUndefined();
  });
});

describe.skipIf(GNUTLS_DTLS.isMissing())('the letter B', () => {
  const ANSWERED = />>> .*HeartbeatRequest[\s\S]*<<< .*HeartbeatResponse/;

  it('of s_client is answered by GnuTLS', async () => {
    const client = startClient(tlsmith, await GNUTLS_DTLS.serve(), ['-dtls', '-msg']);
    client.type('B\n');
    await client.shows(ANSWERED);
    expect(client.stderr).toContain('HEARTBEATING\n');
  });

  it('of s_server is answered by GnuTLS', async () => {
    const server = await startServer(tlsmith, [...identity(), '-dtls', '-msg']);
    await exchange(GNUTLS_DTLS.call(server.port), server);
    server.type('B\n');
    await expect(server.shows(ANSWERED)).resolves.toBeDefined();
  });
});

describe.skipIf(missing('openssl'))('s_server over UDP', () => {
  it('reverses lines for several clients at once, and counts only those that return a cookie', async () => {
    const server = await startServer(tlsmith, [...identity(), '-dtls', '-listen', '-rev', '-naccept', 2]);
    const deaf = await relay(server, (_, side) => (side === 0 ? [0] : []));
    startClient(openssl, deaf, ['-dtls']);
    await expect.poll(() => deaf.passed[1].length, { timeout: 20_000 }).toBeGreaterThan(0);
    const clients = [startClient(overUdp, server, ['-dtls']), startClient(tlsmith, server, ['-dtls'])];
    for (const [index, client] of clients.entries()) client.type(`line ${index}\n`);
    await Promise.all(clients.map((client, index) => client.shows(new RegExp(`^${index} enil$`, 'm'))));
    await Promise.all(clients.map((client) => finish(client)));
    expect(await server.exited).toBe(0);
  });

  it('resumes the sessions of s_client', async () => {
    const server = await startServer(tlsmith, [...identity(), '-dtls']);
    const { stdout } = await finish(startClient(tlsmith, server, ['-dtls', '-reconnect']));
    expect(stdout.match(/^Reused, /gm)).toHaveLength(5);
  });
});

describe('a failure over UDP', () => {
  const client = (port, ...args) => runTlsmith(['s_client', '-dtls', '-connect', `127.0.0.1:${port}`, ...args]);

  it('says that nothing listens', async () => {
    expect(await client(await freeUdpPort())).toMatchObject({ status: 1, stderr: expect.stringMatching(/UDP/) });
  });

  it('says what a silent server was waited for', async () => {
    const outcome = await client((await udpSocket()).port, '-handshake_timeout', 1);
    expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining('ServerHello') });
  });

  it('says that the port is taken', async () => {
    const address = `127.0.0.1:${(await udpSocket()).port}`;
    const { status, stderr } = await runTlsmith(['s_server', '-dtls', '-accept', address, ...identity(pki.ec)]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('already in use')]);
  });

  it.each([
    [['-starttls', 'smtp'], '-starttls cannot be used with DTLS'],
    [['-use_srtp', 'NONE'], 'unknown SRTP profile "NONE"'],
    [['-mtu', 100], '256'],
    [['-min_protocol', 'DTLSv1.2', '-max_protocol', 'DTLSv1'], 'no protocol version'],
  ])('names the fault in %s', async (args, words) => {
    const outcome = await client((await udpSocket()).port, ...args);
    expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
  });
});
