import { createServer } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { REGISTERED_SUITES } from '../../src/wire/registry.ts';
import { freePort, listen } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { expectProblem, scan, scanCommand } from './reports.js';
import { forward, oldServer, plainServer, serving } from './servers.js';

const [SSL3, TLS10, TLS11, TLS12] = [0x0300, 0x0301, 0x0302, 0x0303];
const AES = 0x002f;
const MODERN = {
  ciphers: 'TLS_AES_128_GCM_SHA256:ECDHE-ECDSA-AES256-GCM-SHA384:ECDHE-ECDSA-AES128-GCM-SHA256',
  ecdhCurve: 'X25519:P-256',
  sigalgs: 'ecdsa_secp256r1_sha256',
  honorCipherOrder: true,
  ALPNProtocols: ['h2', 'imap'],
};
const MODERN_SUITES = {
  'TLSv1.3': ['TLS_AES_128_GCM_SHA256'],
  'TLSv1.2': ['TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384', 'TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256'],
};

it('lists what a modern server accepts', async () => {
  const both = (value) => ({ 'TLSv1.3': value, 'TLSv1.2': value });
  expect(await scan(await serving(pki.ec, MODERN))).toMatchObject({
    ok: true,
    versions: { ...both('yes'), 'TLSv1.1': 'no', TLSv1: 'no', SSLv3: 'no', SSLv2: 'no' },
    cipherSuites: MODERN_SUITES,
    cipherOrder: { 'TLSv1.2': 'server' },
    groups: both(['secp256r1', 'x25519']),
    signatureSchemes: both(['ecdsa_secp256r1_sha256']),
    resumption: { 'TLSv1.3': { ticket: 'yes' }, 'TLSv1.2': { ticket: 'yes', sessionId: 'no' } },
    alpn: ['h2', 'imap'],
    compression: [],
    secureRenegotiation: 'yes',
    earlyData: 'no',
    ocspStapling: 'no',
    certificates: [{ problems: [] }],
    weaknesses: [],
    unknown: [],
  });
});

it('gives each report a list of problems of its own', async () => {
  const port = await serving(pki.ec, MODERN);
  (await scan(port)).problems.push('added by the caller');
  expect((await scan(port)).problems).toEqual([]);
});

describe('a skipped question', () => {
  it.each(['groups', 'signatureSchemes', 'alpn', 'compression', 'resumption'])(
    'such as %s saves connections, is unknown, and leaves the other answers',
    async (question) => {
      const port = await serving(pki.ec, MODERN);
      const [whole, partial] = [await scan(port), await scan(port, { skip: [question] })];
      expect(partial.connections).toBeLessThan(whole.connections);
      expect(new Set(partial.unknown.map(({ field, reason }) => `${field}: ${reason}`))).toEqual(
        new Set([`${question}: it was skipped`]),
      );
      const { connections, milliseconds, unknown, earlyData, [question]: _, ...others } = whole;
      expect(partial).toMatchObject(others);
    },
  );

  it('is named by -skip', async () => {
    const report = await scanCommand(await serving(pki.ec, MODERN), '-skip', 'ALPN,groups', '-skip', 'resumption');
    expect(new Set(report.unknown.map(({ field }) => field))).toEqual(new Set(['alpn', 'groups', 'resumption']));
    expect(report.earlyData).toBe('unknown');
  });

  it('must exist, and be none that a policy needs', async () => {
    const port = await serving(pki.ec, MODERN);
    await expect(scan(port, { skip: ['suites'] })).rejects.toThrow('options.skip');
    await expect(scan(port, { skip: ['groups'], policy: 'default_tls13' })).rejects.toThrow('if groups is skipped');
    expect((await scan(port, { skip: ['alpn', 'resumption'], policy: 'default_tls13' })).ok).toBe(true);
  });
});

it('finds and marks what tlsmith cannot speak', async () => {
  const suites = [0x0003, AES, 0x0005];
  const port = await plainServer(oldServer({ versions: [TLS10, SSL3], suites, sslv2: ['010080'], compression: 1 }));
  const report = await scan(port);
  const names = ['TLS_RSA_EXPORT_WITH_RC4_40_MD5', 'TLS_RSA_WITH_AES_128_CBC_SHA', 'TLS_RSA_WITH_RC4_128_SHA'];
  expect(report.cipherSuites).toEqual({ TLSv1: names, SSLv3: names, SSLv2: ['SSL_CK_RC4_128_WITH_MD5'] });
  expect(Object.fromEntries(report.weaknesses.map(({ name, severity }) => [name, severity]))).toEqual({
    TLSv1: 'weak',
    SSLv3: 'broken',
    SSLv2: 'broken',
    [names[0]]: 'broken',
    [names[1]]: 'weak',
    [names[2]]: 'broken',
    SSL_CK_RC4_128_WITH_MD5: 'broken',
    DEFLATE: 'broken',
    legacy: 'weak',
    localhost: 'weak',
  });
});

it("finds every registered suite of TLS 1.2, in the server's order", async () => {
  const registered = [...REGISTERED_SUITES].filter(([id, name]) => id !== 0 && name.includes('_WITH_'));
  const suites = registered.filter(([, name]) => !name.includes('_MGM_'));
  const port = await plainServer(oldServer({ versions: [TLS12], suites: suites.map(([id]) => id) }));
  expect(suites.length).toBeGreaterThan(300);
  expect((await scan(port)).cipherSuites).toEqual({ 'TLSv1.2': suites.map(([, name]) => name) });
});

it('asks twice for a version that is refused by name', async () => {
  const answer = oldServer({ versions: [TLS11], suites: [0x0003] });
  const asked = [];
  const port = await plainServer((socket) => answer(socket.once('data', (hello) => asked.push(hello.readUInt16BE(9)))));
  expect((await scan(port)).cipherSuites).toEqual({ 'TLSv1.1': ['TLS_RSA_EXPORT_WITH_RC4_40_MD5'] });
  expect([TLS10, SSL3].map((version) => asked.filter((each) => each === version).length)).toEqual([2, 2]);
});

it('finds a version that is refused by name unless a weak suite is on offer', async () => {
  const port = await plainServer(oldServer({ versions: [TLS10], suites: [0x0003], refusal: 70 }));
  expect((await scan(port)).cipherSuites).toEqual({ TLSv1: ['TLS_RSA_EXPORT_WITH_RC4_40_MD5'] });
});

it.each([
  ['server', true],
  ['client', false],
])("tells that the order is the %s's", async (whose, honorCipherOrder) => {
  const report = await scan(await serving(pki.ec, { ...MODERN, honorCipherOrder }));
  expect(report.cipherOrder).toEqual({ 'TLSv1.2': whose });
});

describe('a ServerHello with nothing after it', () => {
  const SUITE = 'TLS_ECDHE_RSA_WITH_RC4_128_SHA';
  const ending = (brokenOff) => plainServer(oldServer({ versions: [TLS12], suites: [0xc011], brokenOff }));

  it('shows the suite, and leaves the groups unknown', async () => {
    const report = await scan(await ending('close'));
    expect(report.cipherSuites).toEqual({ 'TLSv1.2': [SUITE] });
    expect(report.unknown).toContainEqual(expect.objectContaining({ field: 'groups', version: 'TLSv1.2' }));
  });

  it('does not count if an alert takes it back', async () => {
    expect((await scan(await ending('alert'))).versions['TLSv1.2']).toBe('no');
  });
});

describe('connections', () => {
  /** Cuts off a client that has more than `most` open. */
  async function limited(most) {
    const port = await serving(pki.ec, MODERN);
    const open = new Set();
    const front = { turnedAway: 0 };
    front.port = await plainServer(async (client) => {
      // The end of an earlier connection may have come in together with this one.
      for (let turn = 0; turn < 3; turn++) await setImmediate();
      if (open.size >= most) {
        front.turnedAway++;
        client.destroy();
        return;
      }
      open.add(client);
      forward(client, port);
      for (const event of ['end', 'close']) client.on(event, () => open.delete(client));
    });
    return front;
  }

  it('are never more than five', async () => {
    const front = await limited(5);
    expect((await scan(front.port)).cipherSuites).toEqual(MODERN_SUITES);
    expect(front.turnedAway).toBe(0);
  });

  it('are all closed when the report is made', async () => {
    const answer = oldServer({ versions: [TLS12], suites: [AES], brokenOff: 'alert' });
    const sockets = () => process.getActiveResourcesInfo().filter((name) => name === 'TCPSocketWrap').length;
    const accepted = [];
    // This end never closes, and is left out of the count.
    const server = createServer({ allowHalfOpen: true }, (socket) => {
      accepted.push(socket.unref().on('error', () => {}));
      answer(Object.assign(socket, { end: socket.write }));
    });
    const port = await listen(server);
    const before = sockets();
    await scan(port);
    await setImmediate();
    expect(sockets()).toBeLessThanOrEqual(before);
    for (const socket of accepted) socket.destroy();
  });

  it('that a busy server turns away do not count as refusals', async () => {
    const front = await limited(2);
    expect(await scan(front.port)).toMatchObject({ cipherSuites: MODERN_SUITES, alpn: ['h2', 'imap'] });
    expect(front.turnedAway).toBeGreaterThan(0);
  });

  it('that time out leave their question unknown', async () => {
    const port = await plainServer(oldServer({ versions: [TLS12, TLS11], suites: [AES], deafTo: TLS11 }));
    const report = await scan(port, { timeout: 700 });
    expect(report.versions['TLSv1.1']).toBe('unknown');
    expect(report.unknown).toContainEqual({
      field: 'versions',
      version: 'TLSv1.1',
      reason: expect.stringContaining('timed out'),
    });
  });

  it('that all time out claim nothing', async () => {
    const report = await scan(await plainServer((socket) => socket.resume()), { timeout: 50 });
    expect(report.status).toBe(6);
    expect([report.secureRenegotiation, report.earlyData, report.ocspStapling]).toEqual(Array(3).fill('unknown'));
  });

  it('that cannot be made leave all unknown', async () => {
    const report = await scan(await freePort());
    expectProblem(report, { status: 3, code: 'CONNECTION_REFUSED', proved: false });
    expect(new Set(Object.values(report.versions))).toEqual(new Set(['unknown']));
  });
});

describe('a server that changes its mind', () => {
  const alert = (number) => Buffer.of(21, 3, 3, 0, 2, 2, number);
  const TLS13_ONLY = { minVersion: 'TLSv1.3', ciphers: 'TLS_AES_128_GCM_SHA256', ecdhCurve: 'X25519' };

  /** `answer` has the number of a connection, and gives what to say in place of the server, if anything. */
  async function behind(port, answer) {
    let count = 0;
    return plainServer((client) => {
      const reply = answer(count++);
      if (reply) return client.once('data', () => client.end(reply));
      forward(client, port);
    });
  }

  it.each([80, 70])('is asked again after the alert %d on the first connection', async (number) => {
    const port = await behind(await serving(pki.ec, TLS13_ONLY), (count) => count === 0 && alert(number));
    expect((await scan(port)).cipherSuites).toEqual({ 'TLSv1.3': ['TLS_AES_128_GCM_SHA256'] });
  });

  it('is not said to lack the version of its one handshake', async () => {
    const port = await behind(await serving(pki.ec, TLS13_ONLY), (count) => count !== 1 && alert(80));
    const report = await scan(port, { policy: 'default_tls13' });
    expect([report.versions['TLSv1.3'], report.status]).toEqual(['unknown', 6]);
  });

  it('has shown its certificate before it stops serving', async () => {
    const port = await behind(await serving(pki.ec, TLS13_ONLY), (count) => count > 0 && alert(80));
    expect((await scan(port)).certificates).toMatchObject([{ problems: [] }]);
  });

  it('is explained by its first answers', async () => {
    const report = await scan(await behind(0, (count) => alert(count < 3 ? 112 : 80)));
    expect(report.problems).toMatchObject([{ code: expect.stringContaining('SNI') }]);
  });
});

it('does not take part of a ServerHello for a no', async () => {
  const part = Buffer.of(22, 3, 3, 0, 90, 2, 0, 0, 86, 3, 3);
  const { versions } = await scan(await plainServer((socket) => socket.once('data', () => socket.end(part))));
  expect(versions).toMatchObject({ 'TLSv1.3': 'unknown', 'TLSv1.2': 'unknown' });
});

it('stops at once at bytes that only begin as a record does', async () => {
  const report = await scan(await plainServer((socket) => socket.resume().write('\x16hello')));
  expect(report).toMatchObject({ connections: 1, problems: [{ code: 'NOT_TLS' }], versions: { 'TLSv1.2': 'unknown' } });
});

describe('a policy', () => {
  it('is met by a server that accepts no more', async () => {
    const report = await scan(await serving(pki.ec, MODERN), { policy: 'default_tls13' });
    expect(report).toMatchObject({ ok: true, policy: { name: 'default_tls13', differences: [] } });
  });

  it('has its differences listed', async () => {
    const port = await plainServer(oldServer({ versions: [TLS10], suites: [0x0005] }));
    const report = await scan(port, { policy: 'default_tls13' });
    expectProblem(report, { status: 8, code: 'BEYOND_POLICY', proved: true });
    expect(report.policy.differences).toEqual([
      { kind: 'version', name: 'TLSv1' },
      { kind: 'cipherSuite', name: 'TLS_RSA_WITH_RC4_128_SHA' },
    ]);
  });

  it('is not met while a question is open', async () => {
    const port = await plainServer(oldServer({ versions: [TLS12], suites: [0xc02f], deafTo: TLS10 }));
    expect((await scan(port, { policy: 'default_tls13', timeout: 700 })).status).toBe(6);
  });

  it('must exist', async () => {
    await expect(scan(await serving(), { policy: 'lenient' })).rejects.toThrow('lenient');
  });
});
