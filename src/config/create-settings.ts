import { defaultPrimitives } from '../crypto/providers.js';
import { usageError } from '../wire/error.js';
import { versionName } from '../wire/versions.js';
import { hasGroup, hasScheme, hasSuite } from './availability.js';
import { checkSettings } from './checks.js';
import { DEFAULT_GROUPS, DEFAULT_SCHEMES, DEFAULT_SUITES, LIBRARY_DEFAULTS } from './defaults.js';
import type { Settings } from './settings.js';

type Fields = Record<string, unknown>;

/**
 * `base` with some fields replaced. It makes no checks, so that it is cheap enough for each connection. `verify` is
 * merged field by field, so naming a host cannot drop a policy's restrictions. `undefined` leaves a field as it was,
 * unless it is a value that the field can have.
 */
export function deriveSettings(base: Settings, overrides: Partial<Settings>): Settings {
  const settings = { ...base };
  for (const name in overrides) {
    const value = (overrides as Fields)[name];
    const mayBeUndefined = name !== 'crypto' && (LIBRARY_DEFAULTS as Fields)[name] === undefined;
    if (value !== undefined || mayBeUndefined) (settings as Fields)[name] = value;
  }
  if (overrides.verify) {
    const verify = { ...base.verify };
    for (const [name, value] of Object.entries(overrides.verify)) {
      if (value !== undefined) (verify as Fields)[name] = value;
    }
    settings.verify = verify;
  }
  return settings;
}

/** The library's defaults under the given layers, of which the later win; checked and frozen. */
export function createSettings(...layers: readonly Partial<Settings>[]): Settings {
  const crypto = layers.findLast((layer) => layer.crypto)?.crypto ?? defaultPrimitives();
  const defaults: Settings = {
    ...LIBRARY_DEFAULTS,
    crypto,
    suites: DEFAULT_SUITES.filter((suite) => hasSuite(crypto, suite)),
    groups: DEFAULT_GROUPS.filter((group) => hasGroup(crypto, group)),
    schemes: DEFAULT_SCHEMES.filter((scheme) => hasScheme(crypto, scheme)),
  };
  const settings = withoutIdleVersions(layers.reduce(deriveSettings, defaults));
  checkSettings(settings);
  return freeze(settings);
}

/** Offering a version that no suite serves would only make a peer choose it and fail. */
function withoutIdleVersions(settings: Settings): Settings {
  if (settings.versions.length === 0) {
    throw usageError('ERR_SSL_NO_PROTOCOLS_AVAILABLE', 'the options leave no protocol version enabled');
  }
  const versions = settings.versions
    .filter((version) => settings.suites.some((suite) => suite.minVersion <= version && version <= suite.maxVersion))
    .sort((left, right) => right - left);
  if (versions.length === 0) {
    const names = settings.versions.map((version) => versionName(version)).join(' or ');
    throw usageError('ERR_SSL_NO_CIPHERS_AVAILABLE', `none of the chosen cipher suites works with ${names}`);
  }
  return { ...settings, versions };
}

/** Lists are copied, so that changing the caller's own afterwards changes nothing. */
function freeze(settings: Settings): Settings {
  const frozen = { ...settings, verify: Object.freeze({ ...settings.verify }) };
  for (const [name, value] of Object.entries(frozen)) {
    if (Array.isArray(value)) (frozen as Fields)[name] = Object.freeze([...value]);
  }
  return Object.freeze(frozen);
}
