// Lists what a server accepts by elimination: offer all, strike out its choice, and offer the rest until it says no.

import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { TLS13, type Version } from '../../wire/versions.js';
import type { Attempt } from '../attempt.js';
import { isCut } from '../causes/seen.js';
import { anythingGoes } from './anything.js';
import type { Flight } from './flight.js';
import { keyedOffer, type Offer, suiteBatches, wideOffer } from './hello.js';
import { type Answer, failedAnswer, type Prober } from './prober.js';
import { termsAmong } from './sealed.js';

export interface Listing<Item> {
  /** In the order in which the server chose them. */
  readonly items: readonly Item[];
  /** Why the list may lack entries. */
  readonly doubt?: string | undefined;
}

const WANTS_RETRY = 'the server asked for a second hello';
const BROKE_OFF = 'the answer broke off after the ServerHello';

const without = <Item>(items: readonly Item[], item: Item) => items.toSpliced(items.indexOf(item), 1);

export interface ListingOptions<Item> {
  /** The listing ends after so many entries. */
  readonly most?: number | undefined;
  /** What the server has been seen to choose already, and so need not be asked. */
  readonly known?: readonly (Item | undefined)[];
  /** Hears of each other entry as it is found. */
  readonly onFound?: (item: Item) => void;
}

export async function eliminate<Item>(
  candidates: readonly Item[],
  ask: (remaining: readonly Item[]) => Promise<Answer<Item>>,
  { most = Number.POSITIVE_INFINITY, known = [], onFound }: ListingOptions<Item> = {},
): Promise<Listing<Item>> {
  const items: Item[] = [];
  let remaining = candidates;
  for (const item of known) {
    if (item === undefined || !remaining.includes(item)) continue;
    items.push(item);
    remaining = without(remaining, item);
  }
  while (remaining.length > 0) {
    if (items.length >= most) return { items, doubt: 'the listing was cut short' };
    const answer = await ask(remaining);
    if (answer.outcome === 'unknown') return { items, doubt: answer.reason };
    const chosen = answer.outcome === 'yes' ? answer.value : answer.begun;
    if (chosen === undefined) break;
    if (answer.outcome === 'yes' && !items.includes(chosen)) {
      items.push(chosen);
      onFound?.(chosen);
    }
    // A server that ignores the offer would give the same answer for ever.
    if (!remaining.includes(chosen)) break;
    remaining = without(remaining, chosen);
  }
  return { items };
}

/** One part of an answer. An answer without that part is a no. */
export function part<Whole, Item>(answer: Answer<Whole>, pick: (whole: Whole) => Item | undefined): Answer<Item> {
  if (answer.outcome === 'unknown') return answer;
  if (answer.outcome === 'no') return { outcome: 'no', begun: answer.begun && pick(answer.begun) };
  const value = pick(answer.value);
  return value === undefined ? { outcome: 'no' } : { outcome: 'yes', value };
}

/** The entries of one of an offer's lists that the server accepts, while the others stay as they are. */
export function listOf(
  prober: Prober,
  offer: Offer,
  list: 'groups' | 'schemes',
  options?: ListingOptions<number>,
): Promise<Listing<number>> {
  const field = list === 'groups' ? 'group' : 'scheme';
  const ask = async (remaining: readonly number[]): Promise<Answer<number>> => {
    const answer = await prober.hello({ ...offer, [list]: remaining }, true);
    if (offer.keyed && answer.outcome === 'yes' && answer.value.retry)
      return { outcome: 'unknown', reason: WANTS_RETRY };
    const brokeOff = answer.outcome === 'yes' && !answer.value.whole && answer.value[field] === undefined;
    if (brokeOff) return { outcome: 'unknown', reason: BROKE_OFF };
    return part(answer, (flight: Flight) => flight[field]);
  };
  return eliminate(offer[list], ask, options);
}

export const lacksVersion = (answer: Answer<Flight>) => answer.outcome === 'no' && answer.alert === 'protocol_version';

/**
 * One list for each batch of suites, so that none is longer than old servers can take. `opening` is the answer to the
 * first batch, if it is known already.
 */
export async function listSuites(
  prober: Prober,
  version: Version,
  options: ListingOptions<number> & { readonly opening?: Answer<Flight> | undefined },
): Promise<Listing<number>[]> {
  const batches = suiteBatches(version);
  const hello = (suites: readonly number[]) => prober.hello(wideOffer(version, suites));
  const opening = options.opening ?? (await hello(batches[0] ?? []));
  // A server that lacks the version says so whatever the suites, so one long hello can show that for all the others.
  if (batches.length > 1 && lacksVersion(opening) && lacksVersion(await hello(batches.slice(1).flat()))) return [];
  const ask = async (suites: readonly number[]) =>
    part(suites === batches[0] ? opening : await hello(suites), ({ suite }) => suite);
  return Promise.all(batches.map((batch) => eliminate(batch, ask, options)));
}

export function merged<Item>(listings: readonly Listing<Item>[]): Listing<Item> {
  const items = [...new Set(listings.flatMap((listing) => listing.items))];
  return { items, doubt: listings.find(({ doubt }) => doubt)?.doubt };
}

/** What a whole handshake chose. It counts once the server has signed, whatever it then thinks of us. */
export function chosenIn<Item>(made: Attempt, value: Item | undefined): Answer<Item> {
  const { error, details, phase } = made;
  if (!error || details?.peerScheme) return value === undefined ? { outcome: 'no' } : { outcome: 'yes', value };
  return details?.suite && isCut(error) ? { outcome: 'unknown', reason: BROKE_OFF } : failedAnswer({ error, phase });
}

/** By whole handshakes, which find only the schemes that we can verify. They are added to `handshakes`. */
function listByHandshakes(prober: Prober, settings: Settings, handshakes: Attempt[]): Promise<Listing<number>> {
  const wide = deriveSettings(anythingGoes(settings), { versions: [TLS13], alpn: [], requestOcsp: true });
  const candidates = wide.schemes.filter(({ tls13 }) => tls13).map(({ id }) => id);
  return eliminate(candidates, async (remaining) => {
    // The others are left in for the signatures of certificates.
    const schemes = wide.schemes.filter(({ id, tls13 }) => !tls13 || remaining.includes(id));
    const made = await prober.handshake(
      deriveSettings(wide, { schemes, clientSchemes: wide.schemes, certificateSchemes: wide.schemes }),
    );
    handshakes.push(made);
    return chosenIn(made, made.details?.peerScheme?.id);
  });
}

/** TLS 1.3 encrypts the signature. Once the server has chosen a suite and a group that we have, hellos can read it. */
export async function listTls13Schemes(
  prober: Prober,
  settings: Settings,
  handshakes: Attempt[] = [],
): Promise<Listing<number>> {
  const terms = termsAmong(prober.flights, settings.crypto);
  if (!terms) return listByHandshakes(prober, settings, handshakes);
  const offer = keyedOffer(terms);
  const schemesSeen = () => prober.flights.flatMap(({ version, scheme }) => (version === TLS13 && scheme) || []);
  const known = schemesSeen();
  const { items, doubt } = await listOf(prober, offer, 'schemes', { known });
  // A refusal speaks of the schemes only if the server takes such a hello with others.
  const isTaken = () => schemesSeen().length > known.length;
  if (!doubt && !isTaken() && known.length > 0) await prober.hello(offer, true);
  if (doubt ? doubt !== WANTS_RETRY : isTaken()) return { items, doubt };
  return merged([{ items }, await listByHandshakes(prober, settings, handshakes)]);
}
