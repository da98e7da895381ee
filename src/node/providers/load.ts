// From a user's options and configuration file to the providers of a context.
import { bind } from '../../crypto/choice/bind.js';
import { checkedProvider } from '../../crypto/choice/checked.js';
import { mergeQueries, parseQuery, type Query } from '../../crypto/choice/properties.js';
import { type Candidate, candidateOf, Selection } from '../../crypto/choice/selection.js';
import { tracedProvider } from '../../crypto/choice/trace.js';
import { defaultProvider } from '../../crypto/default/provider.js';
import { evpFailure, evpProvider } from '../../crypto/evp/provider.js';
import { pkcs11Provider } from '../../crypto/pkcs11/provider.js';
import type { Primitives } from '../../crypto/primitives.js';
import type { Provider } from '../../crypto/provider.js';
import { environmentQuery, impliedEvp } from '../../crypto/providers.js';
import { usageError } from '../../wire/error.js';
import { confError, readConfFile, readingEntry } from '../conf-file.js';
import { readUserFile } from '../read-file.js';
import { type ProviderConfig, type ProviderSection, readProviderConfig } from './config.js';
import { traceWriter } from './debug.js';
import { loadProviderModule } from './modules.js';

export interface ProviderOptions {
  /** Providers to prefer, in order: objects, modules, or the names `default`, `evp` and `pkcs11`. */
  readonly providers?: readonly (string | Provider)[] | undefined;
  /** Such as `fips=yes` or `?provider=x`. Its clauses replace those of the same name in `default_properties`. */
  readonly propertyQuery?: string | undefined;
  /** A folder in which to look for provider modules. */
  readonly providerPath?: string | undefined;
  /** A file in the syntax of openssl.cnf. By default, the one that TLSMITH_CONF names. */
  readonly providerConfig?: string | undefined;
}

const MAX_PIN_FILE_BYTES = 4096;
/** These serve after all that are named, unless their sections turn them off. */
const BUILT_IN = ['evp', 'default', 'pkcs11'];
/** OpenSSL's scripts name these for algorithms and file formats that `default` has. */
const ALIASES = new Map([
  ['legacy', 'default'],
  ['base', 'default'],
]);

function parameterOf(section: ProviderSection | undefined, name: string): string | undefined {
  return section?.parameters.find((entry) => entry.name === name)?.value;
}

function builtIn(name: string, section: ProviderSection | undefined): Provider {
  const unknown = section?.parameters.find((entry) => !entry.name.startsWith(`${name}-module-`));
  if (unknown) throw confError(unknown, `the provider ${name} has no setting ${unknown.name}`);
  if (name !== 'pkcs11') return name === 'evp' ? evpProvider : defaultProvider;
  return pkcs11Provider({
    module: parameterOf(section, 'pkcs11-module-path') ?? section?.module?.value,
    pin: parameterOf(section, 'pkcs11-module-token-pin'),
    readFile: (path) => readUserFile(path, 'PIN file', MAX_PIN_FILE_BYTES),
  });
}

function load(name: string, section: ProviderSection | undefined, folders: readonly string[]): Provider {
  const module = section?.module?.value ?? name;
  if (name === 'pkcs11' || BUILT_IN.includes(module)) return builtIn(name === 'pkcs11' ? name : module, section);
  if (!section) return loadProviderModule(name, folders, {});
  const parameters = Object.fromEntries(section.parameters.map((entry) => [entry.name, entry.value]));
  const source = section.module ?? section;
  const beside = process.getBuiltinModule('node:path').dirname(source.where.replace(/:\d+$/, ''));
  return readingEntry(source, () => loadProviderModule(module, [...folders, beside], parameters));
}

function configured(provider: Provider, section: ProviderSection | undefined): Candidate {
  if (!section?.debug) return candidateOf(provider, section);
  const { name, debugPath } = section;
  const write = readingEntry(debugPath ?? section, () => traceWriter(name, debugPath?.value));
  return candidateOf(tracedProvider(provider, write), section);
}

function checkOptions({ providers, propertyQuery, providerPath, providerConfig }: ProviderOptions): void {
  const refuse = (name: string, kind: string) =>
    usageError('ERR_INVALID_ARG_TYPE', `the "${name}" option must be ${kind}`);
  if (providers !== undefined && !Array.isArray(providers)) throw refuse('providers', 'an array');
  for (const [name, value] of Object.entries({ propertyQuery, providerPath, providerConfig })) {
    if (value !== undefined && typeof value !== 'string') throw refuse(name, 'a string');
  }
}

function loadCandidates(options: ProviderOptions, { sections }: ProviderConfig, query: Query): Candidate[] {
  const sectionOf = (name: string) => sections.find((section) => section.name === name);
  const folders = options.providerPath === undefined ? [] : [options.providerPath];
  const activated = sections.flatMap(({ name, activate }) => (activate ? name : []));
  const named = [...(options.providers ?? []), ...activated].map((item) =>
    typeof item === 'string' && !sectionOf(item)?.module ? (ALIASES.get(item) ?? item) : item,
  );
  if (options.providers?.includes('evp') && evpFailure()) {
    throw usageError('ERR_TLS_PROVIDER_NOT_LOADED', `cannot load the provider evp: ${evpFailure()}`);
  }
  // Behind `default`, `evp` would have nothing to do unless a query preferred it.
  const isNeedless = (name: string) => name === 'evp' && named.includes('default') && query.length === 0;
  const implied = BUILT_IN.filter((name) => sectionOf(name)?.activate !== false && !isNeedless(name));
  const hasPlainEvp = !named.includes('evp') && sections.length === 0;
  return [...new Set([...named, ...implied])].map((item) => {
    if (item === 'evp' && hasPlainEvp) return candidateOf(impliedEvp(query));
    if (typeof item === 'string') return configured(load(item, sectionOf(item), folders), sectionOf(item));
    const provider = checkedProvider(item);
    return configured(provider, sectionOf(provider.name));
  });
}

export function selectionFor(options: ProviderOptions): Selection {
  checkOptions(options);
  const path = options.providerConfig ?? process.env.TLSMITH_CONF;
  const config = path ? readProviderConfig(readConfFile(path)) : { sections: [], query: [] };
  const query = [config.query, parseQuery(options.propertyQuery ?? '')].reduce(mergeQueries, environmentQuery());
  return new Selection(loadCandidates(options, config, query), query);
}

let usual: { readonly path: string | undefined; readonly primitives: Primitives } | undefined;

/** Contexts that set none of the options share one result, so the file of TLSMITH_CONF is read once. */
export function primitivesFor(options: ProviderOptions): Primitives {
  const { providers, propertyQuery, providerPath, providerConfig } = options;
  if ((providers ?? propertyQuery ?? providerPath ?? providerConfig) !== undefined) return bind(selectionFor(options));
  const path = process.env.TLSMITH_CONF;
  if (!usual || usual.path !== path) usual = { path, primitives: bind(selectionFor({})) };
  return usual.primitives;
}
