import { unsupported } from '../errors.js';
import type { Method, Provider } from '../provider.js';
import type { AlgorithmFilter, Service } from './algorithms.js';
import { formatQuery, type Properties, propertyValue, type Query, rank } from './properties.js';

/** A provider as it is configured. */
export interface Candidate {
  readonly name: string;
  readonly provider: Provider;
  readonly properties: Properties;
  readonly algorithms?: AlgorithmFilter;
  /** Narrows and orders the providers that try after this one has failed. */
  readonly fallback?: Query;
}

export interface CandidateOptions extends Pick<Candidate, 'algorithms' | 'fallback'> {
  readonly name?: string;
  readonly fips?: boolean;
}

export function candidateOf(provider: Provider, options: CandidateOptions = {}): Candidate {
  const { name = provider.name, fips, algorithms, fallback } = options;
  const defined = Object.entries({ ...provider.properties, ...(fips === undefined ? {} : { fips }), provider: name });
  const properties = new Map(defined.map(([key, value]) => [key.toLowerCase(), propertyValue(value)]));
  return { name, provider, properties, algorithms, fallback };
}

/** A candidate that is known to have a method. */
export interface Serving<Name extends Method> extends Candidate {
  readonly provider: Provider & Required<Pick<Provider, Name>>;
}

function serves({ provider, algorithms }: Candidate, service: Service): boolean {
  const { method, operation, name } = service;
  if (!provider[method]) return false;
  if (algorithms && !algorithms(service)) return false;
  return !operation || (provider.supports?.(operation, name) ?? true);
}

/** Which providers serve what. */
export class Selection {
  readonly candidates: readonly Candidate[];
  readonly query: Query;
  /** Every chain is drawn from these, so no fallback can drop a mandatory property. */
  readonly allowed: readonly Candidate[];

  constructor(candidates: readonly Candidate[], query: Query) {
    this.candidates = candidates;
    this.query = query;
    this.allowed = rank(candidates, query);
  }

  /** The provider of a service, and then those to fall back on in turn. */
  chain<Name extends Method>(service: Service & { method: Name }): Serving<Name>[] {
    const chain: Candidate[] = [];
    let rest = this.allowed.filter((candidate) => serves(candidate, service));
    for (let next = rest.shift(); next; next = rest.shift()) {
      chain.push(next);
      if (next.fallback) rest = rank(rest, next.fallback);
    }
    return chain as Serving<Name>[];
  }

  /** The error for a service whose chain is empty. */
  lacks(what: string): Error {
    if (this.allowed.length === this.candidates.length) return unsupported(`no provider has ${what}`);
    const hint = 'a clause that begins with ? only prefers';
    return unsupported(`no provider that matches "${formatQuery(this.query)}" has ${what} (${hint})`);
  }
}
