// The options of the library's `check` and `scan`, and how they become a plan.
import type { SecurityPolicy } from '../config/policies.js';
import { STARTTLS_PROTOCOLS, type StartTlsProtocol } from '../dial/starttls/protocols.js';
import { createSecureContext } from '../node/context/context.js';
import { CONTEXT_OPTIONS } from '../node/context/recipe.js';
import {
  checkBoolean,
  checkObject,
  checkSignal,
  checkString,
  fields,
  integer,
  listOf,
  oneOf,
} from '../node/options/check.js';
import type { CredentialOptions, SecureContextOptions, TrustOptions } from '../node/options/context.js';
import type { ProviderOptions } from '../node/providers/load.js';
import type { Plan } from './plan.js';
import { QUESTIONS, type Question } from './scan/questions.js';

/** How to reach the server. */
export interface ReachOptions {
  /** The server name (SNI) to send and to verify. By default the host, unless that is an address; `false` for none. */
  servername?: string | false | undefined;
  /** Wins over the scheme of a URL. */
  starttls?: StartTlsProtocol | undefined;
  /** With `starttls`: our own name for smtp and lmtp, the domain for xmpp and xmpp-server. */
  name?: string | undefined;
  /** `http://host:port` or `socks5://host:port`, perhaps with `user:password@`. */
  proxy?: string | undefined;
  /** Connect to this Unix socket. The target then only supplies a name. */
  path?: string | undefined;
  family?: 4 | 6 | undefined;
  localAddress?: string | undefined;
  /** Milliseconds for each connection: by default 30,000 for `check` and 10,000 for `scan`; 0 for no limit. */
  timeout?: number | undefined;
  /** Aborting it closes the connections and rejects with its reason. */
  signal?: AbortSignal | undefined;
}

/** Beside its own, `check` takes the options of `createSecureContext`, such as `ca`, `cert`, `key` and `policy`. */
export interface CheckOptions extends ReachOptions, Omit<SecureContextOptions, 'rejectUnauthorized'> {
  /** The status is 7 if a certificate of the chain expires within so many days. */
  days?: number | undefined;
  /** Fetch issuers that the server did not send, to tell a missing intermediate from a private CA. */
  fetchIssuers?: boolean | undefined;
  /** Ask the CA's OCSP responder, unless the server staples its answer. */
  fetchOCSP?: boolean | undefined;
}

export interface ScanOptions extends ReachOptions, CredentialOptions, TrustOptions, ProviderOptions {
  /** The status is 8 if the server accepts more than this policy does. */
  policy?: string | SecurityPolicy | undefined;
  /** Questions to leave out. The report lists them as unknown. */
  skip?: readonly Question[] | undefined;
}

const REACH_FIELDS = {
  servername: (value: unknown, name: string) => (value === false ? value : checkString(value, name)),
  starttls: oneOf(...STARTTLS_PROTOCOLS),
  name: checkString,
  proxy: checkString,
  path: checkString,
  family: oneOf(4, 6),
  localAddress: checkString,
  timeout: integer(0),
  signal: checkSignal,
};

export const checkDemands = fields({ days: integer(0), fetchIssuers: checkBoolean, fetchOCSP: checkBoolean });

export const checkSkip = listOf(oneOf(...QUESTIONS));

/** An option that is neither a context's nor one of `ReachOptions` throws. */
export function planFrom(options: ReachOptions & SecureContextOptions): Plan & { readonly downloadCrls: boolean } {
  // The chain is always verified.
  const isContexts = (name: string) => CONTEXT_OPTIONS.has(name) && name !== 'rejectUnauthorized';
  const own = Object.entries(checkObject(options, 'options')).filter(([name]) => !isContexts(name));
  const { servername, timeout, signal, ...reach } = fields(REACH_FIELDS)(Object.fromEntries(own), 'options');
  const { starttls, name, proxy, path, family, localAddress } = reach;
  const { settings, recipe } = createSecureContext({ ...options, requestOCSP: true });
  const dial = {
    starttls,
    name,
    family,
    unix: path,
    proxy: proxy === undefined ? undefined : { url: proxy },
    bind: localAddress === undefined ? undefined : { host: localAddress, port: 0 },
  };
  return { settings, dial, servername, timeout, signal, downloadCrls: recipe.downloadCrls };
}
