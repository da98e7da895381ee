import { bind } from './choice/bind.js';
import { parseQuery, type Query } from './choice/properties.js';
import { candidateOf, Selection } from './choice/selection.js';
import { defaultProvider } from './default/provider.js';
import { evpOnceBusy, evpProvider } from './evp/provider.js';
import type { Primitives } from './primitives.js';
import type { Provider } from './provider.js';

let primitives: Primitives | undefined;

/** The query that lies under every other in this process. */
export function environmentQuery(): Query {
  return parseQuery(process.env.TLSMITH_PROPQUERY ?? '');
}

/** `evp` can put off its loading only while `default` may stand in for it, and any query might forbid that. */
export function impliedEvp(query: Query): Provider {
  return query.length === 0 ? evpOnceBusy : evpProvider;
}

/** The built-in providers, with no configuration. */
export function defaultPrimitives(): Primitives {
  if (!primitives) {
    const query = environmentQuery();
    primitives = bind(new Selection([candidateOf(impliedEvp(query)), candidateOf(defaultProvider)], query));
  }
  return primitives;
}
