// A user's TypeScript. It is only compiled, as an ES module and as CommonJS.
import { createSocket } from 'node:dgram';
import tls, { connect, type TLSSocket, TlsError } from 'tlsmith';
import { check } from 'tlsmith/diagnose';
import { createServer } from 'tlsmith/dtls';
import { get } from 'tlsmith/https';

const socket: TLSSocket = connect({ host: 'localhost', port: 443, ALPNProtocols: ['h2'] });
socket.on('error', (error) => error instanceof TlsError && error.code.toLowerCase());
tls.createServer({ key: '', cert: '', onClientHello: async () => tls.createSecureContext() }, (peer) => peer.end());
createServer({ key: '', cert: '' }, (peer) => peer.write('pong')).accept(createSocket('udp4'));
get('https://localhost/', (response) => response.resume());
export const isGood: Promise<boolean> = check('localhost').then(({ ok }) => ok);

// @ts-expect-error: the declarations are not `any`
connect({ port: 443, minVersion: 'TLSv9' });
