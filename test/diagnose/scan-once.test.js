// A server that takes one connection and stops listening, as `s_server -naccept 1` does.
import { createServer } from 'node:net';
import { expect, it } from 'vitest';
import { listen } from '../support/peers.js';
import { pki } from '../support/pki.js';
import { expectProblem, scan } from './reports.js';
import { forward, serving } from './servers.js';

function once(onSocket) {
  const server = createServer((socket) => {
    server.close();
    onSocket(socket.on('error', () => {}));
  });
  return listen(server);
}

async function servingOnce(options) {
  const port = await serving(pki.ec, options);
  return once((client) => forward(client, port));
}

const answeringOnce = (...bytes) => once((socket) => socket.once('data', () => socket.end(Buffer.from(bytes))));

it.each(['TLSv1.3', 'TLSv1.2', 'TLSv1'])('shows its certificate in %s, and is not said to lack it', async (version) => {
  const options = { minVersion: version, maxVersion: version, ciphers: 'DEFAULT:@SECLEVEL=0' };
  const report = await scan(await servingOnce(options));
  expect(report).toMatchObject({ status: 0, certificates: [{ problems: [] }] });
  expect(Object.values(report.versions)).not.toContain('no');
});

it('is found to have TLS 1.3 if it asks for another key share', async () => {
  const report = await scan(await servingOnce({ ecdhCurve: 'P-256' }));
  expect(report).toMatchObject({ status: 0, versions: { 'TLSv1.3': 'yes' } });
});

it('is not held to meet a policy', async () => {
  const report = await scan(await servingOnce({ maxVersion: 'TLSv1.2' }), { policy: 'default_tls13' });
  expectProblem(report, { status: 6, code: 'SCAN_INCOMPLETE', proved: false });
});

it.each([
  ['a hang-up', [], 'CONNECTION_RESET'],
  ['handshake_failure', [21, 3, 3, 0, 2, 2, 40], 'HELLO_REFUSED'],
  ['protocol_version', [21, 3, 3, 0, 2, 2, 70], 'NO_SHARED_VERSION'],
  ['unrecognized_name', [21, 3, 3, 0, 2, 2, 112], 'SNI_REFUSED'],
])('is explained by %s, not by the connections that it no longer takes', async (_, bytes, code) => {
  const report = await scan(await answeringOnce(...bytes));
  expect(report).toMatchObject({ status: 4, problems: [{ code }] });
  expect(report.problems[0].message).toContain('when the ServerHello was due');
});
