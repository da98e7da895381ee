import { describe, expect, it } from 'vitest';
import { SUITES } from '../../src/wire/suites.js';
import { TLS13 } from '../../src/wire/versions.js';
import { pki } from '../support/pki.js';
import { GNUTLS, NEWEST_NODE, OPENSSL } from './others.js';
import { meet, only, ROLES } from './ours.js';

const LEAVES = { rsa: 'rsa', dss: 'dsa' };

async function agreeOn(suite, role, peer, version = suite.minVersion === TLS13 ? 'TLSv1.3' : 'TLSv1.2', more = {}) {
  const isAuthenticated = suite.authentication !== 'none';
  const outcome = await meet(role, peer, {
    leaves: [pki[LEAVES[suite.authentication] ?? 'ec']],
    psk: suite.psk,
    ours: { ...only(version), ciphers: suite.opensslName, rejectUnauthorized: isAuthenticated, ...more },
    theirs: { verify: isAuthenticated },
  });
  expect(outcome).toMatchObject({ suite: suite.name, version });
  return outcome;
}

const rows = (suites) => suites.map((suite) => [suite.opensslName, suite]);
const named = (...names) => rows(SUITES.filter((suite) => names.includes(suite.opensslName)));

// Each suite meets the first of these peers that has it.
let untried = SUITES;
for (const peer of [OPENSSL, GNUTLS, NEWEST_NODE]) {
  const isMissing = peer.isMissing();
  const has = isMissing ? [] : (peer.suites?.() ?? untried);
  const suites = untried.filter((suite) => has.includes(suite));
  untried = untried.filter((suite) => !has.includes(suite));
  describe.skipIf(isMissing).each(suites.length > 0 ? ROLES : [])(`as a %s of ${peer.name}`, (role) => {
    it.each(rows(suites))('%s carries data', (_, suite) => agreeOn(suite, role, peer));
  });
}

describe.skipIf(GNUTLS.isMissing()).each(ROLES)('as a %s of GnuTLS', (role) => {
  const old = named(
    'DHE-RSA-AES128-SHA',
    'DHE-DSS-AES128-SHA',
    'ADH-AES128-SHA',
    'DES-CBC3-SHA',
    'DHE-RSA-DES-CBC3-SHA',
  );

  describe.each(['TLSv1', 'TLSv1.1', 'TLSv1.2'])('in %s', (version) => {
    const possible = old.filter(([, suite]) => version === 'TLSv1.2' || suite.authentication !== 'dss');
    it.each(possible)('%s works with encrypt-then-MAC and without', async (_, suite) => {
      for (const encryptThenMac of [true, false]) {
        expect(await agreeOn(suite, role, GNUTLS, version, { encryptThenMac })).toMatchObject({ encryptThenMac });
      }
    });
  });

  it.each(old)('%s is refused unless it is named', async (_, { exchange, authentication }) => {
    const kind =
      exchange === 'rsa' ? 'RSA' : authentication === 'none' ? 'ANON-DH' : `DHE-${authentication.toUpperCase()}`;
    const theirs = { priority: `:-VERS-TLS1.3:-KX-ALL:+${kind}` };
    const meeting = meet(role, GNUTLS, { leaves: [pki.rsa], theirs });
    await expect(meeting).rejects.toMatchObject({ alert: 'handshake_failure' });
  });
});
