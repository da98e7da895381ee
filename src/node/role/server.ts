import type { Settings } from '../../config/settings.js';
import type { ConnectionOptions } from '../../connection/types.js';
import type { Keeper } from '../../session/keeper.js';
import { usageError } from '../../wire/error.js';
import { asciiLower } from '../../x509/name.js';
import { SecureContext, sharedContext } from '../context/context.js';
import { wrongValue } from '../options/check.js';
import type { ServerOptions } from '../options/role.js';
import { givenContext, pickFunctions } from './common.js';
import { type HookOwner, ServerHooks } from './server-hooks.js';

export const SERVER_FUNCTIONS = [
  'onClientHello',
  'SNICallback',
  'ALPNCallback',
  'pskCallback',
  'acceptEarlyData',
  'verifyPeer',
] as const;

/** The contexts of `addContext`. A `*` stands for any part of one label, and the newest match wins. */
export class NamedContexts {
  readonly #exact = new Map<string, { readonly age: number; readonly context: SecureContext }>();
  readonly #patterns = new Map<string, { readonly age: number; readonly context: SecureContext; test: RegExp }>();
  #age = 0;

  add(hostname: string, context: SecureContext): void {
    const name = asciiLower(hostname);
    const entry = { age: ++this.#age, context };
    if (!name.includes('*')) {
      this.#exact.set(name, entry);
      return;
    }
    const source = name.replace(/\*+|[^\w-]/g, (part) => (part[0] === '*' ? '[^.]*' : `\\${part}`));
    this.#patterns.set(name, { ...entry, test: new RegExp(`^${source}$`) });
  }

  find(servername: string): SecureContext | undefined {
    const name = asciiLower(servername);
    let best = this.#exact.get(name);
    for (const entry of this.#patterns.values()) {
      if (entry.age > (best?.age ?? 0) && entry.test.test(name)) best = entry;
    }
    return best?.context;
  }
}

/** A server's checked options, for any number of connections. */
export class ServerRole<Owner extends HookOwner> {
  readonly isServer = true;
  readonly context: SecureContext;
  readonly keeper: Keeper;
  readonly settings: Settings;
  readonly functions: Pick<ServerOptions<Owner>, (typeof SERVER_FUNCTIONS)[number]>;
  named: NamedContexts | undefined;
  #standIns: WeakMap<SecureContext, SecureContext> | undefined;

  constructor(options: ServerOptions<Owner>, loose = sharedContext(options)) {
    const given = givenContext(options);
    this.context = given?.over(loose) ?? loose;
    // Sessions must outlive the options beside a context, which may be new for each connection.
    this.keeper = (given && (given.recipe.keeping || !loose.recipe.keeping) ? given : loose).keeper;
    this.settings = this.context.asServer(this.keeper);
    this.functions = pickFunctions(options, SERVER_FUNCTIONS);
    if (options.ALPNCallback && options.ALPNProtocols) {
      const message = '"ALPNCallback" and "ALPNProtocols" cannot be used together';
      throw usageError('ERR_TLS_ALPN_CALLBACK_WITH_PROTOCOLS', message);
    }
    if (options.verifyPeer && this.context.recipe.demands.requestCert === undefined) {
      const later = 'false if a context or requestCertificate() will ask';
      throw wrongValue(
        'verifyPeer',
        `judges only a client that is asked for a certificate: set "requestCert", to ${later}`,
      );
    }
  }

  connection(owner: Owner): ConnectionOptions & { readonly hooks: ServerHooks<Owner> } {
    return { isServer: true, settings: this.settings, hooks: new ServerHooks(this, owner) };
  }

  /** A context from `onClientHello`. ALPN tells what the program speaks, so the server's stands if it names none. */
  standIn(context: SecureContext): SecureContext {
    const { alpn } = this.settings;
    const { recipe } = context;
    if (alpn.length === 0 || recipe.demands.alpn) return context;
    this.#standIns ??= new WeakMap();
    const known = this.#standIns.get(context) ?? new SecureContext({ ...recipe, demands: { ...recipe.demands, alpn } });
    this.#standIns.set(context, known);
    return known;
  }
}
