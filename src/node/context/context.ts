import { assertServable } from '../../config/checks.js';
import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { Keeper } from '../../session/keeper.js';
import { usageError } from '../../wire/error.js';
import { named } from '../callable.js';
import { conceal } from '../conceal.js';
import { checkObject, isGiven } from '../options/check.js';
import type { SecureContextOptions } from '../options/context.js';
import { moduleDefaults } from '../options/defaults.js';
import { fingerprint } from '../options/fingerprint.js';
import { defaultTrust } from './default-trust.js';
import { CONTEXT_OPTIONS, mergeRecipes, type Recipe, readRecipe, settingsOf, states } from './recipe.js';

const MAX_REMEMBERED = 64;
/** A context would drop these, and with them a check. Those of node:tls are let by, as programs pass it all they have. */
const HOOKS = ['verifyPeer', 'onClientHello', 'selectCertificate', 'acceptEarlyData'];

/** Adds to a map that forgets its oldest entry when it is full. */
export function remember<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, limit = MAX_REMEMBERED): Value {
  map.delete(key);
  map.set(key, value);
  if (map.size > limit) map.delete(map.keys().next().value as Key);
  return value;
}

/** What differs between the clients of one context. */
export interface ClientTerms {
  /** The name to verify, unless a function of the user's does that. */
  readonly host: string | undefined;
  readonly rejectUnauthorized: boolean;
  readonly selectsCertificate: boolean;
}

/**
 * Checked options that never change, for any number of connections. `createSecureContext` makes one.
 *
 * @example
 * const secureContext = given instanceof SecureContext ? given : createSecureContext(given);
 */
export class SecureContext {
  readonly #recipe: Recipe;
  readonly #settings: Settings;
  readonly #merged = new WeakMap<SecureContext, SecureContext>();
  readonly #asServer = new WeakMap<Keeper, Settings>();
  readonly #asClient = new Map<string, Settings>();
  #keeper: Keeper | undefined;

  static {
    named(SecureContext, 'SecureContext');
    conceal(SecureContext, 'SecureContext');
  }

  /** @internal */
  constructor(recipe: Recipe) {
    if (!Array.isArray(recipe?.layers)) throw usageError('ERR_ILLEGAL_CONSTRUCTOR', 'use createSecureContext()');
    this.#recipe = recipe;
    this.#settings = settingsOf(recipe);
    Object.freeze(this);
  }

  /** @internal */
  get recipe(): Recipe {
    return this.#recipe;
  }

  /** @internal */
  get settings(): Settings {
    return this.#settings;
  }

  /** @internal */
  get keeper(): Keeper {
    this.#keeper ??= new Keeper({ crypto: this.#recipe.crypto, ...this.#recipe.keeping });
    return this.#keeper;
  }

  /** @internal See `mergeRecipes`. */
  over(loose: SecureContext): SecureContext {
    const merged = this.#merged.get(loose) ?? new SecureContext(mergeRecipes(this.#recipe, loose.#recipe));
    this.#merged.set(loose, merged);
    return merged;
  }

  /** @internal */
  asServer(sessions: Keeper): Settings {
    const known = this.#asServer.get(sessions);
    if (known) return known;
    assertServable(this.#settings);
    const asks = this.#settings.clientAuth !== 'none';
    const settings = deriveSettings(this.#settings, { sessions, ...(asks && { authorities: this.authorities() }) });
    this.#asServer.set(sessions, settings);
    return settings;
  }

  /** @internal The names that a server sends when it asks for a certificate. */
  authorities(): readonly Buffer[] {
    return states(this.#recipe, 'authorities') ? this.#settings.authorities : (this.#recipe.anchorNames?.() ?? []);
  }

  /** @internal */
  asClient({ host, rejectUnauthorized, selectsCertificate }: ClientTerms): Settings {
    const key = `${Number(rejectUnauthorized)}${Number(selectsCertificate)}${host ?? ''}`;
    const known = this.#asClient.get(key);
    if (known) return known;
    const base = this.#settings;
    const canAnswer = selectsCertificate || base.credentials.length > 0;
    const settings = deriveSettings(base, {
      rejectUnauthorized,
      postHandshakeAuth: states(this.#recipe, 'postHandshakeAuth') ? base.postHandshakeAuth : canAnswer,
      verify: { hosts: base.verify.hosts ?? (host === undefined ? undefined : [host]) },
    });
    return remember(this.#asClient, key, settings);
  }
}

function withoutHooks(options: object): object {
  const hook = HOOKS.find((name) => Reflect.get(options, name));
  if (!hook) return options;
  throw usageError(
    'ERR_TLS_UNSUPPORTED_OPTION',
    `a context cannot hold "${hook}": give it to the socket or the server`,
  );
}

/** From the options of a socket or a server, which keeps the hooks among them. */
export function ownContext(options: SecureContextOptions): SecureContext {
  return new SecureContext(readRecipe(options));
}

/**
 * Reads and checks certificates, keys, trust and algorithms once. A mistake in them throws here.
 *
 * @example
 * const context = createSecureContext({ key, cert, policy: 'default_tls13' });
 */
export function createSecureContext(options?: SecureContextOptions): SecureContext {
  return ownContext(options ? withoutHooks(checkObject(options, 'options')) : {});
}

/** Held weakly, so that no key outlives the connections that use it. */
const recent = new Map<string, WeakRef<SecureContext>>();

let defaults: { readonly values: readonly unknown[]; readonly key: string } | undefined;

/** The same while all that a context takes from the process is the same. */
function defaultsKey(): string {
  const values = [
    moduleDefaults.DEFAULT_CIPHERS,
    moduleDefaults.DEFAULT_ECDH_CURVE,
    moduleDefaults.DEFAULT_MIN_VERSION,
    moduleDefaults.DEFAULT_MAX_VERSION,
    moduleDefaults.CLIENT_RENEG_LIMIT,
    moduleDefaults.CLIENT_RENEG_WINDOW,
    defaultTrust(),
  ];
  if (!defaults?.values.every((value, index) => value === values[index])) {
    defaults = { values, key: fingerprint({ values }, new Set(['values'])) };
  }
  return defaults.key;
}

/** The same for options that make the same context. */
export function contextKey(options: object, names = CONTEXT_OPTIONS): string {
  const key = fingerprint(options, names);
  return key ? key + defaultsKey() : defaultsKey();
}

/** Programs pass the same `ca` or `key` to every connection, and should not pay for reading it each time. */
export function sharedContext(options: SecureContextOptions): SecureContext {
  if (isGiven(options.caPath)) return ownContext(options); // the folder may have changed
  const key = contextKey(options);
  let context = recent.get(key)?.deref();
  if (!context) {
    context = ownContext(options);
    remember(recent, key, new WeakRef(context));
  }
  return context;
}

export function checkContext(value: unknown, name: string): SecureContext {
  if (value instanceof SecureContext) return value;
  throw usageError('ERR_TLS_INVALID_CONTEXT', `${name} must be a SecureContext made by tlsmith's createSecureContext`);
}

/** For the places that take either. A context of node:tls would pass for options that say nothing. */
export function contextOrOptions(value: unknown, name: string): SecureContext {
  const isOptions = typeof value === 'object' && value !== null && !(value instanceof SecureContext);
  if (!isOptions || 'context' in value) return checkContext(value, name);
  const { secureContext } = value as { secureContext?: unknown };
  const loose = sharedContext(withoutHooks(value));
  return isGiven(secureContext) ? checkContext(secureContext, '"secureContext"').over(loose) : loose;
}
