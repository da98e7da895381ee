// Seeded handshakes through a link that loses a fifth of the datagrams, and repeats or delays others. Timers must be fake.
import { vi } from 'vitest';
import { connect, createServer } from '../../../src/dtls.ts';
import { lossy, transportPair } from '../../support/datagrams.js';
import { identity, ignore } from '../../support/library.js';
import { pki } from '../../support/pki.js';

const psk = Buffer.alloc(16, 7);
/** Longer than all the retransmissions of one flight. */
const handshakeTimeout = 1_000_000;

function kinds() {
  const old = { minVersion: 'DTLSv1', maxVersion: 'DTLSv1', ciphers: 'ECDHE-ECDSA-AES128-SHA' };
  const ciphers = 'PSK-AES128-CCM8';
  return [
    { name: 'certificate' },
    { name: 'resumed', resumes: true },
    { name: 'small datagrams', both: { mtu: 256 } },
    { name: 'client certificate', server: { requestCert: true }, client: identity(pki.client) },
    { name: 'DTLS 1.0', both: old },
    {
      name: 'PSK',
      server: { ciphers, pskCallback: () => psk },
      client: { ciphers, pskCallback: () => ({ identity: 'device', psk }) },
    },
  ];
}

async function shakeHands(server, options, rule) {
  const [near, far] = transportPair(rule);
  const ends = [connect({ ...options, transport: near }).on('error', ignore), server.accept(far)];
  const began = Date.now();
  while (ends.some((end) => end.secureConnecting) && !ends.some((end) => end.destroyed)) {
    await vi.advanceTimersToNextTimerAsync();
  }
  const error = ends.find((end) => end.errored)?.errored;
  const [ours, theirs] = error ? [] : ends.map((end) => end.exportKeyingMaterial(16, 'EXPERIMENTAL-test'));
  const outcome = { error, agrees: ours?.equals(theirs), resumed: ends[0].isSessionReused() };
  const session = ends[0].getSession();
  for (const end of ends) end.destroy();
  return { ...outcome, session, seconds: (Date.now() - began) / 1000 };
}

export async function lossyHandshakes(count) {
  const setups = [];
  for (const { name, both, server: forServer, client, resumes = false } of kinds()) {
    const common = { ca: pki.root.pem, handshakeTimeout, ...both };
    const server = createServer({ ...identity(), ...common, ...forServer });
    const { session } = resumes ? await shakeHands(server, common, () => [1]) : {};
    setups.push({ name, server, resumes, options: { ...common, ...client, session } });
  }
  const results = { failures: [], seconds: [], counts: { sent: 0, lost: 0, doubled: 0, late: 0 } };
  for (let seed = 0; seed < count; seed++) {
    const { name, server, options, resumes } = setups[seed % setups.length];
    const rule = lossy(seed);
    const { error, agrees, resumed, seconds } = await shakeHands(server, options, rule);
    if (!agrees || resumed !== resumes) results.failures.push(`seed ${seed}, ${name}: ${error?.message}`);
    results.seconds.push(seconds);
    for (const key in rule.counts) results.counts[key] += rule.counts[key];
  }
  return results;
}
