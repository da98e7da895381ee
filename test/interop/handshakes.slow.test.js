import { describe, expect, it } from 'vitest';
import { groupByName } from '../../src/wire/groups.js';
import { pki } from '../support/pki.js';
import { FFDHE_GROUPS, GNUTLS, HYBRID_GROUPS, NEWEST_NODE, NODE, OPENSSL, OPENSSL_35, STOCK_GNUTLS } from './others.js';
import { meet, only, ROLES } from './ours.js';

const KEYS = [
  ['rsa', /^rsa_pss_rsae/],
  ['pss', /^rsa_pss_pss/],
  ['p256', /^ecdsa/],
  ['p384', /^ecdsa/],
  ['p521', /^ecdsa/],
  ['ed25519', /^ed25519/],
  ['ed448', /^ed448/],
];

const NOT_FOR_ECDHE = [...FFDHE_GROUPS, ...HYBRID_GROUPS];

for (const peer of [OPENSSL, OPENSSL_35, GNUTLS, STOCK_GNUTLS, NODE]) {
  describe.skipIf(peer.isMissing()).each(ROLES)(`as a %s of ${peer.name}`, (role) => {
    describe.each(['TLSv1.3', 'TLSv1.2'])('in %s', (version) => {
      const keys = KEYS.filter(([kind]) => kind !== 'ed448' || peer.groups.includes('x448'));
      it.each(keys)('both sides prove themselves with %s keys', async (kind, scheme) => {
        const leaf = pki[kind];
        const outcome = await meet(role, peer, { leaves: [leaf], clientLeaf: leaf, ours: only(version) });
        expect(outcome).toMatchObject({ version, authorized: true, ownSignatureScheme: expect.any(String) });
        expect(outcome[role === 'client' ? 'peerSignatureScheme' : 'ownSignatureScheme']).toMatch(scheme);
      });

      const groups = peer.groups.filter((name) => version === 'TLSv1.3' || !NOT_FOR_ECDHE.includes(name));
      it.each(groups)('the key exchange is in %s', async (group) => {
        const outcome = await meet(role, peer, { leaves: [pki.rsa], ours: { ...only(version), ecdhCurve: group } });
        expect(outcome).toMatchObject({ version, group: groupByName(group).name });
      });

      it('a certificate from another authority is refused', async () => {
        const meeting = meet(role, peer, { clientLeaf: pki.client, ours: { ...only(version), ca: pki.self.pem } });
        await expect(meeting).rejects.toMatchObject({ category: 'certificate' });
      });
    });

    it.each(['TLSv1.1', 'TLSv1'])('%s works when it is named', async (version) => {
      const outcome = await meet(role, peer, { leaves: [pki.rsa], clientLeaf: pki.client, ours: only(version) });
      expect(outcome).toMatchObject({ version, authorized: true });
    });
  });
}

describe.skipIf(NEWEST_NODE.isMissing()).each(ROLES)('as a %s of the newest node:tls', (role) => {
  it.each(HYBRID_GROUPS)('the key exchange is in %s', async (group) => {
    expect(await meet(role, NEWEST_NODE, { ours: { ecdhCurve: group } })).toMatchObject({ group, postQuantum: true });
  });
});
