// Lists what a server accepts by elimination: offer all, strike out its choice, and offer the rest until it says no.

import { deriveSettings } from '../../config/create-settings.js';
import type { Settings } from '../../config/settings.js';
import { TLS13, type Version } from '../../wire/versions.js';
import type { Attempt } from '../attempt.js';
import { anythingGoes } from './anything.js';
import type { Flight } from './flight.js';
import { type Offer, suiteBatches, wideOffer } from './hello.js';
import { type Answer, failedAnswer, type Prober } from './prober.js';

export interface Listing<Item> {
  /** In the order in which the server chose them. */
  readonly items: readonly Item[];
  /** Why the list may lack entries. */
  readonly doubt?: string | undefined;
}

const without = <Item>(items: readonly Item[], item: Item) => items.toSpliced(items.indexOf(item), 1);

export interface Shortcuts<Item> {
  /** The listing ends after so many entries. */
  readonly most?: number | undefined;
  /** What the server has been seen to choose already, and so need not be asked. */
  readonly known?: readonly (Item | undefined)[];
}

export async function eliminate<Item>(
  candidates: readonly Item[],
  ask: (remaining: readonly Item[]) => Promise<Answer<Item>>,
  { most = Number.POSITIVE_INFINITY, known = [] }: Shortcuts<Item> = {},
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
    if (answer.outcome === 'yes' && !items.includes(chosen)) items.push(chosen);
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
  shortcuts?: Shortcuts<number>,
): Promise<Listing<number>> {
  const field = list === 'groups' ? 'group' : 'scheme';
  const ask = async (remaining: readonly number[]): Promise<Answer<number>> => {
    const answer = await prober.hello({ ...offer, [list]: remaining }, true);
    const brokeOff = answer.outcome === 'yes' && !answer.value.whole && answer.value[field] === undefined;
    if (brokeOff) return { outcome: 'unknown', reason: 'the answer broke off after the ServerHello' };
    return part(answer, (flight: Flight) => flight[field]);
  };
  return eliminate(offer[list], ask, shortcuts);
}

/** One list for each batch of suites, so that none is longer than old servers can take. */
export async function listSuites(prober: Prober, version: Version, most?: number): Promise<Listing<number>[]> {
  const batches = suiteBatches(version);
  const hello = (suites: readonly number[]) => prober.hello(wideOffer(version, suites));
  const opening = await hello(batches[0] ?? []);
  // This alert is about the version alone, and other suites would get it too.
  if (opening.outcome === 'no' && opening.alert === 'protocol_version' && !opening.begun) return [];
  const ask = async (suites: readonly number[]) =>
    part(suites === batches[0] ? opening : await hello(suites), ({ suite }) => suite);
  return Promise.all(batches.map((batch) => eliminate(batch, ask, { most })));
}

export function merged<Item>(listings: readonly Listing<Item>[]): Listing<Item> {
  const items = [...new Set(listings.flatMap((listing) => listing.items))];
  return { items, doubt: listings.find(({ doubt }) => doubt)?.doubt };
}

/** What a whole handshake chose. It counts once the server has signed, whatever it then thinks of us. */
export function chosenIn<Item>(made: Attempt, value: Item | undefined): Answer<Item> {
  if (made.error && !made.details?.peerScheme) return failedAnswer(made.error, made.phase);
  return value === undefined ? { outcome: 'no' } : { outcome: 'yes', value };
}

/** TLS 1.3 encrypts the signature, so this takes whole handshakes. They are added to `handshakes`. */
export function listTls13Schemes(
  prober: Prober,
  settings: Settings,
  handshakes: Attempt[] = [],
): Promise<Listing<number>> {
  const wide = deriveSettings(anythingGoes(settings), { versions: [TLS13], alpn: [], requestOcsp: true });
  const candidates = wide.schemes.filter(({ tls13 }) => tls13).map(({ id }) => id);
  // One that asked for no staple would leave that unknown for its certificate.
  const alike = handshakes.filter((made) => made.details?.version === TLS13 && made.settings.requestOcsp);
  const ask = async (remaining: readonly number[]) => {
    // The others are left in for the signatures of certificates.
    const schemes = wide.schemes.filter(({ id, tls13 }) => !tls13 || remaining.includes(id));
    const made = await prober.handshake(
      deriveSettings(wide, { schemes, clientSchemes: wide.schemes, certificateSchemes: wide.schemes }),
    );
    handshakes.push(made);
    return chosenIn(made, made.details?.peerScheme?.id);
  };
  return eliminate(candidates, ask, { known: alike.map(({ details }) => details?.peerScheme?.id) });
}
