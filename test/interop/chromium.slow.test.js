import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { missing, run, scratch } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { ourServer } from './ours.js';

/** Loads a page that says what was agreed. The browser can resolve no name, so it reaches nothing but our server. */
async function browse(options) {
  const sent = new Set();
  const { port, server } = await ourServer(options, (socket) => {
    const { group, helloRetry } = socket.getHandshakeInfo();
    const body = `${socket.getProtocol()} ${group} retry=${helloRetry}`;
    socket.once('data', () => socket.end(`HTTP/1.0 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`));
  });
  server.on('tlsEvent', (event) => event.type === 'message' && sent.add(event.name));
  const { stdout } = await run('chromium', [
    ...['--headless', '--no-sandbox', '--disable-gpu', '--disable-background-networking', '--no-proxy-server'],
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    `--user-data-dir=${scratch()}`,
    `--ignore-certificate-errors-spki-list=${createHash('sha256').update(pki.ec.spki).digest('base64')}`,
    ...['--dump-dom', `https://127.0.0.1:${port}/`],
  ]);
  return { page: stdout, sent };
}

describe.skipIf(missing('chromium'))('Chromium loads a page', () => {
  it('with X25519MLKEM768 by default, and reads a certificate compressed with Brotli', async () => {
    const { page, sent } = await browse({ certificateCompression: ['brotli'] });
    expect(page).toContain('TLSv1.3 X25519MLKEM768 retry=false');
    expect(sent).toContain('CompressedCertificate');
  });

  it('after a stateless HelloRetryRequest for another group', async () => {
    expect((await browse({ ecdhCurve: 'P-384', statelessRetry: true })).page).toContain('TLSv1.3 secp384r1 retry=true');
  });

  it('in TLS 1.2, where there is no hybrid group', async () => {
    expect((await browse({ maxVersion: 'TLSv1.2' })).page).toContain('TLSv1.2 x25519');
  });
});
