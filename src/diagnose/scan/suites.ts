// Whose order picks among the suites that a server accepts in one version.
import { suiteName } from '../../wire/registry.js';
import type { Version } from '../../wire/versions.js';
import { wideOffer } from '../probe/hello.js';
import { type Listing, merged, part } from '../probe/listing.js';
import type { Answer, Prober } from '../probe/prober.js';

export interface SuiteFindings extends Listing<number> {
  readonly order?: 'server' | 'client' | 'unknown';
}

/** So that a hello stays within the size of a batch. */
const MAX_COMPARED = 100;

type Choose = (suites: readonly number[]) => Promise<Answer<number>>;

async function whoseOrder(choose: Choose, lists: readonly (readonly number[])[]): Promise<SuiteFindings['order']> {
  const accepted = [...new Set(lists.flat())];
  // A server with an order of its own may still give ChaCha20 to a client that puts it first.
  const others = accepted.filter((id) => !suiteName(id)?.includes('CHACHA'));
  const suites = (others.length > 1 ? others : accepted).slice(0, MAX_COMPARED);
  // Within one list, striking out has shown the answer already.
  const shown = lists.length === 1 && ({ outcome: 'yes', value: suites[0] } as const);
  const [forwards, backwards] = await Promise.all([shown || choose(suites), choose(suites.toReversed())]);
  if (forwards.outcome !== 'yes' || backwards.outcome !== 'yes') return 'unknown';
  return forwards.value === backwards.value ? 'server' : 'client';
}

/** Each list is in the server's order already, so it need only choose among their heads. */
async function interleave(choose: Choose, lists: readonly (readonly number[])[]): Promise<number[]> {
  const ordered: number[] = [];
  let left = lists;
  while (left.length > 1) {
    const heads = left.flatMap((list) => list[0] ?? []);
    const answer = await choose(heads);
    if (answer.outcome !== 'yes' || !heads.includes(answer.value)) break;
    ordered.push(answer.value);
    left = left.map((list) => list.filter((id) => id !== answer.value)).filter((list) => list.length > 0);
  }
  return [...new Set([...ordered, ...left.flat()])];
}

/** `listings` are those of `listSuites`. */
export async function orderSuites(
  prober: Prober,
  version: Version,
  listings: readonly Listing<number>[],
): Promise<SuiteFindings> {
  const all = merged(listings);
  if (all.items.length < 2) return all;
  const choose: Choose = async (suites) => part(await prober.hello(wideOffer(version, suites)), ({ suite }) => suite);
  const lists = listings.map(({ items }) => items).filter((list) => list.length > 0);
  const order = await whoseOrder(choose, lists);
  if (order !== 'server') return { ...all, order };
  return { ...all, order, items: await interleave(choose, lists) };
}
