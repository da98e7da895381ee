import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { SUITES, suiteByName } from '../../src/wire/suites.js';
import { TLS13 } from '../../src/wire/versions.js';
import { pki } from '../support/pki.js';
import { GNUTLS, GNUTLS_DSA, OLD_PRIORITY, OPENSSL, OPENSSL_35, STOCK_GNUTLS } from './others.js';
import { meet, only, ourServer, ROLES } from './ours.js';

const LEAVES = { rsa: 'rsa', dss: 'dsa' };

async function agreeOn(suite, role, peer, version = suite.minVersion === TLS13 ? 'TLSv1.3' : 'TLSv1.2', more = {}) {
  const isAuthenticated = suite.authentication !== 'none';
  const sigalgs = suite.authentication === 'dss' && [GNUTLS, STOCK_GNUTLS].includes(peer) ? GNUTLS_DSA : undefined;
  const outcome = await meet(role, peer, {
    leaves: [pki[LEAVES[suite.authentication] ?? 'ec']],
    psk: suite.psk,
    ours: { ...only(version), ciphers: suite.opensslName, sigalgs, rejectUnauthorized: isAuthenticated, ...more },
    theirs: { priority: suite.minVersion === TLS13 ? '' : OLD_PRIORITY },
  });
  expect(outcome).toMatchObject({ suite: suite.name, version });
  return outcome;
}

const rows = (suites) => suites.map((suite) => [suite.opensslName, suite]);

/** Each of `wanted` meets the first of `peers` that has it. */
function share(wanted, peers) {
  let others = wanted;
  return peers.flatMap((peer) => {
    const has = peer.isMissing() ? [] : peer.suites();
    const suites = others.filter((suite) => has.includes(suite));
    others = others.filter((suite) => !has.includes(suite));
    return suites.length > 0 ? [[peer, suites]] : [];
  });
}

const PEERS = [OPENSSL, GNUTLS, STOCK_GNUTLS, OPENSSL_35];
const SHARES = share(SUITES, PEERS);

it.skipIf(PEERS.some((peer) => peer.isMissing()))('every suite has a peer that speaks it', () => {
  const met = SHARES.flatMap(([, suites]) => suites);
  expect(SUITES.filter((suite) => !met.includes(suite)).map(({ opensslName }) => opensslName)).toEqual([]);
});

for (const [peer, suites] of SHARES) {
  describe.each(ROLES)(`as a %s of ${peer.name}`, (role) => {
    // gnutls-cli 3.7 crashes while it prints what it agreed on, if that is ECDHE-PSK.
    const crashes = (suite) => peer === GNUTLS && role === 'server' && suite.psk && suite.exchange === 'ecdhe';
    it.each(rows(suites.filter((suite) => !crashes(suite))))('%s carries data', (_, suite) =>
      agreeOn(suite, role, peer),
    );

    it.each(rows(suites.filter(crashes)))('%s completes a handshake', async (ciphers) => {
      const { port, server } = await ourServer({ psk: true, ciphers });
      peer.call(port, { psk: true, priority: OLD_PRIORITY });
      expect((await once(server, 'secureConnection'))[0].getCipher().name).toBe(ciphers);
    });
  });
}

const OLD = ['DHE-RSA-AES128-SHA', 'DHE-DSS-AES128-SHA', 'ADH-AES128-SHA', 'DES-CBC3-SHA', 'DHE-RSA-DES-CBC3-SHA'];

for (const [peer, suites] of share(OLD.map(suiteByName), [GNUTLS, STOCK_GNUTLS])) {
  describe.each(ROLES)(`as a %s of ${peer.name}`, (role) => {
    describe.each(['TLSv1', 'TLSv1.1', 'TLSv1.2'])('in %s', (version) => {
      const possible = suites.filter((suite) => version === 'TLSv1.2' || suite.authentication !== 'dss');
      it.each(rows(possible))('%s works with encrypt-then-MAC and without', async (_, suite) => {
        for (const encryptThenMac of [true, false]) {
          expect(await agreeOn(suite, role, peer, version, { encryptThenMac })).toMatchObject({ encryptThenMac });
        }
      });
    });

    it.each(rows(suites))('%s is refused unless it is named', async (_, { exchange, authentication }) => {
      const kind =
        exchange === 'rsa' ? 'RSA' : authentication === 'none' ? 'ANON-DH' : `DHE-${authentication.toUpperCase()}`;
      const theirs = { priority: `:-VERS-TLS1.3:-KX-ALL:+${kind}` };
      const meeting = meet(role, peer, { leaves: authentication === 'dss' ? [pki.rsa, pki.dsa] : [pki.rsa], theirs });
      await expect(meeting).rejects.toMatchObject({ alert: 'handshake_failure' });
    });
  });
}
