import { once } from 'node:events';
import { connect } from 'node:net';
import { TLSSocket } from 'node:tls';
import { describe, expect, it } from 'vitest';
import { agreeing, hear, hex, SCRIPTS, say, scripted, take } from '../dial/scripts.js';
import { freePort } from '../support/peers.js';
import { DAY, issue, pki } from '../support/pki.js';
import { check, expectProblem, matchesSchema } from './reports.js';
import { leafWith, middlebox, plainServer, pointsTo, publishing, serving } from './servers.js';

const secure = (socket) =>
  new TLSSocket(socket, { isServer: true, key: pki.ec.keyPem, cert: pki.ec.chainPem }).on('error', () => {}).resume();
const warningsOf = ({ status, warnings }) => [status, ...warnings.map(({ code }) => code)];

describe('a good server', () => {
  it('is described from one handshake', async () => {
    let hellos = 0;
    const port = await middlebox(await serving(pki.ec, { ALPNProtocols: ['h2'], ecdhCurve: 'X25519' }), {
      fromClient: (_, count) => void (count === 0 && hellos++),
    });
    const report = await check(`https://user:secret@localhost:${port}/path?token`);
    expect(report).toMatchObject({
      ok: true,
      target: `https://localhost:${port}`,
      address: `127.0.0.1:${port}`,
      servername: 'localhost',
      version: 'TLSv1.3',
      group: 'x25519',
      postQuantum: false,
      alpn: 'h2',
      warnings: [],
      revocation: { status: 'unchecked' },
      chain: [
        { name: 'localhost', names: ['localhost', '*.example.test', '127.0.0.1', '::1'], daysLeft: 29 },
        { name: 'Test Intermediate', source: 'server', inTrustStore: false },
        { name: 'Test Root', source: 'local', inTrustStore: true },
      ],
    });
    expect(Object.keys(report.timings)).toEqual(['dns', 'connect', 'handshake', 'verify']);
    expect(hellos).toBe(1);
    expect(matchesSchema({ ...report, ok: 'yes' })).toBe(false);
  });

  it.each([
    ['', null],
    [false, null],
    ['bücher.example.test', 'xn--bcher-kva.example.test'],
  ])('is asked for the server name %j', async (servername, sent) => {
    expect(await check(await serving(), { servername })).toMatchObject({ ok: true, servername: sent });
  });

  it('passes though it refuses the protocols of the web', async () => {
    const port = await serving(pki.ec, { ALPNProtocols: ['mqtt'] });
    expect(await check(port)).toMatchObject({ ok: true, alpn: null });
    expectProblem(await check(port, { ALPNProtocols: ['h2'] }), { status: 4, code: 'NO_SHARED_ALPN', proved: true });
  });

  it.each([
    ['CERT_EXPIRES_SOON', () => serving(leafWith({ notBefore: Date.now() - 80 * DAY, notAfter: Date.now() + DAY }))],
    ['COMMON_NAME_ONLY', () => serving(leafWith({ san: undefined }))],
    ['CHAIN_OUT_OF_ORDER', () => serving(pki.ec, { cert: pki.ec.pem + pki.root.pem + pki.inter.pem })],
    ['CLIENT_CERT_REQUESTED', () => serving(pki.ec, { requestCert: true, rejectUnauthorized: false })],
  ])('may get the warning %s', async (code, start) => {
    expect(warningsOf(await check(await start()))).toEqual([0, code]);
  });

  it('gets a warning if the options let a weak suite through', async () => {
    const options = { ciphers: 'ECDHE-ECDSA-AES128-SHA', maxVersion: 'TLSv1.2' };
    expect(warningsOf(await check(await serving(pki.ec, options), options))).toEqual([0, 'WEAK_CHOICE']);
  });

  it('gets a warning if it hides STARTTLS', async () => {
    const port = await scripted(agreeing(SCRIPTS.smtp).with(2, say('250 mail.test\r\n')), secure);
    expect(warningsOf(await check(port, { starttls: 'smtp' }))).toEqual([0, 'STARTTLS_NOT_OFFERED']);
  });
});

describe('a chain', () => {
  it('has all its problems reported', async () => {
    const leaf = issue({ san: ['DNS:other.test'], notBefore: '2020-01-01', notAfter: '2021-01-01' });
    const { status, problems } = await check(await serving(leaf));
    expect(problems.map(({ code }) => code).sort()).toEqual(['CERT_HAS_EXPIRED', 'HOSTNAME_MISMATCH', 'SELF_SIGNED']);
    expect(status).toBe(5);
  });

  it('expires with the first of its certificates', async () => {
    const issuer = issue({ subject: 'Retiring', ca: true, issuer: pki.root, notAfter: Date.now() + 5.5 * DAY });
    const port = await serving(leafWith({ issuer }));
    expect((await check(port, { days: 5 })).ok).toBe(true);
    const words = ['"Retiring" expires'];
    expectProblem(await check(port, { days: 6 }), { status: 7, code: 'CERT_EXPIRES_SOON', proved: false, words });
  });
});

describe('an issuer that was not sent', () => {
  const MISSING = { status: 5, code: 'MISSING_INTERMEDIATE' };

  function leafAlone(url) {
    const leaf = leafWith({ extensions: [pointsTo('issuer', url)] });
    return serving(leaf, { cert: leaf.pem });
  }

  it('is fetched only when asked for', async () => {
    const { url, requests } = await publishing(() => pki.inter.der);
    const port = await leafAlone(url);
    expectProblem(await check(port), { ...MISSING, proved: false });
    expect(requests).toEqual([]);
    expectProblem(await check(port, { fetchIssuers: true }), { ...MISSING, proved: true });
  });

  it('proves nothing if it has the right name and another key', async () => {
    const forged = issue({ subject: 'Test Intermediate', ca: true, issuer: pki.root });
    const report = await check(await leafAlone((await publishing(() => forged.der)).url), { fetchIssuers: true });
    expectProblem(report, { ...MISSING, proved: false, words: ['did not sign'] });
  });

  it('is not trusted for having been fetched', async () => {
    const root = issue({ subject: 'Private Root', ca: true });
    const extensions = [pointsTo('issuer', (await publishing(() => root.der)).url)];
    const report = await check(await serving(leafWith({ issuer: root, extensions })), { fetchIssuers: true });
    expectProblem(report, { status: 5, code: 'PRIVATE_CA', proved: true, words: ['Fetched "Private Root"'] });
  });

  it('comes through the HTTP proxy that leads to the server', async () => {
    const direct = await publishing(() => pki.inter.der);
    const port = await leafAlone(direct.url);
    const heard = [];
    const proxy = await plainServer(async (socket) => {
      const request = String((await once(socket, 'data'))[0]);
      heard.push(request);
      socket.write('HTTP/1.0 200 OK\r\n\r\n');
      if (request.startsWith('GET')) socket.end(pki.inter.der);
      else socket.pipe(connect(port, '127.0.0.1')).pipe(socket);
    });
    const report = await check(port, { fetchIssuers: true, proxy: `http://me:p%40ss@127.0.0.1:${proxy}` });
    expectProblem(report, { ...MISSING, proved: true });
    expect(heard[1]).toContain(`GET ${direct.url} `);
    expect(heard[1]).toContain(btoa('me:p@ss'));
    expect(direct.requests).toEqual([]);
  });

  it('comes through a SOCKS proxy too', async () => {
    const publisher = await publishing(() => pki.inter.der);
    const port = await leafAlone(publisher.url);
    const asked = [];
    const proxy = await scripted(
      [hear(hex('050100')), say(hex('0500')), hear(hex('05010001 7f000001'))],
      async (socket) => {
        asked.push((await take(socket, 2)).readUInt16BE());
        socket.write(hex('05000001 7f000001 0001'));
        socket.pipe(connect(asked.at(-1) === port ? port : publisher.port, '127.0.0.1')).pipe(socket);
      },
    );
    const report = await check(`127.0.0.1:${port}`, { fetchIssuers: true, proxy: `socks5://127.0.0.1:${proxy}` });
    expectProblem(report, { ...MISSING, proved: true });
    expect(asked).toEqual([port, publisher.port]);
  });

  it('is no longer waited for once the signal is aborted', async () => {
    const control = new AbortController();
    const silent = await plainServer(() => control.abort(new Error('enough')));
    const port = await leafAlone(`http://127.0.0.1:${silent}/`);
    await expect(check(port, { fetchIssuers: true, signal: control.signal })).rejects.toThrow('enough');
  });
});

describe('a peer that does not begin with TLS', () => {
  it.each([
    ['SSH-2.0-OpenSSH_9.2\r\n', 'PEER_SPEAKS_SSH', true],
    ['HTTP/1.1 400 Bad Request\r\n\r\n', 'PEER_SPEAKS_HTTP', true],
    ['220 mail.test ESMTP\r\n', 'PEER_SPEAKS_SMTP', true],
    ['220 welcome\r\n', 'PEER_SPEAKS_SMTP', false],
    ['* OK ready\r\n', 'PEER_SPEAKS_IMAP', true],
    ['BYE "Input buffer full, aborting"\r\n', 'PEER_SPEAKS_SIEVE', false],
    ['an unknown greeting\r\n', 'NOT_TLS', false],
    ['\x01\x02\x03\x04\x05\x06', 'NOT_TLS', false],
  ])('is known by %j', async (greeting, code, proved) => {
    const port = await plainServer((socket) => socket.resume().end(greeting));
    expectProblem(await check(port), { status: 4, code, proved });
  });

  it.each(['imap', 'sieve'])('is known as %s though it complains of the hello before it greets', async (protocol) => {
    let connections = 0;
    const greeter = await scripted(agreeing(SCRIPTS[protocol]), secure);
    const port = await plainServer((socket) => {
      if (connections++ === 0) return socket.once('data', () => socket.end('Input buffer full\r\n'));
      const behind = connect(greeter, '127.0.0.1').on('error', () => socket.destroy());
      socket.on('close', () => behind.destroy());
      socket.pipe(behind).pipe(socket);
    });
    const words = ['Input buffer full', 'Left to speak first', `With -starttls ${protocol}, the handshake succeeds`];
    expectProblem(await check(port), { status: 4, code: `PEER_SPEAKS_${protocol.toUpperCase()}`, proved: true, words });
  });

  it('is asked in HTTP if it hangs up without a word', async () => {
    const port = await plainServer((socket) =>
      socket.once('data', (bytes) => socket.end(String(bytes).startsWith('HEAD') ? 'HTTP/1.0 200 OK\r\n\r\n' : '')),
    );
    expectProblem(await check(port), { status: 4, code: 'PEER_SPEAKS_HTTP', proved: true });
  });

  it('is reached by the scheme of a URL', async () => {
    const report = await check(`imap://localhost:${await scripted(agreeing(SCRIPTS.imap), secure)}`);
    expect(report).toMatchObject({ ok: true, starttls: 'imap', timings: { starttls: expect.any(Number) } });
  });

  it('has its refusal of STARTTLS quoted', async () => {
    const { steps, no, words } = SCRIPTS.smtp;
    const report = await check(await scripted([...steps, no]), { starttls: 'smtp' });
    expectProblem(report, { status: 4, code: 'STARTTLS_REFUSED', proved: false, words: [words] });
  });

  it('may not send plain text after its go-ahead, however late', async () => {
    const port = await scripted([...agreeing(SCRIPTS.smtp), hear(hex('16')), say('250 forged\r\n')]);
    const report = await check(port, { starttls: 'smtp' });
    expectProblem(report, { status: 4, code: 'STARTTLS_INJECTION', proved: false, words: ['250 forged'] });
  });
});

it('tells a failure that does not come again from one that does', async () => {
  let hellos = 0;
  const port = await middlebox(await serving(), { fromClient: () => hellos++ === 0 && 'reset' });
  expectProblem(await check(port), { status: 4, code: 'INTERMITTENT', proved: false });
});

it('finds that a firewall fails on TLS 1.3', async () => {
  const offers13 = (hello) => hello.includes(hex('002b 0005 04 0304 0303'));
  const port = await middlebox(await serving(), { fromClient: (record) => offers13(record) && 'reset' });
  expectProblem(await check(port), { status: 4, code: 'TLS13_FAILS', proved: false, words: ['-tls1_2'] });
});

it("quotes a proxy's refusal", async () => {
  const proxy = await plainServer((socket) => socket.resume().end('HTTP/1.1 403 Forbidden\r\n\r\n'));
  const report = await check('a.example.test', { proxy: `127.0.0.1:${proxy}` });
  expectProblem(report, { status: 3, code: 'PROXY_REFUSED', proved: true, words: ['403 Forbidden'] });
});

describe('the function', () => {
  it('reports a target that cannot be read or reached', async () => {
    expectProblem(await check('a b'), { status: 2, code: 'INVALID_TARGET', proved: true });
    expectProblem(await check(await freePort()), { status: 3, code: 'CONNECTION_REFUSED', proved: false });
  });

  it.each([
    [{ dayz: 3 }, 'dayz'],
    [{ days: -1 }, 'days'],
    [{ starttls: 'gopher' }, 'starttls'],
    [{ servername: 'a b' }, 'no valid host name'],
    [{ timeout: '3' }, 'timeout'],
    [{ ca: 'no certificate' }, 'ca'],
    [{ proxy: 'ftp://127.0.0.1' }, 'proxy'],
    [{ rejectUnauthorized: false }, 'rejectUnauthorized'],
  ])('rejects the options %j', async (options, word) => {
    await expect(check(await serving(), options)).rejects.toThrow(word);
  });

  it('closes its connection when the signal is aborted', async () => {
    const control = new AbortController();
    let closed;
    const port = await plainServer((socket) => {
      closed = new Promise((resolve) => socket.resume().on('close', resolve));
      control.abort(new Error('enough'));
    });
    await expect(check(port, { signal: control.signal })).rejects.toThrow('enough');
    await closed;
  });
});

describe('a mistake at this end', () => {
  it('is not blamed on DNS when an address is of the other family', async () => {
    const { status, problems } = await check(`127.0.0.1:${await freePort()}`, { family: 6 });
    expect(status).toBe(3);
    expect(problems).toMatchObject([{ code: 'CANNOT_CONNECT', message: expect.stringMatching(/not an IPv6 address/) }]);
  });

  it('rejects an empty path, which Node would take for a TCP connection', async () => {
    await expect(check('localhost', { path: '' })).rejects.toThrow('the path of a Unix socket must not be empty');
  });
});
