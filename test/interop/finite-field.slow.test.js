// What goes with DHE, DSS and anonymous DH. suites.slow.test.js tries each suite, and handshakes.slow.test.js the
// ffdhe groups in TLS 1.3.
import { getDiffieHellman } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { suiteByName } from '../../src/wire/suites.js';
import { pki, saved } from '../support/pki.js';
import {
  dhParametersPem,
  FFDHE_GROUPS,
  GNUTLS_DSA,
  OLD_PRIORITY,
  PSK,
  STOCK_GNUTLS,
  WEAK_KEYS_PRIORITY,
} from './others.js';
import { asClient, meet, messages, only, ROLES, sessionFrom } from './ours.js';

const KINDS = [
  ['DHE-RSA-AES128-SHA', 'rsa'],
  ['DHE-DSS-AES128-SHA', 'dsa'],
  ['ADH-AES128-SHA', 'rsa'],
  ['DHE-PSK-AES128-CBC-SHA', 'rsa'],
];

const onlyGroup = (group) => `:-GROUP-ALL:+GROUP-${group.toUpperCase()}`;

/** Parameters that are not an ffdhe group, so that they can only have come from the server's message. */
function modp(name) {
  const group = getDiffieHellman(name);
  return dhParametersPem({ prime: group.getPrime(), generator: group.getGenerator() });
}

function optionsFor(ciphers, version = 'TLSv1.2') {
  const { authentication, psk } = suiteByName(ciphers);
  const sigalgs = authentication === 'dss' ? GNUTLS_DSA : undefined;
  return { ...only(version), ciphers, psk, sigalgs, rejectUnauthorized: authentication !== 'none' };
}

async function agreeOn(role, ciphers, key, { version = 'TLSv1.2', priority = '', args, ours, clientLeaf } = {}) {
  const suite = suiteByName(ciphers);
  const outcome = await meet(role, STOCK_GNUTLS, {
    leaves: [pki[key]],
    clientLeaf,
    psk: suite.psk,
    ours: { ...optionsFor(ciphers, version), ...ours },
    theirs: { priority: OLD_PRIORITY + priority, args },
  });
  expect(outcome).toMatchObject({ version, suite: suite.name });
  return outcome;
}

describe.skipIf(STOCK_GNUTLS.isMissing())('finite-field Diffie-Hellman with stock GnuTLS', () => {
  describe.each(ROLES)('as a %s', (role) => {
    it.each(FFDHE_GROUPS)('TLS 1.2 agrees on %s when the peer has no other', async (group) => {
      const scene = { priority: onlyGroup(group), ours: { ecdhCurve: FFDHE_GROUPS.join(':') } };
      expect(await agreeOn(role, 'DHE-RSA-AES128-GCM-SHA256', 'rsa', scene)).toMatchObject({ group });
    });

    it.each(KINDS)('%s takes the group that we name', async (ciphers, key) => {
      const outcome = await agreeOn(role, ciphers, key, { ours: { ecdhCurve: 'ffdhe3072' } });
      expect(outcome).toMatchObject({ group: 'ffdhe3072' });
    });

    it.each(KINDS)("%s works in the server's own parameters", async (ciphers, key) => {
      const dhparam = modp('modp15');
      const scene =
        role === 'server'
          ? { ours: { dhparam } }
          : { ours: { ecdhCurve: 'x25519:secp256r1' }, args: ['--dhparams', saved('dh.pem', dhparam)] };
      const { group, events } = await agreeOn(role, ciphers, key, scene);
      expect(group).toBeUndefined();
      const { bytes } = events.find(({ type, name }) => type === 'message' && name === 'ServerKeyExchange');
      expect(bytes.includes(getDiffieHellman('modp15').getPrime())).toBe(true);
    });

    it('both sides prove themselves with DSA keys in TLS 1.2', async () => {
      const outcome = await agreeOn(role, 'DHE-DSS-AES128-GCM-SHA256', 'dsa', { clientLeaf: pki.dsa });
      expect(outcome).toMatchObject({
        authorized: true,
        ownSignatureScheme: 'dsa_sha1',
        peerSignatureScheme: 'dsa_sha1',
      });
    });

    it('DSA with SHA-1 is refused in TLS 1.2 unless it is named', async () => {
      const meeting = agreeOn(role, 'DHE-DSS-AES128-SHA', 'dsa', { ours: { sigalgs: undefined } });
      await expect(meeting).rejects.toMatchObject({ alert: 'handshake_failure' });
    });

    describe.each(['TLSv1', 'TLSv1.1'])('in %s', (version) => {
      it('both sides prove themselves with DSA keys', async () => {
        const ours = { ciphers: 'DHE-DSS-AES128-SHA:@SECLEVEL=0' };
        const scene = { version, priority: WEAK_KEYS_PRIORITY, clientLeaf: pki.dsa1024, ours };
        expect(await agreeOn(role, 'DHE-DSS-AES128-SHA', 'dsa1024', scene)).toMatchObject({ authorized: true });
      });

      it('DHE-PSK names the key', async () => {
        const outcome = await agreeOn(role, 'DHE-PSK-AES128-CBC-SHA', 'rsa', { version });
        expect(outcome).toMatchObject({ pskIdentity: PSK.identity });
      });
    });

    it('TLS 1.3 joins a shared key with an ffdhe group', async () => {
      const ours = { ...only('TLSv1.3'), ecdhCurve: 'ffdhe2048', ciphers: 'TLS_AES_128_GCM_SHA256' };
      const outcome = await meet(role, STOCK_GNUTLS, { psk: true, ours, theirs: { priority: ':-PSK' } });
      expect(outcome).toMatchObject({ version: 'TLSv1.3', group: 'ffdhe2048', pskIdentity: PSK.identity });
    });

    it('TLS 1.3 reaches an ffdhe group by a retry', async () => {
      const scene =
        role === 'client' ? { theirs: { priority: onlyGroup('ffdhe3072') } } : { ours: { ecdhCurve: 'ffdhe3072' } };
      const outcome = await meet(role, STOCK_GNUTLS, scene);
      expect(outcome).toMatchObject({ version: 'TLSv1.3', group: 'ffdhe3072' });
      const fromClient = messages(outcome, role === 'client' ? 'sent' : 'received');
      expect(fromClient.filter((name) => name === 'ClientHello')).toHaveLength(2);
    });
  });

  it('our client refuses a prime of 1,536 bits until minDHSize allows it', async () => {
    const server = await STOCK_GNUTLS.serve({
      leaves: [pki.rsa],
      args: ['--dhparams', saved('dh.pem', modp('modp5'))],
    });
    const ours = { ...only('TLSv1.2'), ciphers: 'DHE-RSA-AES128-GCM-SHA256', ecdhCurve: 'x25519' };
    await expect(asClient(server, ours)).rejects.toThrow(/prime has 1536 bits/);
    expect(await asClient(server, { ...ours, minDHSize: 1024 })).toMatchObject({
      suite: 'TLS_DHE_RSA_WITH_AES_128_GCM_SHA256',
    });
  });

  it.each(KINDS)('our client resumes a session of %s', async (ciphers, key) => {
    const { psk, name } = suiteByName(ciphers);
    const server = await STOCK_GNUTLS.serve({ leaves: [pki[key]], psk, priority: OLD_PRIORITY });
    const ours = optionsFor(ciphers);
    const session = await sessionFrom(server, ours);
    expect(await asClient(server, { ...ours, session })).toMatchObject({ suite: name, resumed: true });
  });
});
