import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { SUITES, suiteByName } from '../../src/wire/suites.js';
import { TLS13 } from '../../src/wire/versions.js';
import { pki } from '../support/pki.js';
import { GNUTLS, NEWEST_NODE, OLD_PRIORITY, OPENSSL } from './others.js';
import { meet, only, ourServer, ROLES } from './ours.js';

const LEAVES = { rsa: 'rsa', dss: 'dsa' };

async function agreeOn(suite, role, peer, version = suite.minVersion === TLS13 ? 'TLSv1.3' : 'TLSv1.2', more = {}) {
  const isAuthenticated = suite.authentication !== 'none';
  const outcome = await meet(role, peer, {
    leaves: [pki[LEAVES[suite.authentication] ?? 'ec']],
    psk: suite.psk,
    ours: { ...only(version), ciphers: suite.opensslName, rejectUnauthorized: isAuthenticated, ...more },
    theirs: { verify: isAuthenticated, priority: suite.minVersion === TLS13 ? '' : OLD_PRIORITY },
  });
  expect(outcome).toMatchObject({ suite: suite.name, version });
  return outcome;
}

const rows = (suites) => suites.map((suite) => [suite.opensslName, suite]);

/** Each of `wanted` meets the first of `peers` that has it. `others` are those that none has. */
function share(wanted, peers) {
  let others = wanted;
  const shares = peers.flatMap((peer) => {
    const has = peer.isMissing() ? [] : peer.suites();
    const suites = others.filter((suite) => has.includes(suite));
    others = others.filter((suite) => !has.includes(suite));
    return suites.length > 0 ? [[peer, suites]] : [];
  });
  const names = others.map(({ opensslName }) => opensslName).join(' ');
  if (names) process.stderr.write(`none of ${peers.map(({ name }) => name).join(', ')} has, as installed: ${names}\n`);
  return shares;
}

for (const [peer, suites] of share(SUITES, [OPENSSL, GNUTLS, NEWEST_NODE])) {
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

for (const [peer, suites] of share(OLD.map(suiteByName), [GNUTLS, NEWEST_NODE])) {
  describe.each(ROLES)(`as a %s of ${peer.name}`, (role) => {
    describe.each(['TLSv1', 'TLSv1.1', 'TLSv1.2'])('in %s', (version) => {
      const possible = suites.filter((suite) => version === 'TLSv1.2' || suite.authentication !== 'dss');
      it.each(rows(possible))('%s works with encrypt-then-MAC and without', async (_, suite) => {
        for (const encryptThenMac of [true, false]) {
          expect(await agreeOn(suite, role, peer, version, { encryptThenMac })).toMatchObject({ encryptThenMac });
        }
      });
    });

    it.each(rows(suites))('%s is refused unless it is named', async (ciphers, { exchange, authentication }) => {
      const kind =
        exchange === 'rsa' ? 'RSA' : authentication === 'none' ? 'ANON-DH' : `DHE-${authentication.toUpperCase()}`;
      const options = { ciphers: `${ciphers}:@SECLEVEL=0`, maxVersion: 'TLSv1.2' };
      const theirs = { priority: `:-VERS-TLS1.3:-KX-ALL:+${kind}`, options };
      const meeting = meet(role, peer, { leaves: [pki.rsa], theirs });
      await expect(meeting).rejects.toMatchObject({ alert: 'handshake_failure' });
    });
  });
}
