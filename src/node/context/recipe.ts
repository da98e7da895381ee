import { type AlgorithmChoices, libraryAlgorithms } from '../../config/algorithms.js';
import { createSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import type { Primitives } from '../../crypto/primitives.js';
import type { KeeperOptions as KeeperSetup } from '../../session/keeper.js';
import { usageError } from '../../wire/error.js';
import type { Certificate } from '../../x509/certificate.js';
import { combineTrust, MemoryTrustStore, type TrustStore } from '../../x509/trust.js';
import {
  checkBoolean,
  checkBytes,
  checkFunction,
  checkObject,
  fields,
  integer,
  isGiven,
  optional,
  stated,
  wrongValue,
} from '../options/check.js';
import type { KeeperOptions, SecureContextOptions } from '../options/context.js';
import { type ProviderOptions, primitivesFor } from '../providers/load.js';
import { ALGORITHM_OPTIONS, algorithmLayer, statedChoices, withDefaults } from './algorithms.js';
import { CREDENTIAL_OPTIONS, checkListener, readBundles, readCredentials } from './credentials.js';
import { defaultTrust } from './default-trust.js';
import {
  clientAuthOf,
  DEMAND_OPTIONS,
  type Demands,
  mergeDemands,
  PROTOCOL_OPTIONS,
  protocolLayer,
  statedDemands,
} from './protocol.js';
import { anchorNames, namedAnchors, TRUST_OPTIONS, trustLayer } from './trust.js';

const TICKET_KEYS_LENGTH = 48;
const KEEPER_OPTIONS = [
  'ticketKeys',
  'ticketKeyRotation',
  'store',
  'storeTimeout',
  'onStoreError',
] as const satisfies readonly (keyof KeeperOptions)[];
const PROVIDER_OPTIONS = [
  'providers',
  'propertyQuery',
  'providerPath',
  'providerConfig',
] as const satisfies readonly (keyof ProviderOptions)[];

/** Options of node:tls that cannot be honoured, with what to do instead. */
const UNSUPPORTED = {
  clientCertEngine: 'use a pkcs11: URI as "key", or "selectCertificate"',
  credentials: 'it has been named "secureContext" since Node 0.12',
};

/** Every option that `readRecipe` reads. */
export const CONTEXT_OPTIONS: ReadonlySet<string> = new Set([
  ...CREDENTIAL_OPTIONS,
  ...TRUST_OPTIONS,
  ...ALGORITHM_OPTIONS,
  ...KEEPER_OPTIONS,
  ...PROTOCOL_OPTIONS,
  ...DEMAND_OPTIONS,
  ...PROVIDER_OPTIONS,
  ...Object.keys(UNSUPPORTED),
]);

/** What a context's options state, read and checked, with no default filled in, so that two can be merged. */
export interface Recipe {
  readonly crypto: Primitives;
  readonly namesProviders: boolean;
  /** The default anchors at the time. */
  readonly fallbackTrust: TrustStore;
  /** As in node:tls, the issuers that come in a PKCS#12 file are trusted too. */
  readonly bundledIssuers: readonly Certificate[];
  readonly choices: AlgorithmChoices;
  readonly layers: readonly Partial<Settings>[];
  readonly demands: Demands;
  readonly keeping: Omit<KeeperSetup, 'crypto'> | undefined;
  readonly anchorNames: (() => Buffer[]) | undefined;
  readonly downloadCrls: boolean;
}

export function checkTicketKeys(value: unknown, name: string): Buffer {
  const keys = checkBytes(value, name);
  if (keys.length !== TICKET_KEYS_LENGTH) throw wrongValue(name, `must be exactly ${TICKET_KEYS_LENGTH} bytes`);
  return keys;
}

function statedKeeping(options: KeeperOptions): Recipe['keeping'] {
  if (!KEEPER_OPTIONS.some((name) => isGiven(options[name]))) return undefined;
  const { store, onStoreError, ticketKeys, ticketKeyRotation } = options;
  if (isGiven(ticketKeys) && isGiven(ticketKeyRotation)) throw wrongValue('ticketKeys', 'are fixed, and cannot rotate');
  if (optional(checkObject, store, 'store')) {
    for (const method of ['get', 'set', 'add', 'delete'] as const) checkFunction(store?.[method], `store.${method}`);
  }
  const checkRotation = fields({ encryptSeconds: integer(1), decryptSeconds: integer(0) });
  return stated({
    store: store ?? undefined,
    onStoreError: optional(checkListener, onStoreError, 'onStoreError'),
    storeTimeout: optional(integer(1), options.storeTimeout, 'storeTimeout'),
    ticketKeys: optional(checkTicketKeys, ticketKeys, 'ticketKeys'),
    rotation: optional(checkRotation, ticketKeyRotation, 'ticketKeyRotation'),
  });
}

export function readRecipe(options: SecureContextOptions): Recipe {
  for (const [name, instead] of Object.entries(UNSUPPORTED)) {
    if (!Reflect.get(options, name)) continue;
    throw usageError('ERR_TLS_UNSUPPORTED_OPTION', `tlsmith cannot honour "${name}": ${instead}`);
  }
  const crypto = primitivesFor(options);
  const anchors = namedAnchors(options, crypto);
  const bundles = readBundles(options, crypto);
  const credentials = readCredentials(options, crypto, bundles, anchors);
  return {
    crypto,
    namesProviders: PROVIDER_OPTIONS.some((name) => isGiven(options[name])),
    fallbackTrust: defaultTrust(),
    bundledIssuers: bundles.flatMap(({ chain }) => chain.slice(1)),
    choices: statedChoices(options),
    layers: [
      stated({ credentials }),
      trustLayer(options, crypto, anchors),
      protocolLayer(options),
      algorithmLayer(options, crypto),
    ],
    demands: statedDemands(options),
    keeping: statedKeeping(options),
    anchorNames: anchorNames(options, crypto),
    downloadCrls: optional(checkBoolean, options.downloadCRLs, 'downloadCRLs') ?? false,
  };
}

/**
 * `context` wins over the `loose` options of a socket or server, which fill in what it does not state. The demands
 * have a rule of their own.
 */
export function mergeRecipes(context: Recipe, loose: Recipe): Recipe {
  const namesAnchors = context.layers.some(({ verify }) => verify?.trust);
  return {
    ...context,
    crypto: context.namesProviders ? context.crypto : loose.crypto,
    namesProviders: context.namesProviders || loose.namesProviders,
    bundledIssuers: namesAnchors ? context.bundledIssuers : [...loose.bundledIssuers, ...context.bundledIssuers],
    choices: { ...loose.choices, ...context.choices },
    layers: [...loose.layers, ...context.layers],
    demands: mergeDemands(context.demands, loose.demands),
    keeping: context.keeping ?? loose.keeping,
    anchorNames: context.anchorNames ?? loose.anchorNames,
    downloadCrls: context.downloadCrls || loose.downloadCrls,
  };
}

export function states(recipe: Recipe, field: keyof Settings): boolean {
  return recipe.layers.some((layer) => field in layer);
}

function trustOf({ layers, fallbackTrust, bundledIssuers }: Recipe): TrustStore {
  const anchors = layers.findLast(({ verify }) => verify?.trust)?.verify?.trust ?? fallbackTrust;
  return bundledIssuers.length > 0 ? combineTrust([anchors, new MemoryTrustStore(bundledIssuers)]) : anchors;
}

/** The settings, as yet of neither role. */
export function settingsOf(recipe: Recipe): Settings {
  const { requestCert = false, ...demands } = recipe.demands;
  return createSettings(
    libraryAlgorithms(withDefaults(recipe.choices, states(recipe, 'dhParameters')), recipe.crypto),
    demands.requestOcsp ? { verify: { ocsp: 'requested' } } : {},
    ...recipe.layers,
    { verify: { trust: trustOf(recipe) } },
    { ...demands, clientAuth: clientAuthOf(requestCert, demands.rejectUnauthorized ?? true) },
  );
}
