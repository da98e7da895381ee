import { DEFAULT_SUITES } from '../../config/defaults.js';
import type { SecureVersion } from './context.js';

/** What tlsmith does when nothing is said. */
export const BUILT_IN = Object.freeze({
  DEFAULT_CIPHERS: DEFAULT_SUITES.map((suite) => suite.opensslName).join(':'),
  DEFAULT_ECDH_CURVE: 'auto',
  DEFAULT_MIN_VERSION: 'TLSv1.2',
  DEFAULT_MAX_VERSION: 'TLSv1.3',
});

/** The properties of node:tls that a program may assign to. */
export interface ModuleDefaults {
  DEFAULT_CIPHERS: string;
  DEFAULT_ECDH_CURVE: string;
  DEFAULT_MIN_VERSION: SecureVersion;
  DEFAULT_MAX_VERSION: SecureVersion;
  CLIENT_RENEG_LIMIT: number;
  CLIENT_RENEG_WINDOW: number;
}

const nodeFlags = [...(process.env.NODE_OPTIONS?.split(/\s+/) ?? []), ...process.execArgv];

export const TRACES_BY_DEFAULT = nodeFlags.includes('--trace-tls');

/** The value of one of Node's own flags. */
export function nodeFlag(name: string): string | undefined {
  const index = nodeFlags.findLastIndex((word) => word === name || word.startsWith(`${name}=`));
  const value = index < 0 ? undefined : nodeFlags[index]?.slice(name.length + 1) || nodeFlags[index + 1];
  return value?.replaceAll('"', '');
}

/** The first of `versions` that has its flag, such as --tls-min-v1.0. */
function flaggedVersion(bound: 'min' | 'max', ...versions: SecureVersion[]): SecureVersion | undefined {
  return versions.find((version) => nodeFlags.includes(`--tls-${bound}-v1.${version[6] ?? 0}`));
}

/** This object becomes the package's default export, so that `tls.DEFAULT_MIN_VERSION = ...` has its effect. */
export const moduleDefaults: ModuleDefaults = {
  DEFAULT_CIPHERS: nodeFlag('--tls-cipher-list') ?? BUILT_IN.DEFAULT_CIPHERS,
  DEFAULT_ECDH_CURVE: BUILT_IN.DEFAULT_ECDH_CURVE,
  DEFAULT_MIN_VERSION: flaggedVersion('min', 'TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3') ?? BUILT_IN.DEFAULT_MIN_VERSION,
  DEFAULT_MAX_VERSION: flaggedVersion('max', 'TLSv1.3', 'TLSv1.2') ?? BUILT_IN.DEFAULT_MAX_VERSION,
  CLIENT_RENEG_LIMIT: 3,
  CLIENT_RENEG_WINDOW: 600,
};

/** A default counts as a choice only once someone has changed it. */
export function changedDefault(name: keyof typeof BUILT_IN): string | undefined {
  return moduleDefaults[name] === BUILT_IN[name] ? undefined : moduleDefaults[name];
}

let warned = false;

/** Whether a client that does not say refuses a bad certificate. */
export function rejectsByDefault(): boolean {
  if (process.env.NODE_TLS_REJECT_UNAUTHORIZED !== '0') return true;
  if (!warned) process.emitWarning('NODE_TLS_REJECT_UNAUTHORIZED=0 makes tlsmith accept any server certificate.');
  warned = true;
  return false;
}
