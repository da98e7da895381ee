import { hasGroup, hasScheme, hasSuite } from '../../config/availability.js';
import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { GROUPS } from '../../wire/groups.js';
import { SCHEMES } from '../../wire/schemes.js';
import { SUITES } from '../../wire/suites.js';
import { ALL_VERSIONS } from '../../wire/versions.js';

/** All that the engine can speak, for a handshake that only asks a question and carries no data. */
export function anythingGoes(settings: Settings): Settings {
  const { crypto } = settings;
  return deriveSettings(settings, {
    versions: ALL_VERSIONS,
    suites: SUITES.filter((suite) => !suite.psk && hasSuite(crypto, suite)).reverse(),
    // The first is the cheapest, and gets the key share.
    groups: GROUPS.filter((group) => hasGroup(crypto, group)).sort(
      (left, right) => Number(left.kind === 'hybrid') - Number(right.kind === 'hybrid'),
    ),
    keyShares: undefined,
    groupTiers: undefined,
    schemes: SCHEMES.filter((scheme) => hasScheme(crypto, scheme)),
    certificateSchemes: undefined,
    minDhBits: 0,
    legacyServerConnect: true,
    rejectUnauthorized: false,
  });
}
