// A program that uses each export, for the compiler alone.
import { createServer as createHttp2Server } from 'node:http2';
import nodeHttps from 'node:https';
import net from 'node:net';
import tls, { type ClientHello, push, type RemoteKey, type SignatureAlgorithm, starttls, TlsError } from 'tlsmith';
import { Engine } from 'tlsmith/engine';
import https from 'tlsmith/https';
import { type RedisClient, RedisStore } from 'tlsmith/redis';

declare const pem: Buffer;
declare const optional: string | undefined;
declare const client: RedisClient;
declare function signElsewhere(algorithm: SignatureAlgorithm, data: Buffer): Promise<Buffer>;

const key: RemoteKey = { sign: signElsewhere };
const context: tls.SecureContext = tls.createSecureContext({
  key,
  cert: [pem],
  passphrase: optional,
  policy: 'default',
});
const options: tls.TlsOptions = {
  secureContext: context,
  requestCert: true,
  store: new RedisStore({ client, secret: pem }),
  onClientHello: async (hello: ClientHello) => (hello.ja4.startsWith('t13') ? context : undefined),
  SNICallback: (_name, done) => done(null, context),
  ALPNCallback: ({ protocols }) => protocols[0],
  verifyPeer: ({ problems }) => problems.length === 0,
};
const server: tls.Server = tls.createServer(options, async (socket: tls.TLSSocket) => {
  const peer: tls.PeerCertificate = await socket.requestCertificate();
  socket.end(peer.fingerprint256);
  createHttp2Server().emit('connection', socket);
});
server.on('tlsClientError', (error, socket) => console.log(error.message, socket.remoteAddress)).listen(443);
server.on('tlsEvent', (event) => event.type === 'alert' && event.number.toFixed());
server.addContext('*.example.com', { key: pem, cert: pem });

tls.DEFAULT_MIN_VERSION = 'TLSv1.3';
const socket = tls.connect(443, 'example.com', { servername: optional, ca: tls.rootCertificates }, () => {});
socket.on('session', (session) => tls.connect({ port: 443, session, earlyData: 'GET' }));
socket.on('error', (error) => error instanceof TlsError && error.category === 'alert' && error.alert);
socket.getPeerCertificate(true).issuerCertificate.subject.CN satisfies string | string[] | undefined;
socket satisfies net.Socket;
class Counted extends tls.TLSSocket {}
new Counted(new net.Socket(), { isServer: true, secureContext: context }).setTimeout(1).destroySoon();

const secure = await push(await starttls(net.connect(25), 'smtp'), { servername: 'example.com' });
await secure.updateKey({ requestPeer: true });
(await secure.pop()).end();

const agent: https.Agent = new https.Agent({ keepAlive: true, ca: pem });
nodeHttps.get('https://example.com/', { agent });
https.get(new URL('https://example.com/'), { policy: 'default_pq' }, (response) => response.resume());
https.createServer({ key: pem, cert: pem }, (_request, response) => response.end()).setSecureContext({ pfx: pem });

new Engine({ servername: 'example.com' }, { send() {}, data: (bytes) => bytes.length, error() {} }).start();

// @ts-expect-error: a misspelt option
tls.connect({ port: 443, rejectUnauthorised: true });
// @ts-expect-error: a context holds no hook
tls.createSecureContext({ verifyPeer: () => true });
// @ts-expect-error: only a server takes this
push(socket, { isServer: false, onClientHello: () => context });
// @ts-expect-error: the engine behind a socket is not public
socket.engine;
// @ts-expect-error: no event holds a secret
socket.on('tlsEvent', (event) => event.type === 'secret');
