import type { Route } from '../../node/revocation/fetch.js';
import { usageError } from '../../wire/error.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function proxyUrl(text: string, source: string): URL {
  const url = text.includes('://') ? text : `http://${text}`;
  if (URL.canParse(url) && new URL(url).protocol === 'http:') return new URL(url);
  throw usageError('ERR_INVALID_ARG_VALUE', `${source} must be HOST:PORT or an http: address`);
}

/** How CRLs and OCSP responses are fetched: by the flags, or else by the variables that OpenSSL and curl read. */
export function routeFrom(flags: { readonly proxy?: string; readonly no_proxy?: string } = {}): Route {
  const { http_proxy, HTTP_PROXY, no_proxy, NO_PROXY } = process.env;
  const named = flags.proxy ? proxyUrl(flags.proxy, '-proxy') : undefined;
  const ambient = flags.proxy === undefined && (http_proxy || HTTP_PROXY);
  const exempt = (flags.no_proxy ?? no_proxy ?? NO_PROXY ?? '')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  return {
    proxyFor(host) {
      if (exempt.some((entry) => entry === '*' || `.${host}`.endsWith(entry.replace(/^\.?/, '.')))) return undefined;
      return ambient && !LOOPBACK.test(host) ? proxyUrl(ambient, 'http_proxy') : named;
    },
  };
}
