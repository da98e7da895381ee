import { describe, expect, it } from 'vitest';
import { libraryAlgorithms } from '../../src/config/algorithms.js';
import { createSettings } from '../../src/config/create-settings.js';
import { describePolicy } from '../../src/config/policies.js';
import { DATED_POLICIES, POLICY_ALIASES } from '../../src/config/policy-table.js';
import { defaultPrimitives } from '../../src/crypto/providers.js';
import { versionName } from '../../src/wire/versions.js';

const OWN = {
  minVersion: 'TLSv1.2',
  cipherSuites: ['TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256', 'TLS_AES_256_GCM_SHA384'],
  groups: ['P-384', 'x25519'],
  signatureSchemes: ['rsa_pss_rsae_sha256'],
};

/** What a connection would really use, so that a change anywhere on the way from the table shows. */
function effectOf(policy, choices = {}) {
  const settings = createSettings(libraryAlgorithms({ policy, ...choices }, defaultPrimitives()));
  const names = (rows) => rows?.map(({ name }) => name);
  return {
    versions: settings.versions.map((version) => versionName(version)),
    suites: names(settings.suites),
    groups: names(settings.groups),
    schemes: names(settings.schemes),
    certificateSchemes: names(settings.verify.signatureSchemes),
    certificateKeys: settings.verify.keyKinds?.map((kind) => Object.values(kind).join(' ')),
    limitsOwnCertificates: settings.credentialRules !== undefined,
  };
}

describe('a named policy', () => {
  // Never update these snapshots. A different policy needs a new date.
  it.each([...DATED_POLICIES.keys()])('%s never changes', (name) => {
    expect({ ...effectOf(name), rules: describePolicy(name).rules }).toMatchSnapshot();
  });

  it('without a date stands for a dated one', () => {
    expect(Object.fromEntries(POLICY_ALIASES)).toMatchSnapshot();
    for (const [name, date] of POLICY_ALIASES) expect(effectOf(name)).toEqual(effectOf(date));
  });

  it('is narrowed by other options, and never widened', () => {
    const effect = effectOf('default_fips', { cipher: 'aECDSA+AES256', groups: 'x25519:P-384', minVersion: 0x0301 });
    expect(effect.suites.filter((name) => name.includes('WITH'))).toEqual(['TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384']);
    expect(effect).toMatchObject({ groups: ['secp384r1'], versions: ['TLSv1.3', 'TLSv1.2'] });
  });

  it.each(['defualt', 'constructor', 20240501, null])('is not found under %s', (name) => {
    expect(() => effectOf(name)).toThrow(/there is no policy .* default_tls13/);
  });
});

describe("a user's own policy", () => {
  it('gives its lists in its order', () => {
    expect(effectOf(OWN)).toMatchObject({ suites: OWN.cipherSuites, groups: ['secp384r1', 'x25519'] });
  });

  it.each([
    [{ cipherSuite: [] }, 'unknown field "cipherSuite"'],
    [{ minVersion: 'TLS1.2' }, 'needs a minVersion'],
    [{ groups: [] }, 'one name or more'],
    [{ signatureSchemes: ['mldsa44'] }, '"mldsa44"'],
    [{ certificateKeys: ['rsa'] }, '"rsa"'],
    [{ rules: ['FIPS'] }, '"FIPS"'],
    [{ certificatePreferencesApplyLocally: 'no' }, 'must be a boolean'],
    [{ minVersion: 'TLSv1.3', cipherSuites: ['AES128-SHA'] }, 'no cipher suite for TLSv1.3'],
    [
      { rules: ['PERFECT_FORWARD_SECRECY'], cipherSuites: ['AES128-SHA'] },
      'TLS_RSA_WITH_AES_128_CBC_SHA breaks the rule',
    ],
    [{ rules: ['FIPS_140_3'] }, 'x25519 breaks the rule FIPS_140_3'],
  ])('is refused with %o', (fields, message) => expect(() => effectOf({ ...OWN, ...fields })).toThrow(message));
});
