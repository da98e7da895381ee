import { once } from 'node:events';
import http2 from 'node:http2';
import nodeHttps from 'node:https';
import { text } from 'node:stream/consumers';
import nodeTls from 'node:tls';
import { Agent as Dispatcher, fetch } from 'undici';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import https from '../../../src/https.ts';
import tlsmith from '../../../src/index.ts';
import { dial, identity, next, serve } from '../../support/library.js';
import { listen } from '../../support/peers.js';
import { pki } from '../../support/pki.js';

const ca = pki.root.pem;
const BODY = 'x'.repeat(300_000);

async function echoServer(module, options) {
  const server = module.createServer({ ...identity(), ...options }, (request, response) => {
    const { socket } = request;
    response.setHeader(
      'seen',
      JSON.stringify({ port: socket.remotePort, resumed: socket.isSessionReused(), name: socket.servername }),
    );
    request.pipe(response);
  });
  return Object.assign(server, { url: `https://127.0.0.1:${await listen(server)}/` });
}

async function post(module, url, options, body = '') {
  const [response] = await once(module.request(url, { method: 'POST', ...options }).end(body), 'response');
  return { ...JSON.parse(response.headers.seen ?? '{}'), body: await text(response) };
}

function agentOf(options) {
  const agent = new https.Agent({ ca, ...options });
  onTestFinished(() => agent.destroy());
  return agent;
}

describe.each([
  ['tlsmith/https', https, 'node:https', nodeHttps],
  ['node:https', nodeHttps, 'tlsmith/https', https],
])('HTTPS from %s', (_name, client, _serverName, serverModule) => {
  it('carries a large body each way, and keeps the connection', async () => {
    const { url } = await echoServer(serverModule);
    const agent = new client.Agent({ ca, keepAlive: true });
    onTestFinished(() => agent.destroy());
    const first = await post(client, url, { agent }, BODY);
    expect(first.body).toBe(BODY);
    expect((await post(client, url, { agent })).port).toBe(first.port);
  });

  it('resumes sessions, and sends the name of the Host header', async () => {
    const { url } = await echoServer(serverModule);
    const options = { agent: new client.Agent({ ca }), headers: { host: 'a.example.test' } };
    expect(await post(client, url, options)).toMatchObject({ resumed: false, name: 'a.example.test' });
    expect((await post(client, new URL(url), options)).resumed).toBe(true);
  });

  it("refuses a server that it does not trust, which hears of it by 'clientError'", async () => {
    const server = await echoServer(serverModule);
    const heard = next(server, 'clientError');
    expect((await next(client.get(server.url), 'error')).code).toBe('UNABLE_TO_GET_ISSUER_CERT_LOCALLY');
    expect(await heard).toBeInstanceOf(Error);
  });
});

describe('the agent', () => {
  it('serves node:https', async () => {
    const { url } = await echoServer(nodeHttps);
    const request = nodeHttps.get(url, { agent: agentOf() });
    const [response] = await once(request, 'response');
    expect([response.resume().statusCode, request.socket.getHandshakeInfo().peerSignatureScheme]).toEqual([
      200,
      'ecdsa_secp256r1_sha256',
    ]);
  });

  it.each([
    ['rejectUnauthorized', { rejectUnauthorized: false, ca: [] }, { ca: [] }],
    ['checkServerIdentity', { ca }, { ca, checkServerIdentity: () => new Error('not pinned') }],
    [
      'secureContext',
      { secureContext: tlsmith.createSecureContext({ ca }) },
      { secureContext: tlsmith.createSecureContext() },
    ],
    ['verification', { ca, verification: { maxDepth: 5 } }, { ca, verification: { maxDepth: 0 } }],
  ])('shares no connection between requests that differ in %s', async (_option, lax, strict) => {
    const { url } = await echoServer(nodeHttps);
    const agent = new https.Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    expect((await post(https, url, { agent, ...lax }, 'a')).body).toBe('a');
    await expect(post(https, url, { agent, ...strict })).rejects.toBeInstanceOf(Error);
  });

  it('has no key in the names of its pools', () => {
    expect(agentOf().getName({ ...identity(), passphrase: 'secret' })).not.toMatch(/PRIVATE|secret/);
  });

  it('takes a whole response from a server that then cuts the connection, but not one that only the cut ends', async () => {
    const answering = async (head) => {
      const server = await serve({}, nodeTls);
      server.on('secureConnection', (socket) =>
        socket.once('data', () => socket.write(`HTTP/1.1 200 OK\r\n${head}\r\nok`, () => socket.destroy())),
      );
      const request = https.get(`https://127.0.0.1:${server.port}/`, { agent: agentOf() });
      return new Promise((resolve, reject) =>
        request
          .on('error', reject)
          .on('response', (response) => resolve(text(response)))
          .on('error', () => {}),
      );
    };
    expect(await answering('Content-Length: 2\r\n')).toBe('ok');
    await expect(answering('')).rejects.toMatchObject({ code: 'ECONNRESET' });
  });
});

describe('the server', () => {
  it('offers HTTP/1.1 by ALPN, replaces its certificate, and closes idle connections', async () => {
    const server = await echoServer(https);
    server.setSecureContext(identity(pki.p384));
    const client = dial(server.address(), { ALPNProtocols: ['h2', 'http/1.1'] }, nodeTls);
    client.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
    await once(client, 'data');
    expect([client.alpnProtocol, client.getPeerCertificate().raw]).toEqual(['http/1.1', pki.p384.der]);
    await Promise.all([once(server.close(), 'close'), once(client, 'end')]);
  });
});

describe('node:http2', () => {
  const onStream = (stream) => {
    stream.respond({ ':status': 200 });
    stream.pipe(stream);
  };
  async function exchange(session) {
    const bodies = await Promise.all(
      [1, 2, 3].map((count) => text(session.request({ ':method': 'POST' }).end(BODY + count))),
    );
    await new Promise((resolve) => session.close(resolve));
    expect(bodies).toEqual([1, 2, 3].map((count) => BODY + count));
  }

  it('connects over tlsmith', async () => {
    const port = await listen(http2.createSecureServer(identity()).on('stream', onStream));
    const createConnection = () => tlsmith.connect({ host: '127.0.0.1', port, ca, ALPNProtocols: ['h2'] });
    await exchange(http2.connect(`https://127.0.0.1:${port}`, { createConnection }));
  });

  it('closes with no error when a server hangs up between streams', async () => {
    const server = http2.createSecureServer(identity()).on('stream', onStream);
    const options = { host: '127.0.0.1', port: await listen(server), ca, ALPNProtocols: ['h2'] };
    const socket = tlsmith.connect(options);
    const session = http2.connect('https://localhost', { createConnection: () => socket });
    await text(session.request({ ':method': 'POST' }).end('a'));
    socket.transport.push(null);
    await once(session, 'close');
    expect(socket.truncated).toBe(true);
  });

  it('serves over tlsmith', async () => {
    const plain = http2.createServer().on('stream', onStream);
    const port = await listen(
      tlsmith.createServer({ ...identity(), ALPNProtocols: ['h2'] }, (socket) => plain.emit('connection', socket)),
    );
    await exchange(http2.connect(`https://127.0.0.1:${port}`, { ca }));
  });
});

describe("undici's fetch", () => {
  function dispatcherOf(options) {
    const connect = ({ hostname: host, port, servername }, done) => {
      const socket = tlsmith.connect({ host, port, servername, ...options }, () =>
        done(null, socket.off('error', done)),
      );
      socket.once('error', done);
    };
    const dispatcher = new Dispatcher({ connect });
    onTestFinished(() => dispatcher.destroy());
    return dispatcher;
  }

  it('connects over tlsmith, and fails with its errors', async () => {
    const { url } = await echoServer(nodeHttps);
    const response = await fetch(url, { method: 'POST', body: BODY, dispatcher: dispatcherOf({ ca }) });
    expect(await response.text()).toBe(BODY);
    await expect(fetch(url, { dispatcher: dispatcherOf({ ca: [] }) })).rejects.toMatchObject({
      cause: { category: 'certificate' },
    });
  });
});

describe('ws', () => {
  it.each([
    ['client', nodeHttps, () => ({ agent: agentOf() })],
    ['server', https, () => ({ ca })],
  ])('runs its %s over tlsmith', async (_role, module, options) => {
    const server = await echoServer(module);
    new WebSocketServer({ server }).on('connection', (peer) => peer.on('message', (message) => peer.send(message)));
    const client = new WebSocket(server.url.replace('https', 'wss'), options());
    await once(client, 'open');
    client.send(BODY);
    expect(String((await once(client, 'message'))[0])).toBe(BODY);
    client.close(1000);
    expect((await once(client, 'close'))[0]).toBe(1000);
  });
});
