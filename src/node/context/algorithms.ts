import type { AlgorithmChoices } from '../../config/algorithms.js';
import type { Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import { printable } from '../../wire/bytes.js';
import { usageError } from '../../wire/error.js';
import { SSL3, TLS10, TLS11, TLS12, TLS13, VERSIONS, type Version } from '../../wire/versions.js';
import { readDhParameters } from '../../x509/files/material.js';
import { checkMaterial, checkString, integer, isGiven, optional, stated, wrongValue } from '../options/check.js';
import type { AlgorithmOptions } from '../options/context.js';
import { BUILT_IN, changedDefault } from '../options/defaults.js';

type Bounds = Pick<AlgorithmChoices, 'minVersion' | 'maxVersion'>;

export const ALGORITHM_OPTIONS = [
  'policy',
  'minVersion',
  'maxVersion',
  'secureProtocol',
  'secureOptions',
  'ciphers',
  'ecdhCurve',
  'sigalgs',
  'clientSigalgs',
  'dhparam',
] as const satisfies readonly (keyof AlgorithmOptions)[];

const MIN_DH_BYTES = 1024 / 8;
const DHE_SUITES = 'DHE-RSA-AES128-GCM-SHA256:DHE-RSA-AES256-GCM-SHA384:DHE-RSA-CHACHA20-POLY1305';

/** By the name of an OpenSSL method, without its `_method`, `_client_method` or `_server_method`. */
const METHODS = new Map<string, Bounds>([
  ['TLS', {}],
  ['SSLv23', { maxVersion: TLS12 }],
  ['TLSv1', { minVersion: TLS10, maxVersion: TLS10 }],
  ['TLSv1_1', { minVersion: TLS11, maxVersion: TLS11 }],
  ['TLSv1_2', { minVersion: TLS12, maxVersion: TLS12 }],
]);

/** The bits of `crypto.constants` that each turn a version off. */
const VERSION_BITS: readonly (readonly [bit: number, version: Version])[] = [
  [0x0200_0000, SSL3],
  [0x0400_0000, TLS10],
  [0x1000_0000, TLS11],
  [0x0800_0000, TLS12],
  [0x2000_0000, TLS13],
];

/** The other bits, under their names without `SSL_OP_`. */
const SETTING_BITS: Readonly<Record<string, readonly [bit: number, settings: Partial<Settings>]>> = {
  LEGACY_SERVER_CONNECT: [0x4, { legacyServerConnect: true }],
  TLSEXT_PADDING: [0x10, { padHello: true }],
  ALLOW_NO_DHE_KEX: [0x400, { pskWithoutDhe: 'allow' }],
  DONT_INSERT_EMPTY_FRAGMENTS: [0x800, { splitCbcRecords: false }],
  NO_TICKET: [0x4000, { tickets: false }],
  NO_SESSION_RESUMPTION_ON_RENEGOTIATION: [0x1_0000, { resumeOnRenegotiation: false }],
  ALLOW_UNSAFE_LEGACY_RENEGOTIATION: [0x4_0000, { legacyRenegotiation: true, legacyServerConnect: true }],
  NO_ENCRYPT_THEN_MAC: [0x8_0000, { encryptThenMac: false }],
  PRIORITIZE_CHACHA: [0x20_0000, { prioritizeChaCha: true }],
  CIPHER_SERVER_PREFERENCE: [0x40_0000, { serverPreference: true }],
  NO_RENEGOTIATION: [0x4000_0000, { peerRenegotiation: undefined }],
  // This always holds.
  NO_COMPRESSION: [0x2_0000, {}],
  // The rest of SSL_OP_ALL, which are for Safari on OS X 10.8 and for GOST suites.
  SAFARI_ECDHE_ECDSA_BUG: [0x40, {}],
  CRYPTOPRO_TLSEXT_BUG: [0x8000_0000, {}],
};

function versionNamed(name: unknown, which: string): Version | undefined {
  if (!isGiven(name)) return undefined;
  const row = VERSIONS.find((known) => known.name === name && !known.datagram);
  if (row) return row.version;
  const message = `"${printable(String(name))}" is not a valid ${which} TLS protocol version`;
  throw usageError('ERR_TLS_INVALID_PROTOCOL_VERSION', message);
}

function boundsOf({ minVersion, maxVersion, secureProtocol }: AlgorithmOptions): Bounds {
  if (!secureProtocol) {
    return stated({ minVersion: versionNamed(minVersion, 'minimum'), maxVersion: versionNamed(maxVersion, 'maximum') });
  }
  if (isGiven(minVersion ?? maxVersion)) {
    throw usageError('ERR_TLS_PROTOCOL_VERSION_CONFLICT', '"secureProtocol" conflicts with minVersion and maxVersion');
  }
  const bounds = METHODS.get(/^(\w+?)_(client_|server_)?method$/.exec(String(secureProtocol))?.[1] ?? '');
  if (bounds) return bounds;
  const message = `"secureProtocol" cannot be ${printable(String(secureProtocol))}; use minVersion and maxVersion`;
  throw usageError('ERR_TLS_INVALID_PROTOCOL_METHOD', message);
}

function secureOptionBits({ secureOptions }: AlgorithmOptions): number {
  // Bits that were joined with `|` may have turned negative.
  const bits = integer(-(2 ** 31), 2 ** 32 - 1)(secureOptions || 0, 'secureOptions');
  const unknown = [...VERSION_BITS, ...Object.values(SETTING_BITS)].reduce((rest, [bit]) => rest & ~bit, bits);
  if (unknown === 0) return bits;
  const message = `"secureOptions" has the bits 0x${(unknown >>> 0).toString(16)}, which tlsmith cannot honour`;
  throw usageError('ERR_TLS_UNSUPPORTED_OPTION', message);
}

/** What the options say of versions and algorithms, and nothing else. */
export function statedChoices(options: AlgorithmOptions): AlgorithmChoices {
  if (options.sigalgs === '') throw wrongValue('sigalgs', 'must not be empty');
  const bits = secureOptionBits(options);
  const disabledVersions = VERSION_BITS.filter(([bit]) => bits & bit).map(([, version]) => version);
  return stated({
    policy: options.policy ?? undefined,
    ...boundsOf(options),
    disabledVersions: disabledVersions.length > 0 ? disabledVersions : undefined,
    ciphers: optional(checkString, options.ciphers, 'ciphers') || undefined,
    groups: optional(checkString, options.ecdhCurve, 'ecdhCurve'),
    sigalgs: optional(checkString, options.sigalgs, 'sigalgs'),
    clientSigalgs: optional(checkString, options.clientSigalgs, 'clientSigalgs'),
  });
}

/** Fills in the module's defaults. As in node:tls, to give DH parameters is to ask for the suites that use them. */
export function withDefaults(choices: AlgorithmChoices, hasDhParameters: boolean): AlgorithmChoices {
  const withDhe = hasDhParameters && !choices.policy ? `${BUILT_IN.DEFAULT_CIPHERS}:${DHE_SUITES}` : undefined;
  const defaults = stated({
    minVersion: versionNamed(changedDefault('DEFAULT_MIN_VERSION'), 'minimum'),
    maxVersion: versionNamed(changedDefault('DEFAULT_MAX_VERSION'), 'maximum'),
    ciphers: changedDefault('DEFAULT_CIPHERS') ?? withDhe,
    groups: changedDefault('DEFAULT_ECDH_CURVE'),
  });
  return { ...defaults, ...choices };
}

function dhParametersOf(dhparam: unknown, crypto: Primitives): Settings['dhParameters'] {
  if (dhparam === 'auto') return dhparam;
  const parameters = readDhParameters(checkMaterial(dhparam, 'dhparam'), { source: 'the "dhparam" option', crypto });
  if (parameters.prime.length < MIN_DH_BYTES) throw wrongValue('dhparam', 'has a prime of less than 1024 bits');
  return parameters;
}

export function algorithmLayer(options: AlgorithmOptions, crypto: Primitives): Partial<Settings> {
  const bits = secureOptionBits(options);
  const layers = Object.values(SETTING_BITS).flatMap(([bit, settings]) => (bits & bit ? settings : []));
  return Object.assign(options.dhparam ? { dhParameters: dhParametersOf(options.dhparam, crypto) } : {}, ...layers);
}
